//! One history: a storm of faults, then a calm in which the fleet must arrive. In some, one robot
//! then breaks down for good, and the others must arrive beside it.

use std::time::Duration;

use super::cut_off::is_any_robot_cut_off;
use super::faults::{Fault, break_down, remove, restart_robot, send_goal};
use super::referee::Violation;
use super::shuttles;
use super::simulator::Simulator;
use super::true_robot::Health;
use super::zones;
use crate::fleet::{Call, FleetState, GoalState};
use crate::world::Point;

const STORM: Duration = Duration::from_secs(6);
const CALLS: [Fault; 4] = [
    Fault::NewGoals,
    Fault::Replan,
    Fault::Cancel,
    Fault::PauseOrResume,
];
const LONGEST_CALM: Duration = Duration::from_secs(180);
/// Each needs a station of its own, beside the two that all share.
const MOST_SHUTTLES: usize = 4;
/// A robot that breaks down may cost each of the others so many HOLDs, and no more.
const MOST_HOLDS: usize = 2;

/// The faults that came about, if the fleet withstood them.
pub fn run(sim: &mut Simulator) -> Result<Vec<Fault>, Violation> {
    sim.show_map(sim.layout)?;
    if sim.rules.has_zones {
        zones::begin(sim)?;
    }
    complete_goals(sim)?;
    let faults = storm(sim)?;
    calm_down(sim)?;
    let members = sim.members();
    let is_done = |sim: &Simulator| {
        have_arrived(sim, &members)
            && sim.promises.open_calls.is_empty()
            && !sim.disk.is_marked_outdated
            && sim.fleet.status().state == FleetState::Done
    };
    run_until(sim, is_done, Violation::NeverArrived)?;
    if members.len() > 1 && sim.rng.u8(..10) == 0 {
        work_beside_a_broken_robot(sim, members[0], &members[1..])?;
    }
    Ok(faults)
}

fn storm(sim: &mut Simulator) -> Result<Vec<Fault>, Violation> {
    let (mut faults, rate) = (Vec::new(), 0.02 + 0.15 * sim.rng.f64());
    while sim.now < STORM {
        // Faults matter most while robots drive, and a pose's change during a search.
        let is_driven = sim.robots.iter().any(|it| it.body.ahead().is_some());
        let chance = if is_driven { 3.0 * rate } else { rate };
        if sim.rng.f64() < chance {
            let fault = match sim.is_searching() && sim.rng.u8(..4) == 0 {
                true => Fault::Carried,
                // So does the order of calls while a map is being prepared.
                false if sim.pending_map.is_some() && sim.rng.bool() => {
                    CALLS[sim.rng.usize(..CALLS.len())]
                }
                false if sim.rules.has_zones && sim.rng.u8(..4) == 0 => Fault::ZoneSwitch,
                false => Fault::ALL[sim.rng.usize(..Fault::ALL.len())],
            };
            if fault.inject(sim)? {
                faults.push(fault);
            }
        }
        sim.step()?;
    }
    Ok(faults)
}

/// Goals that are sound stay as they are.
fn calm_down(sim: &mut Simulator) -> Result<(), Violation> {
    end_faults(sim)?;
    zones::calm_down(sim)?;
    if sim.robots.len() <= MOST_SHUTTLES && sim.rng.u8(..4) == 0 {
        shuttles::run(sim)?;
    }
    sim.call(Call::Resume)?;
    complete_goals(sim)
}

pub fn end_faults(sim: &mut Simulator) -> Result<(), Violation> {
    sim.tell(format_args!("-- calm"));
    sim.rejects_next = false;
    (sim.noise, sim.disk.full_until, sim.settings.mission.margin) =
        (0.0, sim.now, sim.usual_settings.mission.margin);
    for index in 0..sim.robots.len() {
        let (robot, radius) = (
            &mut sim.robots[index],
            sim.usual_settings.agents[index].radius,
        );
        (robot.radius, robot.stalls_on_next_piece, robot.by_hand) = (radius, false, None);
        (
            robot.commands.cut_until,
            robot.reports.cut_until,
            robot.poses.cut_until,
        ) = Default::default();
        sim.agent(index)
            .into_iter()
            .for_each(|it| it.radius = radius);
    }
    sim.reconfigure()?;
    for index in 0..sim.robots.len() {
        let robot = &mut sim.robots[index];
        match robot.health {
            Health::Dead => restart_robot(sim, index)?,
            Health::Lying => {}
            _ => robot.health = Health::Well,
        }
    }
    sim.send_map(&sim.site.layouts[0])
}

