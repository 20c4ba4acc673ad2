//! Whether robots at work, and the zones, leave a robot no way to its goal. The referee floods a grid
//! of its own to tell.

use std::collections::HashSet;

use super::geometry::{Line, Spot, gap};
use super::simulator::Simulator;

/// Finer than any lattice of the planner's.
const PITCH: f64 = 0.04;
/// A move spans up to so many pitches along each axis, so that some run nearly across a one-way zone.
const SPAN: i32 = 3;
/// Histories of four robots with wide margins and long work, in which that has come about.
const SEEDS: [u64; 2] = [31029, 31034];

pub fn is_any_robot_cut_off(sim: &Simulator) -> bool {
    let is_at_goal = |&index: &usize| {
        let robot = &sim.robots[index];
        robot.goal.is_some_and(|goal| sim.rules.is_at(robot, goal))
    };
    let (workers, others): (Vec<_>, Vec<_>) = sim.members().into_iter().partition(is_at_goal);
    let has_way = |index: usize| {
        let (robot, margins) = (&sim.robots[index], 2.0 * sim.settings.mission.margin);
        let workers = workers.iter().map(|&it| &sim.robots[it]);
        let standing = Vec::from_iter(workers.clone().map(|it| it.position().into()));
        let is_free = |step: Line| {
            let gap_to = |it: Spot| gap(&[step], &[[it; 2]]);
            (workers.clone())
                .all(|it| gap_to(it.position().into()) >= robot.radius + it.radius + margins)
                && gap(&[step], &sim.layout.walls) >= robot.radius
                && sim.rules.allow(step, robot.radius + margins, &standing)
        };
        let start = robot.position().into();
        (robot.goal).is_none_or(|goal| leads_to(start, goal.into(), is_free))
    };
    !sim.settings.stay_at_goal.is_zero() && !others.into_iter().all(has_way)
}

fn leads_to(start: Spot, goal: Spot, is_free: impl Fn(Line) -> bool) -> bool {
    let spot = |cell: [i32; 2]| [0, 1].map(|it| start[it] + PITCH * f64::from(cell[it]));
    let moves = (-SPAN..=SPAN).flat_map(|x| (-SPAN..=SPAN).map(move |y| [x, y]));
    let (mut seen, mut open) = (HashSet::from([[0, 0]]), vec![[0, 0]]);
    while let Some(cell) = open.pop() {
        if gap(&[[spot(cell); 2]], &[[goal; 2]]) <= PITCH {
            return true;
        }
        for next in moves.clone().map(|[x, y]| [cell[0] + x, cell[1] + y]) {
            if !seen.contains(&next) && is_free([spot(cell), spot(next)]) {
                seen.insert(next);
                open.push(next);
            }
        }
    }
    false
}

#[test]
fn it_takes_both_the_one_way_zone_and_the_dock_to_close_the_way_past_a_worker() {
    let trips = [
        [[5.4, 0.6]; 2],
        [[4.3, 2.0]; 2],
        [[1.7, 2.0]; 2],
        [[5.4, 3.4], [0.6, 3.4]],
    ];
    for zones in [&["north", "dock"][..], &["north"], &["dock"]] {
        let mut sim = Simulator::new(SEEDS[0], crate::fleet::Release::Flow);
        sim.rules = super::zones::TrueRules::with(zones);
        for (robot, [start, goal]) in sim.robots.iter_mut().zip(trips) {
            robot.put_down(sim.now, start.into());
            robot.goal = Some(goal.into());
        }
        assert_eq!(is_any_robot_cut_off(&sim), zones.len() == 2, "{zones:?}");
    }
}

#[test]
fn a_robot_that_is_cut_off_arrives_once_the_others_have_done_their_work() {
    for seed in SEEDS {
        let mut sim = Simulator::new(seed, crate::fleet::Release::Flow);
        sim.rules.has_zones = true;
        super::history::run(&mut sim).unwrap();
    }
}
