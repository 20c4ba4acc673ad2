//! All that may befall a fleet, beside the network's noise.

use std::f64::consts::TAU;
use std::time::Duration;

use super::referee::{Violation, check_ground};
use super::simulator::Simulator;
use super::site::{MARGIN, PILLAR};
use super::true_robot::Health;
use crate::fleet::{Agent, Call, Event, Memory};
use crate::world::Point;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Stall,
    Failure,
    Breakdown,
    Push,
    Carried,
    FalseArrival,
    Partition,
    Death,
    Pinning,
    Removal,
    Addition,
    AgentsReordered,
    RobotRestart,
    PlannerRestart,
    MapChange,
    NewGoal,
    NewGoals,
    BadGoal,
    GoalCancelled,
    PauseOrResume,
    Cancel,
    Replan,
}

impl Fault {
    #[rustfmt::skip]
    pub const ALL: [Self; 22] = [
        Self::Stall, Self::Failure, Self::Breakdown, Self::Push, Self::Carried, Self::FalseArrival,
        Self::Partition, Self::Death, Self::Pinning, Self::Removal, Self::Addition,
        Self::AgentsReordered, Self::RobotRestart, Self::PlannerRestart, Self::MapChange,
        Self::NewGoal, Self::NewGoals, Self::BadGoal, Self::GoalCancelled, Self::PauseOrResume,
        Self::Cancel, Self::Replan,
    ];

    /// Says whether the fault could happen just now.
    pub fn inject(self, sim: &mut Simulator) -> Result<bool, Violation> {
        let members = sim.members();
        let (index, heads) = (members[sim.rng.usize(..members.len())], sim.rng.bool());
        sim.tell(format_args!("-- {self:?} (robot {index})"));
        let robot = &mut sim.robots[index];
        match self {
            Self::Stall | Self::Breakdown | Self::FalseArrival if robot.health == Health::Dead => {
                return Ok(false);
            }
            Self::Stall if robot.health == Health::Stalled => robot.health = Health::Well,
            Self::Stall => robot.health = Health::Stalled,
            Self::Failure => robot.body.executor.fail("its bumper was hit"),
            Self::Breakdown => break_down(sim, index, heads),
            Self::Push => push(sim, index),
            Self::Carried => return carry(sim, index),
            Self::FalseArrival => {
                let is_short = |ahead: &crate::world::Polyline| {
                    ahead.end().distance(robot.position()) > MARGIN
                };
                if !robot.body.ahead().is_some_and(is_short) {
                    return Ok(false);
                }
                robot.health = Health::Lying;
            }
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
            Self::RobotRestart => restart_robot(sim, index)?,
            Self::PlannerRestart => restart_planner(sim)?,
            Self::MapChange if heads => sim.feed(Event::Map(Ok(sim.site.map.clone())))?,
            Self::MapChange => sim.feed(Event::Map(Ok(sim.site.cluttered_map.clone())))?,
            Self::NewGoal => {
                let station = sim.site.stations[sim.rng.usize(..sim.site.stations.len())];
                send_goal(sim, index, station)?;
            }
            Self::NewGoals => set_goals(sim, &members)?,
            Self::BadGoal if heads => send_goal(sim, index, PILLAR)?,
            Self::BadGoal => send_goal(sim, index, Point::new(f64::NAN, 1.0))?,
            Self::GoalCancelled => {
                let caller = sim.open_call(None);
                sim.feed(Event::CancelRobot(caller, index.to_string()))?;
            }
            Self::PauseOrResume if sim.referee.paused => sim.call(Call::Resume)?,
            Self::PauseOrResume => sim.call(Call::Pause)?,
            Self::Cancel => sim.call(Call::Cancel)?,
            Self::Replan => sim.call(Call::Replan)?,
        }
        Ok(true)
    }
}

pub fn send_goal(sim: &mut Simulator, index: usize, goal: Point) -> Result<(), Violation> {
    sim.robots[index].goal = Some(goal);
    let (robot, goal) = (index.to_string(), Ok(goal.into()));
    sim.feed(Event::Goal { robot, goal })
}

