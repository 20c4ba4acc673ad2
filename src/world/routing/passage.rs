//! One step of ground that a robot uses, and when.

use crate::model::Place;
use crate::world::geometry::{EPSILON, Leg, Point};
use crate::world::roadmap::RouteGraph;

/// Routes are cut into steps of at most so many metres, and turns are taken step by step.
pub const LONGEST_STEP: f64 = 0.3;

/// A leg, and the seconds at which a robot enters and leaves it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimedLeg {
    pub leg: Leg,
    pub enter: f64,
    pub leave: f64,
}

impl TimedLeg {
    /// The same leg in steps, driven at an even speed. If the leg is held for ever, so is each step.
    pub fn steps(self) -> impl Iterator<Item = Self> {
        let count = (self.leg.length() / LONGEST_STEP - EPSILON).ceil().max(1.0) as usize;
        let lasts = self.leave - self.enter;
        let after = move |steps: usize| match steps as f64 / count as f64 {
            1.0 => (self.leg.to, self.leave),
            share => (
                self.leg.from.lerp(self.leg.to, share),
                self.enter + lasts * share,
            ),
        };
        (0..count).map(move |step| {
            let ((from, enter), (to, leave)) = (after(step), after(step + 1));
            let leg = Leg::new(from, to);
            match lasts.is_finite() {
                true => Self { leg, enter, leave },
                false => Self { leg, ..self },
            }
        })
    }
}

/// Another robot's use of at most one step of ground. For a parked robot, it lasts for ever.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Passage {
    pub ground: TimedLeg,
    /// How far from it the routed robot must stay.
    pub separation: f64,
    /// How far around it that robot has any exclusive zone to itself. `None` if it is no robot's ground.
    pub exclusive_reach: Option<f64>,
    /// Whom to ask to make way, by a number of the caller's. `None` for an obstacle.
    pub owner: Option<usize>,
    /// When its robot would be at the end of its way, if it met nobody.
    pub wanted_from: f64,
}

impl Passage {
    pub fn is_for_good(&self) -> bool {
        self.ground.leave == f64::INFINITY
    }

    pub fn is_in_use_between(&self, enter: f64, leave: f64) -> bool {
        self.ground.enter < leave && enter < self.ground.leave
    }

    pub fn blocks(&self, leg: Leg) -> bool {
        self.ground.leg.distance(leg) < self.separation - EPSILON
    }

    /// How far from it both ends of a leg of this length must be, for all of that to keep the separation.
    pub fn reach_of_moves(&self, length: f64) -> f64 {
        (self.separation.powi(2) + (length / 2.0).powi(2)).sqrt()
    }

    pub fn blocked_places(&self, graph: &RouteGraph) -> impl Iterator<Item = Place> {
        let leg = self.ground.leg;
        let near = graph.places_near(leg.midpoint(), 2.0 * self.separation + leg.length());
        near.filter(|&it| self.may_block_moves(graph.point(it), graph.longest_move(it)))
    }

    #[inline]
    pub fn may_block_moves(&self, point: Point, length: f64) -> bool {
        self.ground.leg.distance_to(point) < self.reach_of_moves(length)
    }
}
