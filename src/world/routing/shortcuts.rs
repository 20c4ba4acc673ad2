//! Straightens a timed route without changing who goes first wherever it meets another robot.

use super::passage::TimedLeg;
use super::tiles::Tiles;
use super::traffic::Traffic;
use crate::world::geometry::Leg;
use crate::world::smoothing::{PASSES, is_shortcut};
use crate::world::space::FreeSpace;

/// Each straight leg takes the time of the steps that it replaces, and must be free for that time.
pub fn straighten(space: &FreeSpace, tiles: &Tiles, mut steps: Vec<TimedLeg>) -> Vec<TimedLeg> {
    for pass in PASSES {
        let joins = |from, to| {
            is_free(space, tiles.traffic, &steps[..to], from)
                && keeps_to_guidance(tiles, &steps[from..to])
        };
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

/// Whether one leg costs little more than these steps, which may avoid a lane or a goal.
fn keeps_to_guidance(tiles: &Tiles, steps: &[TimedLeg]) -> bool {
    let straight: f64 = chord(steps).steps().map(|it| tiles.cost(it)).sum();
    straight <= 1.01 * steps.iter().map(|&it| tiles.cost(it)).sum::<f64>()
}

/// Whether one leg may replace the steps from `first` on. In a no-stopping zone it must stay within one
/// crossing, all of which is released at once.
fn is_free(space: &FreeSpace, traffic: &Traffic, steps: &[TimedLeg], first: usize) -> bool {
    let (chord, rules) = (chord(&steps[first..]), traffic.rules);
    let released_with = rules.no_stopping(chord.leg).map(|_| {
        let last_stop = steps.iter().rposition(|it| rules.may_stop(it.leg.from));
        last_stop.unwrap_or(0)
    });
    let claim = |step: TimedLeg| TimedLeg {
        enter: released_with.map_or(step.enter, |it| steps[it].enter),
        ..step
    };
    chord.leg.from != chord.leg.to
        && released_with.is_none_or(|it| it <= first)
        && is_shortcut(space, chord.leg)
        && rules.is_no_dearer(chord.leg, steps[first..].iter().map(|it| it.leg))
        && chord.steps().all(|step| traffic.is_free(claim(step)))
}