fn set_goals(sim: &mut Simulator, members: &[usize]) -> Result<(), Violation> {
    let mut stations = sim.site.stations.clone();
    sim.rng.shuffle(&mut stations);
    let goal = |(&index, station): (&usize, Point)| {
        sim.robots[index].goal = Some(station);
        (index.to_string(), Ok(station.into()))
    };
    let goals = members.iter().zip(stations).map(goal).collect();
    let caller = sim.open_call(None);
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

/// By less or more than the stray tolerance, but in all by no more than the margin.
fn push(sim: &mut Simulator, index: usize) {
    let robot = &mut sim.robots[index];
    let distance = sim.rng.f64() * (MARGIN - robot.pushed);
    robot.body.pose.position = robot.position() + Point::towards(sim.rng.f64() * TAU) * distance;
    robot.pushed += distance;
}

/// Free ground that nobody has been released onto. It may well be ground that is planned for.
fn free_spot(sim: &mut Simulator) -> Option<Point> {
    let size = sim.site.size;
    let is_free = |spot: &Point| {
        sim.site.cluttered_map.clearance((*spot).into(), 0.3) >= 0.3
            && sim.robots.iter().all(|robot| {
                robot.position().distance(*spot) >= 0.8
                    && robot
                        .pieces()
                        .iter()
                        .all(|piece| piece.distance_to(*spot) >= 0.8)
            })
    };
    (0..3)
        .map(|_| Point::new(sim.rng.f64() * size.x, sim.rng.f64() * size.y))
        .find(is_free)
}

/// Puts the robot down elsewhere, in full view of the planner.
fn carry(sim: &mut Simulator, index: usize) -> Result<bool, Violation> {
    let Some(spot) = free_spot(sim) else {
        return Ok(false);
    };
    // On ground that the robot has left, a pose cannot be told from one that lags.
    let mut released = sim.robots[index].released.iter();
    if released.any(|it| it.path.distance_to(spot) <= it.tolerance) {
        return Ok(false);
    }
    sim.robots[index].body.pose.position = spot;
    sim.robots[index].body.advance(Duration::ZERO, 0.0);
    show(sim, index)?;
    Ok(true)
}

/// Lets the planner see where the robot is right now.
fn show(sim: &mut Simulator, index: usize) -> Result<(), Violation> {
    let robot = &mut sim.robots[index];
    robot.reports.clear();
    robot.poses.clear();
    let (pose, age) = (Ok(robot.body.pose), Duration::ZERO);
    let robot = index.to_string();
    sim.feed(Event::Pose { robot, pose, age })
}

/// Cuts any of the robot's three channels, for less or more than the timeouts.
fn partition(sim: &mut Simulator, index: usize) {
    let until = sim.now + Duration::from_millis(sim.rng.u64(..4000));
    let robot = &mut sim.robots[index];
    let (commands, reports) = (&mut robot.commands.cut_until, &mut robot.reports.cut_until);
    for cut_until in [commands, reports, &mut robot.poses.cut_until] {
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
fn add(sim: &mut Simulator, extends: bool) -> Result<bool, Violation> {
    let Some(index) = (0..sim.robots.len()).find(|&it| sim.agent(it).is_none()) else {
        return Ok(false);
    };
    if !sim.robots[index].is_on_the_floor {
        let Some(spot) = free_spot(sim) else {
            return Ok(false);
        };
        let robot = &mut sim.robots[index];
        (robot.body.pose.position, robot.is_on_the_floor) = (spot, true);
        robot.restart(sim.now, &mut sim.rng);
    }
    sim.settings.agents.push(Agent {
        name: index.to_string(),
        radius: sim.robots[index].radius,
        pinned: false,
        extends,
        reel: None,
    });
    sim.reconfigure()?;
    show(sim, index)?;
    Ok(true)
}

pub fn restart_robot(sim: &mut Simulator, index: usize) -> Result<(), Violation> {
    pin(sim, index, false)?;
    sim.robots[index].restart(sim.now, &mut sim.rng);
    check_ground(&sim.robots, index)
}

/// With or without its record, and with a clock that has gone on or stepped back.
fn restart_planner(sim: &mut Simulator) -> Result<(), Violation> {
    if sim.rng.bool() {
        sim.record = Memory::default();
    }
    // With no record, only the robots remember the ids; so they must not have restarted too.
    let ids_are_known = sim.record.id_ceiling > 0 || sim.robots.iter().all(|it| it.obeyed > 0);
    let shift = Duration::from_micros(sim.rng.u64(1 << 30..1 << 40));
    if ids_are_known && sim.rng.bool() {
        return sim.restart_planner(sim.wall_clock - shift);
    }
    sim.wall_clock += shift;
    sim.restart_planner(sim.wall_clock)
}
