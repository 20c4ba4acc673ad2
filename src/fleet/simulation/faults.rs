//! All that may befall a fleet, beside the network's noise.

use std::f64::consts::TAU;
use std::time::Duration;

use super::by_hand;
use super::geometry::gap;
use super::referee::Violation;
use super::simulator::{STEP, Simulator};
use super::site::PILLAR;
use super::true_robot::{Health, PoseSource};
use super::zones;
use crate::fleet::{Call, Event};
use crate::world::Point;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Stall,
    Failure,
    Breakdown,
    Push,
    Carried,
    ByHand,
    FalseArrival,
    Outlier,
    Partition,
    Death,
    Pinning,
    Removal,
    Addition,
    AgentsReordered,
    Resizing,
    MarginChange,
    RobotRestart,
    PlannerRestart,
    DiskFull,
    MapChange,
    NewGoal,
    TurnBack,
    NewGoals,
    BadGoal,
    GoalCancelled,
    PauseOrResume,
    Cancel,
    Replan,
    Rejection,
    ZoneSwitch,
}

impl Fault {
    #[rustfmt::skip]
    pub const ALL: [Self; 29] = [
        Self::Stall, Self::Failure, Self::Breakdown, Self::Push, Self::Carried, Self::FalseArrival,
        Self::Partition, Self::Death, Self::Pinning, Self::Removal, Self::Addition,
        Self::AgentsReordered, Self::RobotRestart, Self::PlannerRestart, Self::MapChange,
        Self::NewGoal, Self::NewGoals, Self::BadGoal, Self::GoalCancelled, Self::PauseOrResume,
        Self::Cancel, Self::Replan, Self::Outlier, Self::Resizing, Self::MarginChange,
        Self::DiskFull, Self::TurnBack, Self::ByHand, Self::Rejection,
    ];

    /// Says whether the fault could happen just now.
    pub fn inject(self, sim: &mut Simulator) -> Result<bool, Violation> {
        let members = sim.members();
        let (index, heads) = (members[sim.rng.usize(..members.len())], sim.rng.bool());
        sim.tell(format_args!("-- {self:?} (robot {index})"));
        if let Self::Carried | Self::Outlier | Self::Resizing | Self::RobotRestart = self {
            sim.robots[index].interrupt_hand_drive();
        }
        let robot = &mut sim.robots[index];
        match self {
            Self::Stall | Self::Breakdown | Self::FalseArrival if robot.health == Health::Dead => {
                return Ok(false);
            }
            Self::Stall if robot.health == Health::Stalled => robot.health = Health::Well,
            Self::Stall => robot.health = Health::Stalled,
            Self::Failure => robot.body.executor.fail("its bumper was hit"),
            Self::Breakdown => break_down(sim, index, heads),
            Self::Push => return Ok(push(sim, index)),
            Self::Carried => return carry(sim, index, heads),
            Self::ByHand => return Ok(by_hand::begin(sim, index)),
            Self::FalseArrival => return Ok(robot.lie()),
            Self::Outlier => return outlier(sim, index),
            Self::Partition => partition(sim, index),
            Self::Death => robot.health = Health::Dead,
            Self::Pinning => return pin_the_dead(sim),
            Self::Removal if members.len() == 1 => return Ok(false),
            Self::Removal => remove(sim, index)?,
            Self::Addition => return add(sim, heads),
            Self::AgentsReordered => {
                sim.settings.agents.rotate_left(1);
                sim.reconfigure()?;
            }
            Self::Resizing => return resize(sim, index, heads),
            Self::MarginChange => {
                sim.settings.mission.margin =
                    sim.usual_settings.mission.margin + 0.05 * f64::from(u8::from(heads));
                reconfigure_sizes(sim)?;
            }
            Self::RobotRestart => restart_robot(sim, index)?,
            Self::PlannerRestart => restart_planner(sim)?,
            Self::DiskFull => sim.disk.full_until = sim.now + STEP * sim.rng.u32(..30),
            Self::MapChange => {
                let layouts = &sim.site.layouts;
                let layout = &layouts[sim.rng.usize(..layouts.len())];
                sim.send_map(layout)?;
            }
            Self::TurnBack => return turn_back(sim, index),
            Self::NewGoal => {
                let station = sim.site.stations[sim.rng.usize(..sim.site.stations.len())];
                send_goal(sim, index, station)?;
            }
            Self::NewGoals => set_goals(sim, &members)?,
            Self::BadGoal if heads => send_goal(sim, index, PILLAR)?,
            Self::BadGoal => send_goal(sim, index, Point::new(f64::NAN, 1.0))?,
            Self::GoalCancelled => sim.call(Call::CancelRobot(index.to_string()))?,
            Self::PauseOrResume if sim.promises.pause.is_some() => sim.call(Call::Resume)?,
            Self::PauseOrResume => sim.call(Call::Pause)?,
            Self::Cancel => sim.call(Call::Cancel)?,
            Self::Replan => sim.call(Call::Replan)?,
            Self::Rejection => sim.rejects_next = true,
            Self::ZoneSwitch => return zones::switch(sim),
        }
        Ok(true)
    }
}

