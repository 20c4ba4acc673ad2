//! One robot's part of a scene: where it drives, when, and where it waits.

use std::ops::Range;

use super::cable::CableHistory;
use crate::world::{Leg, MetricPlan, Point, Polyline};

/// Under a speed mask, a leg is timed every so many metres, but at no more than so many places.
const PACE_STEP: f64 = 0.1;
const MOST_PACE_STEPS: f64 = 10_000.0;

#[derive(Clone, Debug)]
pub struct Trajectory {
    pub name: String,
    pub radius: f64,
    /// One per segment, until the robot vanishes under the paper's rules.
    pub pieces: Vec<Polyline>,
    /// Times and positions, in rising time. It moves at a constant speed between two entries.
    pub timetable: Vec<(f64, Point)>,
    pub goal: Option<Point>,
    pub notes: Vec<String>,
    pub cable: Option<CableHistory>,
}

/// A place where a robot waits with more still to drive. Pause `k` comes before segment `k`.
#[derive(Clone, Debug, PartialEq)]
pub struct Stop {
    pub position: Point,
    pub pauses: Range<usize>,
}

impl Trajectory {
    /// Whether it goes anywhere in `segment`. Under the paper's rules, that may be at its very start.
    pub fn drives_in(&self, segment: usize) -> bool {
        let before = &self.pieces[segment.saturating_sub(1).min(self.pieces.len() - 1)];
        (self.pieces.get(segment)).is_some_and(|it| !it.is_point() || it.end() != before.end())
    }

    pub fn start(&self) -> Point {
        self.pieces[0].start()
    }

    pub fn end(&self) -> Point {
        self.pieces[self.pieces.len() - 1].end()
    }

    /// The stop that it leaves in `segment`, if it drives then and has had to wait.
    pub fn stop_before(&self, segment: usize) -> Option<Stop> {
        (segment > 0 && self.drives_in(segment)).then(|| {
            let last_drive = (0..segment).rfind(|&earlier| self.drives_in(earlier));
            Stop {
                position: self.pieces[segment - 1].end(),
                pauses: last_drive.unwrap_or(0) + 1..segment + 1,
            }
        })
    }

    pub fn stops(&self) -> Vec<Stop> {
        let segments = 0..self.pieces.len();
        segments.filter_map(|it| self.stop_before(it)).collect()
    }
}

impl Stop {
    /// "2", or "2-4" for several pauses in one place.
    pub fn label(&self) -> String {
        match self.pauses.len() {
            1 => self.pauses.start.to_string(),
            _ => format!("{}-{}", self.pauses.start, self.pauses.end - 1),
        }
    }
}

/// The steps at which a robot on a grid starts, stops or turns.
pub fn step_timetable(cells: &[Point]) -> Vec<(f64, Point)> {
    let is_a_change = |&step: &usize| {
        step == 0
            || step + 1 == cells.len()
            || cells[step] - cells[step - 1] != cells[step + 1] - cells[step]
    };
    let changes = (0..cells.len()).filter(is_a_change);
    changes.map(|step| (step as f64, cells[step])).collect()
}

/// Each piece begins with its segment, and is driven at the plan's speed, within its site's limits.
pub fn nominal_timetable(
    pieces: &[Polyline],
    spans: &[Range<f64>],
    plan: &MetricPlan,
) -> Vec<(f64, Point)> {
    let mut timetable = Vec::new();
    for (piece, span) in pieces.iter().zip(spans) {
        let mut time = span.start;
        timetable.push((time, piece.start()));
        let legs = piece.legs().filter(|leg| leg.from != leg.to);
        for (seconds, end) in legs.flat_map(|leg| steady_parts(leg, plan)) {
            time += seconds;
            timetable.push((time.min(span.end), end));
        }
    }
    timetable
}

/// The parts of a leg that are each driven at one speed: how long it takes, and where it ends.
fn steady_parts(leg: Leg, plan: &MetricPlan) -> Vec<(f64, Point)> {
    let spacing = match plan.site.speed_mask {
        Some(_) => PACE_STEP.max(leg.length() / MOST_PACE_STEPS),
        None => leg.length(),
    };
    let timed = |step: Leg| {
        (
            plan.site.slowed_length(step, plan.speed) / plan.speed,
            step.to,
        )
    };
    let steps = Vec::from_iter(leg.steps(spacing).map(timed));
    let parts = steps.chunk_by(|one, next| (one.0 - next.0).abs() < 1e-6 * one.0);
    let joined = |part: &[(f64, Point)]| (part.iter().map(|it| it.0).sum(), part[part.len() - 1].1);
    parts.map(joined).collect()
}
