//! Tries for a shorter makespan: takes time from some segments, and negotiates again.

use std::cmp::Reverse;

use fastrand::Rng;

use super::allowances::{more_even, uneven};
use super::attempt::{Attempt, Verdict};
use super::pathfinder::PathFinder;
use super::route::{Route, durations, routes_of};
use crate::model::Problem;
use crate::search::budget::Halt;
use crate::search::incumbent::{Best, Rank};

/// `failures` counts the tries since the makespan last fell.
pub fn shorten(pathfinder: &mut PathFinder, best: &Best, failures: u64) -> Result<Verdict, Halt> {
    let (rank, rng) = (best.rank, &mut pathfinder.rng);
    let spare = rank.counted_segments - rank.segments;
    let routes = use_spare_segments(pathfinder.context.problem, routes_of(&best.plan), spare);
    let excess = (rank.makespan - pathfinder.context.makespan_bound()) as u32;
    // Most tries only nudge the best plan, which is cheap. But a tight plan is seldom near a much
    // tighter one, so some start from nothing.
    let is_fresh = failures > 2 && rng.u32(..5) == 0;
    // Up to half of what could be gained, and less as the failures mount.
    let halvings = match is_fresh {
        true => (failures / 4).min(rng.u64(1..5)),
        false => failures.min(rng.u64(2..8)),
    };
    let cut = (rng.u32(..=excess / 2) >> halvings).max(1);
    let mut allowances = durations(&routes);
    take(&mut allowances, cut, rng);
    let (total, segments) = (Some(rank.makespan - cut as usize), allowances.len());
    // When no segment can spare a move as it is, the boundaries must lie elsewhere.
    match (is_fresh, rng.u32(..4)) {
        (true, 0 | 1) => allowances = more_even(total, &allowances),
        (true, 2) => allowances = uneven(total, segments, rng),
        (_, 3) if failures > 2 => shift(&mut allowances, rng),
        _ => {}
    }
    let attempt = match is_fresh {
        true => Attempt::from_scratch(pathfinder.context, allowances).thorough(),
        false => (Attempt::new(allowances, routes).after(failures, rng)).impatient(),
    };
    let order = |rank: Rank, cut| (rank.too_slow, rank.counted_segments, rank.makespan - cut);
    pathfinder.negotiate(attempt, |now| order(now, 0) <= order(rank, cut as usize))
}

/// Takes `moves` from random segments, a few at a time.
fn take(allowances: &mut [u32], mut moves: u32, rng: &mut Rng) {
    while moves > 0 {
        let allowance = &mut allowances[rng.u32(..allowances.len() as u32) as usize];
        let taken = moves.min(allowance.div_ceil(8));
        *allowance -= taken;
        moves -= taken;
    }
}

/// Gives one segment a few of the others' moves.
fn shift(allowances: &mut [u32], rng: &mut Rng) {
    let segments = allowances.len() as u32;
    let moves = rng.u32(..=allowances.iter().sum::<u32>() / segments / 5) + 1;
    allowances[rng.u32(..segments) as usize] += moves;
    take(allowances, moves, rng);
}

/// Halves the longest segments, since more of them can only make a plan quicker.
fn use_spare_segments(problem: &Problem, routes: Vec<Route>, spare: usize) -> Vec<Route> {
    if spare == 0 {
        return routes;
    }
    let durations = durations(&routes);
    let mut longest: Vec<usize> = (0..durations.len())
        .filter(|&segment| durations[segment] > 1)
        .collect();
    longest.sort_by_key(|&segment| Reverse(durations[segment]));
    let mut cuts = vec![None; durations.len()];
    for &segment in longest.iter().take(spare) {
        cuts[segment] = Some(durations[segment] as usize / 2);
    }
    let split =
        |(agent, route): (usize, &Route)| route.split(&cuts, |it| problem.may_pause(agent, it));
    routes.iter().enumerate().map(split).collect()
}