pub fn send_goal(sim: &mut Simulator, index: usize, goal: Point) -> Result<(), Violation> {
    (sim.robots[index].goal, sim.promises.is_cancelled) = (Some(goal), false);
    sim.robots[index].goals.push(goal);
    let (robot, goal) = (index.to_string(), Ok(goal.into()));
    sim.feed(Event::Goal { robot, goal })
}

fn set_goals(sim: &mut Simulator, members: &[usize]) -> Result<(), Violation> {
    let mut stations = sim.site.stations.clone();
    sim.rng.shuffle(&mut stations);
    let goal = |(&index, station): (&usize, Point)| {
        sim.robots[index].goal = Some(station);
        sim.robots[index].goals.push(station);
        (index.to_string(), Ok(station.into()))
    };
    let goals = members.iter().zip(stations).map(goal).collect();
    let caller = sim.promises.open_call(None);
    sim.feed(Event::Goals(caller, goals))
}

pub fn break_down(sim: &mut Simulator, index: usize, fails_holds_too: bool) {
    let robot = &mut sim.robots[index];
    robot.health = if fails_holds_too {
        Health::FailsCommands
    } else {
        Health::FailsPieces
    };
    if robot.body.executor.piece().is_some() {
        robot.body.executor.fail("motor fault");
    }
}

/// Whether a robot of this size at `spot` leaves so many metres to all that the others may
/// drive. Nothing could keep it safe on ground that another is driving.
pub fn has_room(sim: &Simulator, index: usize, spot: Point, radius: f64, room: f64) -> bool {
    let (spot, mut others) = ([[spot.into(); 2]], sim.robots.iter().enumerate());
    others.all(|(other, it)| {
        other == index
            || !it.is_on_the_floor
            || gap(&spot, &it.ground()) >= radius + it.radius + room
    })
}

pub fn is_clear_of_walls(sim: &Simulator, spot: Point, clearance: f64) -> bool {
    sim.site.layouts[0].map.clearance(spot.into(), clearance) >= clearance
}

/// By less or more than the stray tolerance, but by no more than is left of its margin.
fn push(sim: &mut Simulator, index: usize) -> bool {
    let (robot, margin) = (&sim.robots[index], sim.usual_settings.mission.margin);
    let distance = sim.rng.f64() * robot.spare_margin(margin);
    let spot = robot.position() + Point::towards(sim.rng.f64() * TAU) * distance;
    let is_possible = distance > 0.0
        && is_clear_of_walls(sim, spot, robot.radius)
        && has_room(sim, index, spot, robot.radius, margin);
    is_possible
        .then(|| sim.robots[index].push(sim.now, spot))
        .is_some()
}

/// Anywhere; or near by; or where the robot's latched piece begins; or on any piece that it has had.
fn some_spot(sim: &mut Simulator, index: usize) -> Point {
    let (size, released) = (sim.site.size, &sim.robots[index].released);
    let near = sim.robots[index].position() + Point::towards(sim.rng.f64() * TAU) * sim.rng.f64();
    match (sim.rng.u8(..4), sim.rng.choice(released), released.last()) {
        (2, _, _) if near.y < size.y => near,
        (0, _, Some(last)) => last.path.start(),
        (1, Some(any), _) => any.path.point_at(sim.rng.f64() * any.path.length()),
        _ => Point::new(sim.rng.f64() * size.x, sim.rng.f64() * size.y),
    }
}

