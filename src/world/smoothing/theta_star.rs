//! A short way at any angle over a roadmap: Lazy Theta* (Nash, Koenig and Tovey, AAAI 2010).
//!
//! A lattice counts a staircase as long as its two sides, so its shortest path may pass an obstacle
//! on the wrong side, which shortcutting cannot correct.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::model::Place;
use crate::world::geometry::{Leg, Polyline};
use crate::world::roadmap::Roadmap;
use crate::world::space::FreeSpace;

/// An entry of the open list: `place`, assumed to be in sight of `corner`. If it turns out not to
/// be, it is reached from its neighbour `via`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// The bits of a length, which order as the length does.
    estimate: Reverse<u64>,
    place: Place,
    corner: Place,
    via: Place,
}

/// Where some ground costs more than other, a longer leg would take too long to price.
const LONGEST_PRICED_LEG: f64 = 1.5;

/// An allowed way between two places that costs less than `limit`, unless it `must_stop` first.
pub fn shorter_path(
    roadmap: &Roadmap,
    space: &FreeSpace,
    [start, goal]: [Place; 2],
    limit: f64,
    must_stop: &dyn Fn() -> bool,
) -> Option<Polyline> {
    let leg = |from: Place, to: Place| {
        Leg::new(roadmap.points[from as usize], roadmap.points[to as usize])
    };
    let candidate = |place, (corner, so_far): (Place, f64), via| {
        let estimate = so_far + space.rules.cost(leg(corner, place)) + leg(place, goal).length();
        (estimate < limit).then_some(Candidate {
            estimate: Reverse(estimate.to_bits()),
            place,
            corner,
            via,
        })
    };
    // The corner before each place that has been reached, and the length of the way to it.
    let mut reached: FxHashMap<Place, (Place, f64)> = FxHashMap::default();
    let mut open = BinaryHeap::from_iter(candidate(start, (start, 0.0), start));
    while let Some(Candidate {
        place, corner, via, ..
    }) = open.pop()
    {
        if reached.contains_key(&place) {
            continue;
        }
        let from = |corner| (corner, reached.get(&corner).map_or(0.0, |it| it.1));
        if !space.allows(leg(corner, place)) {
            open.extend(candidate(place, from(via), via).filter(|_| via != corner));
            continue;
        }
        let from = from(corner);
        reached.insert(
            place,
            (corner, from.1 + space.rules.cost(leg(corner, place))),
        );
        if place == goal {
            let back =
                std::iter::successors(Some(goal), |it| (*it != start).then(|| reached[it].0));
            let corners: Vec<_> = back.map(|it| roadmap.points[it as usize]).collect();
            return Polyline::new(corners.into_iter().rev());
        }
        if reached.len().is_multiple_of(256) && must_stop() {
            break;
        }
        let onward = roadmap
            .graph
            .neighbours(place)
            .iter()
            .filter(|it| !reached.contains_key(it));
        let here = (place, reached[&place].1);
        let turns_here = |next| {
            let (straight, bent) = (leg(corner, next), [leg(corner, place), leg(place, next)]);
            space.rules.site.has_costs()
                && (straight.length() > LONGEST_PRICED_LEG
                    || !space.rules.is_no_dearer(straight, bent.into_iter()))
        };
        open.extend(onward.filter_map(|&next| {
            candidate(next, if turns_here(next) { here } else { from }, place)
        }));
    }
    None
}
