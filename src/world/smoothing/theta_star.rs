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

/// A clear way between two places that is shorter than `limit`, unless it `must_stop` first.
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
        let estimate = so_far + leg(corner, place).length() + leg(place, goal).length();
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
        if !space.clears(leg(place, corner)) {
            open.extend(candidate(place, from(via), via).filter(|_| via != corner));
            continue;
        }
        let from = from(corner);
        reached.insert(place, (corner, from.1 + leg(corner, place).length()));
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
        open.extend(onward.filter_map(|&next| candidate(next, from, place)));
    }
    None
}
