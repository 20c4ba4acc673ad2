//! Which robots come near each other within one picture.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::world::{Bounds, Leg, Point, Polyline};

/// So few legs are compared one by one.
const FEW_LEGS: usize = 4;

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
    pieces: RTree<Piece>,
}

/// With its robot.
type Piece = GeomWithData<Rectangle<[f64; 2]>, (usize, Part)>;

/// A part of a path, in boxes within boxes. Two long paths are then compared only where they are
/// nearest, however far the reach is.
struct Part {
    bounds: Bounds,
    leg_count: usize,
    content: Content,
}

enum Content {
    Legs(Vec<Leg>),
    Halves(Box<[Part; 2]>),
}

impl Neighbours {
    /// `pieces` has an entry for each robot. Pieces more than `reach` apart are not neighbours.
    pub fn new(pieces: &[Option<&Polyline>], reach: f64) -> Self {
        let entries = pieces.iter().enumerate().filter_map(|(robot, &piece)| {
            let part = Part::of(piece?);
            let outline = Rectangle::from_aabb(envelope(part.bounds));
            Some(GeomWithData::new(outline, (robot, part)))
        });
        let pieces = RTree::bulk_load(entries.collect());
        Self { reach, pieces }
    }

    /// One approach for each other robot that comes within reach of `path`, which is `robot`'s.
    pub fn of(&self, robot: usize, path: &Polyline) -> Vec<Approach> {
        let ours = Part::of(path);
        let within_reach = envelope(ours.bounds.grown(self.reach));
        let near = self.pieces.locate_in_envelope_intersecting(&within_reach);
        let others = near.map(|it| &it.data).filter(|it| it.0 != robot);
        let approaches = others.filter_map(|(robot, theirs)| {
            let (distance, position) = ours.nearest(theirs, self.reach.next_up())?;
            Some(Approach {
                robot: *robot,
                distance,
                position,
            })
        });
        approaches.collect()
    }
}

/// How near two legs come, and where. If they run side by side, that is half way along.
fn pass(one: Leg, other: Leg) -> (f64, Point) {
    let back = |leg: Leg| Leg::new(leg.to, leg.from);
    let (first, last) = (
        one.closest_points(other),
        back(other).closest_points(back(one)),
    );
    let (ours, theirs) = (first.0.lerp(last.1, 0.5), first.1.lerp(last.0, 0.5));
    (first.0.distance(first.1), ours.lerp(theirs, 0.5))
}

fn envelope(bounds: Bounds) -> AABB<[f64; 2]> {
    AABB::from_corners(bounds.min.into(), bounds.max.into())
}

impl Part {
    fn of(path: &Polyline) -> Self {
        Self::new(&Vec::from_iter(path.legs()))
    }

    fn new(legs: &[Leg]) -> Self {
        let (first, second) = legs.split_at(legs.len() / 2);
        Self {
            bounds: Bounds::of(legs.iter().flat_map(|it| [it.from, it.to])),
            leg_count: legs.len(),
            content: match legs.len() {
                ..=FEW_LEGS => Content::Legs(legs.to_vec()),
                _ => Content::Halves(Box::new([first, second].map(Self::new))),
            },
        }
    }

    /// How near the two come and where, if that is less than `limit`.
    fn nearest(&self, other: &Self, limit: f64) -> Option<(f64, Point)> {
        match (&self.content, &other.content) {
            _ if self.bounds.distance(&other.bounds) >= limit => None,
            (Content::Legs(ours), Content::Legs(theirs)) => {
                let gaps =
                    (ours.iter()).flat_map(|&leg| theirs.iter().map(move |&it| pass(leg, it)));
                gaps.filter(|it| it.0 < limit)
                    .min_by(|a, b| a.0.total_cmp(&b.0))
            }
            (_, Content::Halves(halves)) if self.leg_count <= other.leg_count => {
                self.nearest_of(halves, limit)
            }
            _ => other.nearest(self, limit),
        }
    }

    fn nearest_of(&self, [one, another]: &[Self; 2], mut limit: f64) -> Option<(f64, Point)> {
        let halves =
            match one.bounds.distance(&self.bounds) <= another.bounds.distance(&self.bounds) {
                true => [one, another],
                false => [another, one],
            };
        let mut nearest = None;
        for half in halves {
            if let Some(nearer) = half.nearest(self, limit) {
                (limit, nearest) = (nearer.0, Some(nearer));
            }
        }
        nearest
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    #[test]
    fn the_approaches_are_those_that_every_pair_of_legs_gives() {
        let (mut rng, mut found) = (Rng::with_seed(1), 0);
        for _ in 0..40 {
            let mut walk = |_| {
                let mut at = Point::new(rng.f64(), rng.f64()) * 30.0;
                let points = (0..1 << rng.u8(..7)).map(|_| {
                    at = at + Point::towards(7.0 * rng.f64());
                    at
                });
                Polyline::new(points).unwrap()
            };
            let pieces = [(); 6].map(&mut walk);
            let neighbours = Neighbours::new(&pieces.each_ref().map(Some), 12.0);
            let approaches = neighbours.of(0, &pieces[0]);
            for (robot, piece) in pieces.iter().enumerate().skip(1) {
                let approach = approaches.iter().find(|it| it.robot == robot);
                let distance = pieces[0].distance(piece);
                assert_eq!(approach.is_some(), distance <= 12.0);
                if let Some(approach) = approach {
                    assert!((approach.distance - distance).abs() < 1e-9);
                    assert!((piece.distance_to(approach.position) - distance / 2.0).abs() < 1e-9);
                    found += 1;
                }
            }
        }
        assert!((50..150).contains(&found), "{found}");
    }
}
