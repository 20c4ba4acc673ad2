//! A robot's positions of the last seconds. Their mean is free of noise, and shows whether it stands.

use std::collections::VecDeque;
use std::time::Duration;

use crate::fleet::protocol::Time;
use crate::world::{Leg, Point};

/// How far back a trace goes, and so how long a robot must stand before that shows.
pub const TRACE_TIME: Duration = Duration::from_secs(2);
/// However slow the source is, so many poses are kept.
const LEAST_POSES: usize = 3;
/// A robot stands if its mean position moves by no more than so many metres in half of the trace.
const STANDING_DRIFT: f64 = 0.05;
/// The robot is taken to have driven straight between two poses that are up to so many metres apart.
const LONGEST_STRIDE: f64 = 0.5;

/// Each position with the time at which it was measured, the oldest first.
#[derive(Default)]
pub struct Trace(VecDeque<(Time, Point)>);

impl Trace {
    /// Says whether the position is the newest. Any other is dropped.
    pub fn push(&mut self, measured_at: Time, position: Point) -> bool {
        if self.newest().is_some_and(|it| it.0 > measured_at) {
            return false;
        }
        self.0.push_back((measured_at, position));
        while self.0.len() > LEAST_POSES && self.0[1].0 + TRACE_TIME <= measured_at {
            self.0.pop_front();
        }
        true
    }

    pub fn newest(&self) -> Option<(Time, Point)> {
        self.0.back().copied()
    }

    pub fn last_but_one(&self) -> Option<Point> {
        Some(self.0.iter().nth_back(1)?.1)
    }

    /// The metres between the last two positions.
    pub fn last_stride(&self) -> Option<f64> {
        Some(self.newest()?.1.distance(self.last_but_one()?))
    }

    pub fn mean_after(&self, moment: Time) -> Option<Point> {
        self.mean(|measured_at| measured_at > moment)
    }

    /// How far from `centre` the furthest position since `moment` is.
    pub fn scatter_since(&self, moment: Time, centre: Point) -> f64 {
        let recent = self.0.iter().filter(|it| it.0 >= moment);
        recent.map(|it| it.1.distance(centre)).fold(0.0, f64::max)
    }

    /// The second longest step since `moment`, once there are three. One push does not show in that.
    pub fn noise_since(&self, moment: Time) -> Option<f64> {
        let pairs = self.0.iter().zip(self.0.iter().skip(1));
        let recent = pairs.filter(|(older, _)| older.0 >= moment);
        let mut steps = Vec::from_iter(recent.map(|(older, newer)| older.1.distance(newer.1)));
        steps.sort_by(f64::total_cmp);
        (steps.len() >= 3).then(|| steps[steps.len() - 2])
    }

    /// Where the robot stands, if it goes nowhere and no pose is more than `jitter` metres off.
    pub fn resting_place(&self, jitter: f64) -> Option<Point> {
        let middle = self.newest()?.0.saturating_sub(TRACE_TIME / 2);
        let (before, after) = (self.mean(|it| it <= middle)?, self.mean_after(middle)?);
        let is_steady = self.scatter_since(Time::ZERO, after) <= jitter;
        (is_steady && before.distance(after) <= STANDING_DRIFT).then_some(after)
    }

    /// Points about `spacing` metres apart, on the way that the robot has come since `moment`.
    pub fn way_since(&self, moment: Time, spacing: f64) -> Vec<Point> {
        let mut way = Vec::from_iter(self.newest().map(|it| it.1));
        let pairs = self.0.iter().zip(self.0.iter().skip(1)).rev();
        for (&(_, older), _) in pairs.take_while(|(_, newer)| newer.0 > moment) {
            let last = way[way.len() - 1];
            match last.distance(older) {
                gap if gap > LONGEST_STRIDE => way.push(older),
                gap if gap < spacing => {}
                _ => way.extend(Leg::new(last, older).steps(spacing).map(|it| it.to)),
            }
        }
        way
    }

    /// Of three or more, the furthest is left out: it may be an outlier.
    fn mean(&self, counts: impl Fn(Time) -> bool) -> Option<Point> {
        let mut positions = Vec::from_iter(self.0.iter().filter(|it| counts(it.0)).map(|it| it.1));
        if positions.len() >= 3 {
            let rough = mean(&positions)?;
            positions.sort_by(|one, other| one.distance(rough).total_cmp(&other.distance(rough)));
            positions.pop();
        }
        mean(&positions)
    }
}

/// Equal points give exactly that point.
fn mean(points: &[Point]) -> Option<Point> {
    let blend = |mean: Point, (&it, count): (&Point, u32)| mean.lerp(it, 1.0 / f64::from(count));
    Some(points.iter().zip(1..).fold(*points.first()?, blend))
}
