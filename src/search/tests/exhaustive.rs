//! The true optima of tiny problems, from trying every joint move of the fleet.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use crate::model::{Place, Problem, Rules};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Robot {
    place: Place,
    /// It has made its final arrival.
    is_done: bool,
    /// The places that it has used in this segment, a bit each.
    trail: u64,
}

type Fleet = Vec<Robot>;

pub fn fewest_segments(problem: &Problem) -> Option<usize> {
    // That search is far smaller, and settles whether there is any plan.
    lowest_sum_of_costs(problem)?;
    let shares_step = problem.rules() == Rules::Fleet;
    let step = |before: &Fleet| {
        let cut = |mut after: Fleet| {
            let is_disjoint = is_disjoint(problem, &after);
            if !is_disjoint {
                for (robot, was) in after.iter_mut().zip(before) {
                    robot.trail =
                        ground(problem, was, robot.place) | u64::from(shares_step) << was.place;
                }
            }
            (usize::from(!is_disjoint), after)
        };
        // Under fleet rules no speed matters, so robots may as well move one at a time.
        let alone = |mover| joint_moves(problem, before, |robot| robot == mover);
        let moves = match shares_step {
            true => (0..before.len()).flat_map(alone).collect(),
            false => joint_moves(problem, before, |_| true),
        };
        moves.into_iter().map(cut).collect()
    };
    if !problem.graph().no_stopping().is_empty() {
        return fewest_segments_with_pauses(problem);
    }
    cheapest(problem, step).map(|boundaries| boundaries + 1)
}

/// A segment may end whenever every robot is at its start, at its goal, or where all may stop.
fn fewest_segments_with_pauses(problem: &Problem) -> Option<usize> {
    let step = |before: &Fleet| {
        let alone = |mover| joint_moves(problem, before, |robot| robot == mover);
        let moves = (0..before.len()).flat_map(alone);
        let mut next = Vec::from_iter(
            moves
                .filter(|it| is_disjoint(problem, it))
                .map(|it| (0, it)),
        );
        let may_pause = before.iter().zip(problem.agents()).all(|(robot, agent)| {
            !problem.graph().no_stopping().contains(&robot.place)
                || [agent.start, agent.goal].contains(&robot.place)
        });
        let afresh = |robot: &Robot| Robot {
            trail: 1 << robot.place,
            ..*robot
        };
        next.extend(may_pause.then(|| (1, before.iter().map(afresh).collect())));
        next
    };
    cheapest(problem, step).map(|boundaries| boundaries + 1)
}

pub fn lowest_sum_of_costs(problem: &Problem) -> Option<usize> {
    cheapest(problem, |before| {
        let cost = before.iter().filter(|robot| !robot.is_done).count();
        let forget = |after: Fleet| {
            (
                cost,
                after
                    .into_iter()
                    .map(|robot| Robot { trail: 0, ..robot })
                    .collect(),
            )
        };
        joint_moves(problem, before, |_| true)
            .into_iter()
            .map(forget)
            .collect()
    })
}

/// Dijkstra's search, until every robot is done.
fn cheapest(problem: &Problem, step: impl Fn(&Fleet) -> Vec<(usize, Fleet)>) -> Option<usize> {
    let starts = problem
        .agents()
        .iter()
        .map(|agent| states_at(agent.start, agent.goal, 1 << agent.start).collect());
    let mut open: BinaryHeap<_> = product(starts)
        .into_iter()
        .map(|fleet| Reverse((0, fleet)))
        .collect();
    let mut seen = FxHashSet::default();
    while let Some(Reverse((cost, fleet))) = open.pop() {
        if fleet.iter().all(|robot| robot.is_done) {
            return Some(cost);
        }
        if seen.insert(fleet.clone()) {
            let fresh = step(&fleet)
                .into_iter()
                .filter(|(_, next)| !seen.contains(next));
            open.extend(fresh.map(|(price, next)| Reverse((cost + price, next))));
        }
    }
    None
}

fn states_at(place: Place, goal: Place, trail: u64) -> impl Iterator<Item = Robot> {
    [false, true]
        .into_iter()
        .filter(move |&is_done| !is_done || place == goal)
        .map(move |is_done| Robot {
            place,
            is_done,
            trail,
        })
}

/// What a robot takes up one step after `was`.
fn ground(problem: &Problem, was: &Robot, place: Place) -> u64 {
    u64::from(!was.is_done || problem.rules() == Rules::Fleet) << place
}

fn joint_moves(problem: &Problem, before: &Fleet, may_move: impl Fn(usize) -> bool) -> Vec<Fleet> {
    let options = before.iter().zip(problem.agents()).enumerate();
    let options = options.map(|(index, (robot, agent))| {
        let places = problem
            .graph()
            .neighbours(robot.place)
            .iter()
            .chain([&robot.place]);
        let moved =
            places.flat_map(|&place| states_at(place, agent.goal, robot.trail | 1 << place));
        if robot.is_done || !may_move(index) {
            vec![*robot]
        } else {
            moved.collect()
        }
    });
    let is_safe = |after: &Fleet| {
        let swept = |(was, now): (&Robot, &Robot)| {
            let left = u64::from(problem.rules() == Rules::Fleet) << was.place;
            Robot {
                trail: ground(problem, was, now.place) | left,
                ..*now
            }
        };
        let swaps = |a: usize, b: usize| {
            (before[a].place, before[b].place) == (after[b].place, after[a].place)
                && !before[a].is_done
                && !before[b].is_done
        };
        is_disjoint(problem, &before.iter().zip(after).map(swept).collect())
            && !pairs(after.len()).any(|(a, b)| swaps(a, b))
    };
    product(options).into_iter().filter(is_safe).collect()
}

fn is_disjoint(problem: &Problem, fleet: &Fleet) -> bool {
    let graph = problem.graph();
    pairs(fleet.len()).all(|(a, b)| {
        let used = graph
            .places()
            .filter(|place| fleet[a].trail >> place & 1 == 1);
        used.flat_map(|place| graph.too_close(place))
            .all(|near| fleet[b].trail >> near & 1 == 0)
    })
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|a| (0..a).map(move |b| (a, b)))
}

fn product<T: Copy>(choices: impl Iterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    choices.fold(vec![Vec::new()], |heads, choices| {
        heads
            .iter()
            .flat_map(|head| {
                choices
                    .iter()
                    .map(move |&choice| [&head[..], &[choice]].concat())
            })
            .collect()
    })
}
