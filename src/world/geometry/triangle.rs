//! A filled triangle, such as a cable sweeps.

use super::bounds::Bounds;
use super::leg::Leg;
use super::point::Point;

/// Its corners may be in line, or coincide.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Triangle(pub [Point; 3]);

impl Triangle {
    pub fn bounds(self) -> Bounds {
        Bounds::of(self.0)
    }

    pub fn sides(self) -> [Leg; 3] {
        let [a, b, c] = self.0;
        [Leg::new(a, b), Leg::new(b, c), Leg::new(c, a)]
    }

    fn contains(self, point: Point) -> bool {
        let turns = self
            .sides()
            .map(|it| (it.to - it.from).cross(point - it.from));
        turns.iter().all(|&it| it > 1e-12) || turns.iter().all(|&it| it < -1e-12)
    }

    /// Zero if the leg touches or enters it.
    pub fn distance(self, leg: Leg) -> f64 {
        match self.contains(leg.from) {
            true => 0.0,
            false => self
                .sides()
                .map(|it| it.distance(leg))
                .into_iter()
                .fold(f64::INFINITY, f64::min),
        }
    }

    /// Whether [`Self::distance`] is less than `reach`. Quick for a leg that is far away.
    pub fn is_within(self, leg: Leg, reach: f64) -> bool {
        self.sides().iter().any(|it| it.is_within(leg, reach)) || self.contains(leg.from)
    }
}