/// Gives each robot a station of its own.
fn complete_goals(sim: &mut Simulator) -> Result<(), Violation> {
    let mut free = sim.site.stations.clone();
    sim.rng.shuffle(&mut free);
    for index in sim.members() {
        let kept = free
            .iter()
            .position(|&it| Some(it) == sim.robots[index].goal);
        send_goal(sim, index, free.swap_remove(kept.unwrap_or(0)))?;
    }
    ask_if_need_be(sim)
}

pub fn ask_if_need_be(sim: &mut Simulator) -> Result<(), Violation> {
    match sim.settings.auto_replan {
        true => Ok(()),
        false => sim.call(Call::Replan),
    }
}

fn have_arrived(sim: &Simulator, robots: &[usize]) -> bool {
    let mut robots = robots.iter().map(|&index| &sim.robots[index]);
    robots.all(|it| it.goal.is_some_and(|goal| sim.rules.is_at(it, goal)))
}

/// Without `auto_replan`, an operator calls again whenever the status asks for it. A robot that is cut
/// off by others' work must arrive once that has ended.
pub fn run_until(
    sim: &mut Simulator,
    is_done: impl Fn(&Simulator) -> bool,
    violation: fn(String) -> Violation,
) -> Result<(), Violation> {
    let (mut deadline, mut has_outwaited_work) = (sim.now + LONGEST_CALM, false);
    while !is_done(sim) {
        if sim.now > deadline {
            if has_outwaited_work || !is_any_robot_cut_off(sim) {
                return Err(violation(format!("{:?}", sim.fleet.status())));
            }
            (deadline, has_outwaited_work) = (deadline + sim.settings.stay_at_goal, true);
        }
        if !sim.settings.auto_replan && sim.now.subsec_nanos() == 0 {
            let status = sim.fleet.status();
            if status.state == FleetState::Failed || status.message.contains("replan") {
                sim.call(Call::Replan)?;
            }
        }
        if (!sim.settings.stay_at_goal.is_zero() || sim.rules.has_zones)
            && sim.now.subsec_nanos() == 0
        {
            recall_workers(sim)?;
        }
        sim.step()?;
    }
    Ok(())
}

/// Neither a working robot nor a parked one goes back by itself, so one that is off its goal is sent again.
fn recall_workers(sim: &mut Simulator) -> Result<(), Violation> {
    for status in sim.fleet.goals() {
        let index: usize = status.name.parse().unwrap();
        let goal = sim.robots[index].goal;
        if let Some(goal) =
            goal.filter(|_| status.state == GoalState::Reached && !have_arrived(sim, &[index]))
        {
            send_goal(sim, index, goal)?;
            ask_if_need_be(sim)?;
        }
    }
    Ok(())
}

/// The robot breaks down on a short trip, so that its ground bars nobody's way.
fn work_beside_a_broken_robot(
    sim: &mut Simulator,
    broken: usize,
    others: &[usize],
) -> Result<(), Violation> {
    sim.tell(format_args!("-- robot {broken} is about to break down"));
    let (position, middle) = (sim.robots[broken].position(), sim.site.size.y / 2.0);
    let to_the_wall = Point::new(0.0, (position.y - middle).signum() * 0.2);
    // It may stand off its last goal. The trip must be one both from there and from that goal.
    let is_further_out = |goal: &Point| (goal.y - position.y) * to_the_wall.y.signum() > 0.1;
    let station = (sim.robots[broken].goal.filter(is_further_out)).unwrap_or(position);
    sim.robots[broken].health = Health::Stalled;
    send_goal(sim, broken, station + to_the_wall)?;
    ask_if_need_be(sim)?;
    run_until(
        sim,
        |sim| sim.robots[broken].body.ahead().is_some(),
        Violation::NeverArrived,
    )?;
    let holds = sim.holds.clone();
    let fails_holds_too = sim.rng.bool();
    break_down(sim, broken, fails_holds_too);
    if sim.rng.u8(..3) == 0 {
        remove(sim, broken)?;
    }
    let mut free = sim.site.stations.clone();
    free.retain(|it| it.distance(station) > 0.8);
    sim.rng.shuffle(&mut free);
    for (&index, goal) in others.iter().zip(free) {
        send_goal(sim, index, goal)?;
    }
    ask_if_need_be(sim)?;
    run_until(sim, |sim| have_arrived(sim, others), Violation::HeldUp)?;
    match others
        .iter()
        .find(|&&it| sim.holds[it] - holds[it] > MOST_HOLDS)
    {
        Some(robot) => Err(Violation::HeldUp(format!(
            "robot {robot} was held again and again"
        ))),
        None => Ok(()),
    }
}
