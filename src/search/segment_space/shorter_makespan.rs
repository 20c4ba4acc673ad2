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

/// What matters most is how the moves are shared out, so no try is longer than this one would be.
const BRIEF_TRIES: u64 = 8;

/// `failures` counts the tries since the makespan last fell.
pub fn shorten(pathfinder: &mut PathFinder, best: &Best, failures: u64) -> Result<Verdict, Halt> {
    let (rank, rng) = (best.rank, &mut pathfinder.rng);
    let spare = rank.counted_segments - rank.segments;
    let routes = use_spare_segments(pathfinder.context.problem, routes_of(&best.plan), spare);
    let excess = (rank.makespan - pathfinder.context.makespan_bound()) as u32;
    // A tight plan is seldom near a tighter one, so most later tries start from nothing.
    let is_fresh = failures > 1 && rng.u32(..3) != 0;
    // Up to half of what could be gained, and less as the failures mount.
    let halvings = if is_fresh {
        (failures / 4).min(rng.u64(1..5))
    } else {
        failures.min(31)
    };
    let cut = (rng.u32(..=excess / 2) >> halvings).max(1);
    let mut allowances = durations(&routes);
    take(&mut allowances, cut, rng);
    let (total, segments) = (Some(rank.makespan - cut as usize), allowances.len());
    // When no segment can spare a move as it is, the boundaries must lie elsewhere.
    match rng.u32(..3) {
        0 if failures > 0 => allowances = more_even(total, &allowances),
        1 if failures > 2 && !is_fresh => shift(&mut allowances, rng),
        1 if is_fresh => allowances = uneven(total, segments, rng),
        _ => {}
    }
    let attempt = match is_fresh {
        true => Attempt::from_scratch(pathfinder.context, allowances),
        false => Attempt::new(allowances, routes),
    };
    let attempt = attempt.after(failures.min(BRIEF_TRIES), rng);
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
