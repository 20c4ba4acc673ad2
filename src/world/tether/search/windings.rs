//! Every way in which one robot's cable can lie at its goal, by exhaustive search of the lattice.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::router::{Avoid, Configuration, Router};
use crate::search::Allowance;
use crate::world::geometry::Point;
use crate::world::roadmap::Link;

pub struct Windings {
    /// The shortest cables come first, roughly.
    pub found: Vec<Configuration>,
    /// Whether there are no more on the lattice.
    pub is_complete: bool,
}

/// Visits at most `most` states. `fixed` are the robots that never move.
pub fn all_windings(
    router: &Router,
    from: &Configuration,
    goal: Point,
    fixed: &[Avoid],
    most: usize,
    allowance: &Allowance,
) -> Windings {
    let Router { lattice, space, .. } = router;
    let drive = |from: &Configuration, points: &mut dyn Iterator<Item = &Point>| {
        let mut here = from.clone();
        for &point in points {
            here = router.step(&here, point, fixed)?;
        }
        Some(here)
    };
    let (mut states, mut seen, mut open) = (Vec::new(), FxHashSet::default(), BinaryHeap::new());
    let mut reached = Vec::new();
    for Link { bends, place } in lattice.links(space, from.point) {
        let entry = drive(
            from,
            &mut bends.iter().chain([&lattice.points[place as usize]]),
        );
        reached.extend(entry.map(|it| (place, it)));
    }
    let (exits, mut found) = (lattice.links(space, goal), Vec::<Configuration>::new());
    loop {
        for (place, state) in reached
            .drain(..)
            .filter(|it| seen.insert((it.0, it.1.winding())))
        {
            let length = state.cable.as_ref().map_or(0.0, |it| it.length());
            open.push((
                Reverse((length + state.point.distance(goal)).to_bits()),
                place,
                states.len(),
            ));
            states.push(state);
        }
        let is_cut_short =
            states.len() > most || (states.len().is_multiple_of(64) && allowance.is_over());
        let Some((_, place, state)) = open.pop().filter(|_| !is_cut_short) else {
            return Windings {
                found,
                is_complete: !is_cut_short,
            };
        };
        allowance.spend(4);
        for exit in exits.iter().filter(|it| it.place == place) {
            let arrival = drive(&states[state], &mut exit.bends.iter().rev().chain([&goal]));
            found.extend(arrival.filter(|it| !found.contains(it)));
        }
        for &next in lattice.neighbours.of(place) {
            let step = router.step(&states[state], lattice.points[next as usize], fixed);
            reached.extend(step.map(|it| (next, it)));
        }
    }
}
