//! Tries for a shorter makespan: takes time from some segments, and negotiates again.

use std::cmp::Reverse;

use fastrand::Rng;

use super::allowances::more_even;
use super::pathfinder::{Attempt, PathFinder};
use super::route::{Route, durations, routes_of};
use super::stall::StallLimit;
use crate::search::budget::Halt;
use crate::search::incumbent::{Best, Rank};

/// `failures` counts the tries since the makespan last fell.
pub fn shorten(pathfinder: &mut PathFinder, best: &Best, failures: u64) -> Result<(), Halt> {
    let (rank, rng) = (best.rank, &mut pathfinder.rng);
    let routes = use_spare_segments(routes_of(&best.plan), rank.counted_segments - rank.segments);
    let excess = (rank.makespan - pathfinder.context.makespan_bound()) as u32;
    // Up to half of what could be gained, and less as the failures mount.
    let cut = (rng.u32(..=excess / 2) >> (failures / 3).min(31)).max(1);
    let mut allowances = durations(&routes);
    take(&mut allowances, cut, rng);
    // When no segment can spare a move as it is, the boundaries must lie elsewhere.
    match rng.u32(..3) {
        1 if failures > 0 => {
            allowances = more_even(Some(allowances.iter().sum::<u32>() as usize), &allowances)
        }
        2 if failures > 2 => shift(&mut allowances, rng),
        _ => {}
    }
    let stall_limit = StallLimit::after(failures / 16);
    let aim = (
        rank.too_slow,
        rank.counted_segments,
        rank.makespan - cut as usize,
    );
    let is_overtaken = |now: Rank| (now.too_slow, now.counted_segments, now.makespan) <= aim;
    pathfinder
        .negotiate(Attempt::new(allowances, routes, stall_limit), is_overtaken)
        .map(drop)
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
fn use_spare_segments(routes: Vec<Route>, spare: usize) -> Vec<Route> {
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
    routes.iter().map(|route| route.split(&cuts)).collect()
}
