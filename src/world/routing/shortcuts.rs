//! Straightens a timed route, and keeps its place in the order of all that it meets.

use super::traffic::{TimedLeg, Traffic};
use crate::world::geometry::Leg;
use crate::world::map::FreeSpace;
use crate::world::smoothing::is_shortcut;

/// Each straight leg takes the time of the steps that it replaces, and must be free for that time.
pub fn straighten(space: &FreeSpace, traffic: &Traffic, mut steps: Vec<TimedLeg>) -> Vec<TimedLeg> {
    // A pass overshoots each corner, which the pass from the other end takes back.
    for is_backwards in [false, true, false] {
        let (mut rest, mut parts) = (steps.as_slice(), Vec::new());
        while !rest.is_empty() {
            let split = |count: usize| match is_backwards {
                false => rest.split_at(count),
                true => (&rest[rest.len() - count..], &rest[..rest.len() - count]),
            };
            let count = greatest(rest.len(), |count| {
                is_free(space, traffic, chord(split(count).0))
            });
            let (taken, left) = split(count);
            parts.push(chord(taken));
            rest = left;
        }
        if is_backwards {
            parts.reverse();
        }
        steps = parts.into_iter().flat_map(TimedLeg::steps).collect();
    }
    steps
}

fn chord(steps: &[TimedLeg]) -> TimedLeg {
    let (first, last) = (steps[0], steps[steps.len() - 1]);
    TimedLeg {
        leg: Leg::new(first.leg.from, last.leg.to),
        enter: first.enter,
        leave: last.leave,
    }
}

fn is_free(space: &FreeSpace, traffic: &Traffic, chord: TimedLeg) -> bool {
    chord.leg.from != chord.leg.to
        && is_shortcut(space, chord.leg)
        && chord.steps().all(|step| traffic.is_free(step))
}

/// A great count up to `most` that `works`, or else 1. Some that do not work may lie below it.
fn greatest(most: usize, works: impl Fn(usize) -> bool) -> usize {
    let mut tries = std::iter::successors(Some(most), |&count| {
        Some(count * 3 / 4).filter(|&it| it > 1)
    });
    let mut bad = most + 1;
    let found = tries.find(|&count| {
        let is_good = count > 1 && works(count);
        bad = if is_good { bad } else { count };
        is_good
    });
    let mut good = found.unwrap_or(1);
    while good + 1 < bad {
        let middle = good.midpoint(bad);
        *(if works(middle) { &mut good } else { &mut bad }) = middle;
    }
    good
}