/// Free ground that no other robot has been released onto. It may well be planned for.
fn free_spot(sim: &mut Simulator, index: usize) -> Option<Point> {
    let (radius, room) = (
        sim.robots[index].radius,
        2.0 * sim.settings.mission.margin + 0.1,
    );
    let spots = [(); 3].map(|()| some_spot(sim, index));
    let mut spots = spots.into_iter();
    spots.find(|&it| is_clear_of_walls(sim, it, 0.25) && has_room(sim, index, it, radius, room))
}

/// Puts the robot down elsewhere, in full view of the planner.
fn carry(sim: &mut Simulator, index: usize, restarts: bool) -> Result<bool, Violation> {
    let Some(spot) = free_spot(sim, index) else {
        return Ok(false);
    };
    sim.tell(format_args!("-- to {spot:.3?}"));
    sim.robots[index].put_down(sim.now, spot);
    show(sim, index)?;
    if restarts {
        restart_robot(sim, index)?;
    }
    Ok(true)
}

/// Lets the planner see where the robot is right now.
pub fn show(sim: &mut Simulator, index: usize) -> Result<(), Violation> {
    let position = sim.robots[index].position();
    sim.robots[index].last_pose_sent = Some((sim.now, position));
    sim.robots[index].seen_moved_at = Some(sim.now);
    show_at(sim, index, position)
}

fn show_at(sim: &mut Simulator, index: usize, position: Point) -> Result<(), Violation> {
    sim.robots[index].newest_pose_delivered = sim.now + Duration::from_nanos(1);
    let (robot, pose, age) = (index.to_string(), Ok(position.into()), Duration::ZERO);
    sim.feed(Event::Pose { robot, pose, age })
}

/// One wild pose among sound ones, often further along the robot's piece. Where a source is quiet
/// at rest and has no second, nothing would ever show it to be wrong.
fn outlier(sim: &mut Simulator, index: usize) -> Result<bool, Violation> {
    let (anywhere, robot) = (some_spot(sim, index), &mut sim.robots[index]);
    let is_lone = robot
        .outlier_at
        .is_none_or(|at| robot.newest_pose_delivered > at + 3 * STEP);
    if robot.make.source == PoseSource::SparseAlone || robot.health == Health::Dead || !is_lone {
        return Ok(false);
    }
    let ahead = robot.body.ahead().filter(|_| sim.rng.bool());
    let spot = ahead.map_or(anywhere, |it| it.point_at(sim.rng.f64() * it.length()));
    robot.outlier_at = Some(sim.now);
    sim.tell(format_args!("-- at {spot:.3?}"));
    show_at(sim, index, spot).map(|()| true)
}

/// Sends the robot back the way that it came. Often it is slow to set off.
fn turn_back(sim: &mut Simulator, index: usize) -> Result<bool, Violation> {
    let Some(start) = sim.robots[index].released.last().map(|it| it.path.start()) else {
        return Ok(false);
    };
    sim.robots[index].stalls_on_next_piece = sim.rng.bool();
    send_goal(sim, index, start).map(|()| true)
}

/// It takes up a load, or puts it down.
fn change_radius(sim: &mut Simulator, index: usize) -> bool {
    let usual = sim.usual_settings.agents[index].radius;
    let (robot, radius) = (
        &sim.robots[index],
        usual + 0.05 * f64::from(sim.rng.u8(..2)),
    );
    let mut others = sim.robots.iter().enumerate().filter(|it| it.0 != index);
    let room = radius + sim.usual_settings.mission.margin;
    let is_possible = others.all(|(_, it)| gap(&robot.ground(), &it.ground()) >= room + it.radius);
    is_possible
        .then(|| sim.robots[index].radius = radius)
        .is_some()
}

/// If it `rejoins`, it is removed under way, and added again with its new radius.
fn resize(sim: &mut Simulator, index: usize, rejoins: bool) -> Result<bool, Violation> {
    let agents = sim.settings.agents.clone();
    if rejoins && agents.len() > 1 && sim.robots[index].body.ahead().is_some() {
        remove(sim, index)?;
        sim.settings.agents = agents;
        sim.robots[index].is_on_the_floor = true;
    }
    let has_changed = change_radius(sim, index);
    let radius = sim.robots[index].radius;
    sim.agent(index).unwrap().radius = radius;
    reconfigure_sizes(sim)?;
    // The planner may have forgotten it, and gets its latched pose again.
    rejoins.then(|| show(sim, index)).transpose()?;
    Ok(has_changed)
}

