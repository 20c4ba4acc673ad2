//! Which robots come near each other within one picture.

use rustc_hash::FxHashMap;

use super::strides::Strides;
use crate::world::{Leg, Point, Polyline};

/// The closest approach of another robot's piece.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Approach {
    pub robot: usize,
    /// From centre line to centre line.
    pub distance: f64,
    /// Midway between the two.
    pub position: Point,
}

/// The pieces of one picture.
pub struct Neighbours {
    reach: f64,
    strides: Strides<usize>,
}

impl Neighbours {
    /// `pieces` has an entry for each robot. Pieces more than `reach` apart are not neighbours.
    pub fn new(pieces: &[Option<&Polyline>], reach: f64) -> Self {
        let mut strides = Strides::new(reach, pieces.iter().copied().flatten());
        for (robot, piece) in pieces.iter().enumerate() {
            piece.iter().for_each(|piece| strides.insert(robot, piece));
        }
        Self { reach, strides }
    }

    /// One approach for each other robot that comes within reach of `path`, which is `robot`'s.
    pub fn of(&self, robot: usize, path: &Polyline) -> Vec<Approach> {
        let mut closest: FxHashMap<usize, Approach> = FxHashMap::default();
        for stride in self.strides.chop(path) {
            for approach in self.approaches(robot, stride) {
                let best = closest.entry(approach.robot).or_insert(approach);
                if approach.distance < best.distance {
                    *best = approach;
                }
            }
        }
        closest.into_values().collect()
    }

    fn approaches(&self, robot: usize, stride: Leg) -> impl Iterator<Item = Approach> {
        let within_reach = stride.bounds().grown(self.reach);
        let candidates = (self.strides.near(stride))
            .filter(move |(other, leg)| *other != robot && leg.bounds().overlaps(&within_reach));
        let approaches = candidates.map(move |(other, leg)| {
            let (ours, theirs) = stride.closest_points(leg);
            Approach {
                robot: other,
                distance: ours.distance(theirs),
                position: ours.lerp(theirs, 0.5),
            }
        });
        approaches.filter(|approach| approach.distance <= self.reach)
    }
}
