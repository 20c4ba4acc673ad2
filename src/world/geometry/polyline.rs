//! A line of straight legs, such as the piece that a robot drives in one segment.

use super::bounds::Bounds;
use super::leg::Leg;
use super::point::{Point, Pose};

/// One point or more, joined by legs. No two in a row are equal, so a single point means standing.
#[derive(Clone, Debug, PartialEq)]
pub struct Polyline(Vec<Point>);

/// The point of a polyline that is nearest to some other point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Projection {
    pub point: Point,
    /// Metres along the polyline.
    pub along: f64,
    /// Metres from the other point.
    pub distance: f64,
}

impl Polyline {
    /// `None` if there are no points.
    pub fn new(points: impl IntoIterator<Item = Point>) -> Option<Self> {
        let mut points = points.into_iter();
        Some(Self::through(points.next()?, points))
    }

    pub fn through(start: Point, rest: impl IntoIterator<Item = Point>) -> Self {
        let mut line = Self::from(start);
        line.extend(rest);
        line
    }

    pub fn points(&self) -> &[Point] {
        &self.0
    }

    pub fn start(&self) -> Point {
        self.0[0]
    }

    pub fn end(&self) -> Point {
        self.0[self.0.len() - 1]
    }

    pub fn is_point(&self) -> bool {
        self.0.len() == 1
    }

    /// A single point has one leg, of no length.
    pub fn legs(&self) -> impl Iterator<Item = Leg> + Clone + '_ {
        let ends = &self.0[usize::from(!self.is_point())..];
        self.0.iter().zip(ends).map(|(&a, &b)| Leg::new(a, b))
    }

    pub fn length(&self) -> f64 {
        self.legs().map(Leg::length).sum()
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.0.iter().copied())
    }

    pub fn distance_to(&self, point: Point) -> f64 {
        self.project(point).distance
    }

    pub fn distance_to_leg(&self, leg: Leg) -> f64 {
        let distances = self.legs().map(|ours| ours.distance(leg));
        distances.fold(f64::INFINITY, f64::min)
    }

    pub fn distance(&self, other: &Self) -> f64 {
        let distances = other.legs().map(|leg| self.distance_to_leg(leg));
        distances.fold(f64::INFINITY, f64::min)
    }

    /// Of several nearest points, the first.
    pub fn project(&self, point: Point) -> Projection {
        let projection = |on: Point, along| Projection {
            point: on,
            along,
            distance: on.distance(point),
        };
        let (mut best, mut travelled) = (projection(self.start(), 0.0), 0.0);
        for leg in self.legs() {
            let nearest = leg.nearest(point);
            if nearest.distance(point) < best.distance {
                best = projection(nearest, travelled + leg.from.distance(nearest));
            }
            travelled += leg.length();
        }
        best
    }

    /// Where the line first comes within `tolerance` of `point`, at the nearest of that approach.
    /// Unlike a projection, it never skips ahead where the line passes near itself.
    pub fn earliest_fit(&self, point: Point, tolerance: f64) -> Option<Projection> {
        let (mut best, mut travelled) = (None::<Projection>, 0.0);
        for leg in self.legs() {
            let nearest = leg.nearest(point);
            let distance = nearest.distance(point);
            match best {
                Some(best) if distance >= best.distance => break,
                None if distance > tolerance => {}
                _ => {
                    let along = travelled + leg.from.distance(nearest);
                    best = Some(Projection {
                        point: nearest,
                        along,
                        distance,
                    });
                }
            }
            if best.is_some() && leg.to.distance(point) > tolerance {
                break;
            }
            travelled += leg.length();
        }
        best
    }

    /// How many metres along the line first comes within `reach` of `point`.
    pub fn first_within(&self, point: Point, reach: f64) -> Option<f64> {
        let mut travelled = 0.0;
        self.legs().find_map(|leg| {
            let nearest = leg.nearest(point);
            let (along, gap) = (leg.from.distance(nearest), nearest.distance(point));
            let before = travelled;
            travelled += leg.length();
            (gap <= reach).then(|| {
                let ahead =
                    (point - leg.from).dot(leg.to - leg.from) / leg.length().max(f64::MIN_POSITIVE);
                let off_squared = leg.from.distance(point).powi(2) - ahead * ahead;
                before + (ahead - (reach * reach - off_squared).max(0.0).sqrt()).clamp(0.0, along)
            })
        })
    }

    /// The same line with only the points at which it turns.
    pub fn without_straight_corners(mut self) -> Self {
        let (points, mut kept) = (&mut self.0, 1);
        for index in 1..points.len() {
            let skips = |&next: &Point| {
                Leg::new(points[kept - 1], next).distance_to(points[index]) <= 1e-10
            };
            if !points.get(index + 1).is_some_and(skips) {
                points[kept] = points[index];
                kept += 1;
            }
        }
        points.truncate(kept);
        self
    }

    /// The parts before and after the point `along` metres from the start, clamped to the ends.
    pub fn split_at(&self, along: f64) -> (Self, Self) {
        let mut left = along.max(0.0);
        for (index, leg) in self.legs().enumerate() {
            if left < leg.length() && along < self.length() {
                let cut = leg.from.lerp(leg.to, left / leg.length());
                let (before, after) = self.0.split_at(index + 1);
                return (
                    Self::through(self.start(), before.iter().copied().chain([cut])),
                    Self::through(cut, after.iter().copied()),
                );
            }
            left -= leg.length();
        }
        (self.clone(), self.end().into())
    }

    pub fn point_at(&self, along: f64) -> Point {
        self.split_at(along).0.end()
    }

    /// What is left to drive for a robot at `position`.
    pub fn remainder(&self, position: Point) -> Self {
        self.split_at(self.project(position).along).1
    }

    /// Poses at most `spacing` apart that keep every corner and face along the line. The last takes
    /// `final_heading` if there is one; a single point has no other.
    #[cfg_attr(not(feature = "ros"), allow(dead_code))]
    pub fn poses(&self, spacing: f64, final_heading: Option<f64>) -> Vec<Pose> {
        let pose = |position, heading| Pose { position, heading };
        let mut poses: Vec<_> = self
            .legs()
            .flat_map(|leg| {
                leg.steps(spacing)
                    .map(move |it| pose(it.from, leg.heading()))
            })
            .collect();
        let arrival = poses.last().and_then(|last| last.heading);
        poses.push(pose(self.end(), final_heading.or(arrival)));
        poses
    }
}

impl From<Point> for Polyline {
    fn from(point: Point) -> Self {
        Self(vec![point])
    }
}

impl Extend<Point> for Polyline {
    fn extend<I: IntoIterator<Item = Point>>(&mut self, points: I) {
        for point in points {
            if point != self.end() {
                self.0.push(point);
            }
        }
    }
}