/// Whoever is now too near another robot or a wall must have been sent a HOLD.
fn reconfigure_sizes(sim: &mut Simulator) -> Result<(), Violation> {
    sim.reconfigure()?;
    (0..sim.robots.len()).try_for_each(|index| sim.check_piece(index))
}

/// Cuts any of the robot's three channels, for less or more than the timeouts.
fn partition(sim: &mut Simulator, index: usize) {
    let until = sim.now + Duration::from_millis(sim.rng.u64(..4000));
    let robot = &mut sim.robots[index];
    let (commands, reports) = (&mut robot.commands.cut_until, &mut robot.reports.cut_until);
    let poses =
        Some(&mut robot.poses.cut_until).filter(|_| robot.make.source != PoseSource::SparseAlone);
    for cut_until in [commands, reports].into_iter().chain(poses) {
        if sim.rng.u8(..3) > 0 {
            *cut_until = until;
        }
    }
}

/// An operator pins only a robot that does stand where it is shown.
fn pin_the_dead(sim: &mut Simulator) -> Result<bool, Violation> {
    let Some(index) = (sim.members().into_iter()).find(|&it| sim.robots[it].health == Health::Dead)
    else {
        return Ok(false);
    };
    show(sim, index)?;
    pin(sim, index, true)?;
    Ok(true)
}

fn pin(sim: &mut Simulator, index: usize, pinned: bool) -> Result<(), Violation> {
    if let Some(agent) = sim.agent(index) {
        agent.pinned = pinned;
    }
    sim.reconfigure()
}

pub fn remove(sim: &mut Simulator, index: usize) -> Result<(), Violation> {
    sim.settings
        .agents
        .retain(|it| it.name != index.to_string());
    sim.reconfigure()
}

/// Brings a robot back that was removed: where it is, if it is still on the floor.
pub fn add(sim: &mut Simulator, extends: bool) -> Result<bool, Violation> {
    let Some(index) = (0..sim.robots.len()).find(|&it| sim.agent(it).is_none()) else {
        return Ok(false);
    };
    if !sim.robots[index].is_on_the_floor {
        let Some(spot) = free_spot(sim, index) else {
            return Ok(false);
        };
        let robot = &mut sim.robots[index];
        robot.put_down(sim.now, spot);
        robot.is_on_the_floor = true;
        robot.restart(sim.now, &mut sim.rng);
    }
    change_radius(sim, index);
    let mut agent = sim.usual_settings.agents[index].clone();
    (agent.radius, agent.extends) = (sim.robots[index].radius, extends);
    sim.settings.agents.push(agent);
    reconfigure_sizes(sim)?;
    show(sim, index)?;
    Ok(true)
}

pub fn restart_robot(sim: &mut Simulator, index: usize) -> Result<(), Violation> {
    pin(sim, index, false)?;
    sim.robots[index].restart(sim.now, &mut sim.rng);
    sim.check_piece(index)
}

/// Stopped or killed; with its record whole, damaged or gone; and with a clock that has gone on or
/// stepped back.
fn restart_planner(sim: &mut Simulator) -> Result<(), Violation> {
    end_planner(sim);
    if sim.rng.u8(..3) == 0 {
        (sim.disk, sim.promises.pause) = (Default::default(), None);
    }
    // With no record, only the robots remember the ids; so they must not have restarted too.
    let newest_id = sim
        .robots
        .iter()
        .filter_map(|it| it.latched.as_ref())
        .map(|it| it.id)
        .max();
    let ids_are_known =
        Some(sim.disk.memory.id_ceiling) >= newest_id || sim.robots.iter().all(|it| it.obeyed > 0);
    let shift = Duration::from_micros(sim.rng.u64(1 << 30..1 << 40));
    if ids_are_known && sim.rng.bool() {
        return sim.restart_planner(sim.wall_clock - shift);
    }
    sim.wall_clock += shift;
    sim.restart_planner(sim.wall_clock)
}

/// A pause must outlive it, unless it is killed before any write could end.
pub fn end_planner(sim: &mut Simulator) {
    if sim.rng.bool() {
        sim.disk.writing = Some((sim.fleet.memory(), sim.now));
        sim.disk.finish_write(sim.now);
    } else if sim.now < sim.paused_at + 10 * STEP {
        sim.promises.pause = None;
    }
    if sim.rng.u8(..4) == 0 {
        sim.tell(format_args!("-- its record is damaged"));
        sim.disk.damage();
    }
}
