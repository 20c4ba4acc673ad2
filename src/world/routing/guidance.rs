//! What a route costs the other robots, after the traffic flows of Chen et al. (AAAI 2024).
//!
//! A route that merely fits between the others is dear all the same, since each meeting passes delays on.

use super::passage::Passage;
use crate::world::geometry::Point;

/// A metre counts as so many more for each robot that will come the other way.
const CONTRAFLOW: f64 = 0.03;
/// Likewise on another robot's goal, for each second that it could have been there already.
const ON_A_GOAL: f64 = 0.08;
/// A robot that passes near a spot drives about so many separations within one of it.
const CHORD: f64 = 1.6;

/// The other robots that will pass one spot, at whatever time, or will end there.
#[derive(Clone, Copy)]
pub struct Guidance {
    passing: f64,
    /// The sum of their directions.
    flow: Point,
    wanted_from: f64,
}

impl Default for Guidance {
    fn default() -> Self {
        Self {
            passing: 0.0,
            flow: Point::default(),
            wanted_from: f64::INFINITY,
        }
    }
}

impl Guidance {
    pub fn add(&mut self, passage: &Passage, spot: Point) {
        let leg = passage.ground.leg;
        let Some([first, last]) = leg.shares_within(spot, passage.separation) else {
            return;
        };
        if passage.is_for_good() {
            self.wanted_from = self.wanted_from.min(passage.wanted_from);
        } else {
            let share = (last - first) / (CHORD * passage.separation);
            self.passing += leg.length() * share;
            self.flow = self.flow + (leg.to - leg.from) * share;
        }
    }

    /// The metres that a move by `way` counts as beyond its length, if it ends at `time`. Robots that go
    /// the same way cost nothing, so lanes form.
    pub fn toll(self, way: Point, time: f64) -> f64 {
        let metres = way.dot(way).sqrt();
        let opposed = (self.passing * metres - self.flow.dot(way)).max(0.0) / 2.0;
        CONTRAFLOW * opposed + ON_A_GOAL * metres * (time - self.wanted_from).max(0.0)
    }
}
