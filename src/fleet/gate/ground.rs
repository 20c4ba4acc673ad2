//! Where the centre of one robot may be, to within the stray tolerance.

use super::headway::Headway;
use crate::world::{Bounds, Leg, Point, Polyline, Triangle, keeps_clear};

/// The rounding that is forgiven in a path, in metres.
pub const SLACK: f64 = 1e-3;

#[derive(Clone)]
pub struct Ground {
    pub path: Polyline,
    bounds: Bounds,
    /// What the robot's cable may pass over.
    pub swept: Vec<Triangle>,
    /// Whether the robot was told to drive it, and is not set aside.
    pub is_driven: bool,
    /// If so, it may end in a no-stopping zone.
    pub ends_at_goal: bool,
    pub headway: Option<Headway>,
}

impl Ground {
    pub fn driven(path: Polyline) -> Self {
        Self {
            bounds: path.bounds(),
            swept: Vec::new(),
            is_driven: !path.is_point(),
            ends_at_goal: false,
            headway: None,
            path,
        }
    }

    /// Its robot may be on any part of it, and is not expected to move.
    pub fn abandoned(path: Polyline) -> Self {
        Self {
            is_driven: false,
            ..Self::driven(path)
        }
    }

    pub fn at(spot: Point) -> Self {
        Self::driven(spot.into())
    }

    /// Gives up the first `metres`, and returns them.
    pub fn free(&mut self, metres: f64) -> Polyline {
        let (behind, ahead) = self.path.split_at(metres);
        (self.bounds, self.path) = (ahead.bounds(), ahead);
        behind
    }

    pub fn is_within(&self, reach: f64, other: &Self) -> bool {
        let near = |leg: Leg| {
            let bounds = leg.bounds().grown(reach);
            let mut beside = other.path.legs().filter(|it| bounds.overlaps(&it.bounds()));
            bounds.overlaps(&other.bounds) && beside.any(|it| it.distance(leg) < reach)
        };
        self.bounds.grown(reach).overlaps(&other.bounds) && self.path.legs().any(near)
    }

    /// Of two robots that are found too close, one may move, and only away.
    pub fn is_clear_of(&self, other: &Self, separation: f64) -> bool {
        !self.is_within(separation - SLACK, other)
            || match (self.is_driven, other.is_driven) {
                (true, true) => false,
                (true, false) => keeps_clear(&self.path, &other.path, separation),
                (false, true) => keeps_clear(&other.path, &self.path, separation),
                (false, false) => true,
            }
    }

    /// Whether this robot's cable may come within `room` of the other robot. From a cable that is
    /// not expected to move, the other may drive away.
    pub fn sweeps(&self, other: &Self, room: f64) -> bool {
        self.swept.iter().any(|triangle| {
            let room = match self.is_driven {
                true => room,
                false => room.min(triangle.distance(other.path.start().into())),
            };
            room > SLACK && (other.path.legs()).any(|leg| triangle.is_within(leg, room - SLACK))
        })
    }
}
