//! Straightens a timed route without changing who goes first wherever it meets another robot.

use super::traffic::{TimedLeg, Traffic};
use crate::world::geometry::Leg;
use crate::world::smoothing::{PASSES, is_shortcut};
use crate::world::space::FreeSpace;

/// Each straight leg takes the time of the steps that it replaces, and must be free for that time.
pub fn straighten(space: &FreeSpace, traffic: &Traffic, mut steps: Vec<TimedLeg>) -> Vec<TimedLeg> {
    for pass in PASSES {
        let joins = |from, to| is_free(space, traffic, chord(&steps[from..to]));
        let corners = pass.corners(steps.len(), joins);
        let chords = corners.windows(2).map(|it| chord(&steps[it[0]..it[1]]));
        steps = chords.flat_map(TimedLeg::steps).collect();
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
