//! Points, poses, straight legs and boxes in the plane, in metres.

use std::ops::{Add, Mul, Sub};

/// No coordinate may be larger. It leaves room for UTM, and keeps rounding negligible.
pub const MAX_COORDINATE: f64 = 1e8;
/// The rounding that the planner forgives itself, so that an exact fit counts as one.
pub const EPSILON: f64 = 1e-6;

/// A position, or the offset between two.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// The unit offset that points along `heading`.
    pub fn towards(heading: f64) -> Self {
        Self::new(heading.cos(), heading.sin())
    }

    pub fn is_finite(self) -> bool {
        self.x.is_finite() && self.y.is_finite()
    }

    /// Whether the point is finite and within [`MAX_COORDINATE`].
    pub fn is_in_range(self) -> bool {
        self.x.abs() <= MAX_COORDINATE && self.y.abs() <= MAX_COORDINATE
    }

    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    fn cross(self, other: Self) -> f64 {
        self.x * other.y - self.y * other.x
    }

    pub fn distance(self, other: Self) -> f64 {
        (self - other).dot(self - other).sqrt()
    }

    /// The point that lies `share` of the way to `other`.
    pub fn lerp(self, other: Self, share: f64) -> Self {
        self + (other - self) * share
    }
}

impl Add for Point {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

impl From<[f64; 2]> for Point {
    fn from([x, y]: [f64; 2]) -> Self {
        Self::new(x, y)
    }
}

impl From<Point> for [f64; 2] {
    fn from(point: Point) -> Self {
        [point.x, point.y]
    }
}

impl std::fmt::Display for Point {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "({:.3}, {:.3})", self.x, self.y)
    }
}

/// A position with a heading in radians; `None` means any heading.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose {
    pub position: Point,
    pub heading: Option<f64>,
}

impl Pose {
    pub const fn new(x: f64, y: f64, heading: Option<f64>) -> Self {
        let position = Point::new(x, y);
        Self { position, heading }
    }

    pub fn is_finite(self) -> bool {
        self.position.is_finite() && self.heading.is_none_or(f64::is_finite)
    }
}

impl From<Point> for Pose {
    fn from(position: Point) -> Self {
        Self::new(position.x, position.y, None)
    }
}

/// A straight line between two points, which may coincide.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Leg {
    pub from: Point,
    pub to: Point,
}

impl Leg {
    pub const fn new(from: Point, to: Point) -> Self {
        Self { from, to }
    }

    pub fn length(self) -> f64 {
        self.from.distance(self.to)
    }

    pub fn bounds(self) -> Bounds {
        Bounds::of([self.from, self.to])
    }

    /// `None` for a leg of no length.
    pub fn heading(self) -> Option<f64> {
        let along = self.to - self.from;
        (self.from != self.to).then(|| along.y.atan2(along.x))
    }

    /// The leg's point nearest to `point`.
    pub fn nearest(self, point: Point) -> Point {
        let along = self.to - self.from;
        let share = (point - self.from).dot(along) / along.dot(along).max(f64::MIN_POSITIVE);
        self.from + along * share.clamp(0.0, 1.0)
    }

    pub fn distance_to(self, point: Point) -> f64 {
        self.nearest(point).distance(point)
    }

    pub fn distance(self, other: Self) -> f64 {
        if self.crossing(other).is_some() {
            return 0.0;
        }
        let to_other = other.distance_to(self.from).min(other.distance_to(self.to));
        to_other.min(self.distance_to(other.from).min(self.distance_to(other.to)))
    }

    /// The nearest pair of points: one on this leg, one on `other`.
    pub fn closest_points(self, other: Self) -> (Point, Point) {
        if let Some(point) = self.crossing(other) {
            return (point, point);
        }
        let ours = [self.from, self.to].map(|end| (end, other.nearest(end)));
        let theirs = [other.from, other.to].map(|end| (self.nearest(end), end));
        let gap = |(one, other): (Point, Point)| one.distance(other);
        let nearer = |best, pair| if gap(pair) < gap(best) { pair } else { best };
        ours.into_iter().chain(theirs).fold(ours[0], nearer)
    }

    /// Where the legs cross, if each has its ends on opposite sides of the other.
    pub fn crossing(self, other: Self) -> Option<Point> {
        // Rounding gives the ends of collinear legs random sides.
        const NOISE: f64 = 1e-18;
        let side = |leg: Self, point: Point| (leg.to - leg.from).cross(point - leg.from);
        let (before, after) = (side(other, self.from), side(other, self.to));
        (before * after < -NOISE && side(self, other.from) * side(self, other.to) < -NOISE)
            .then(|| self.from.lerp(self.to, before / (before - after)))
    }

    /// The leg in equal steps of at most `spacing`; none, if it has no length.
    pub fn steps(self, spacing: f64) -> impl Iterator<Item = Self> {
        let count = (self.length() / spacing).ceil() as usize;
        let after = move |steps: usize| match steps == count {
            true => self.to,
            false => self.from.lerp(self.to, steps as f64 / count as f64),
        };
        (0..count).map(move |step| Self::new(after(step), after(step + 1)))
    }
}

impl From<Point> for Leg {
    fn from(point: Point) -> Self {
        Self::new(point, point)
    }
}

/// An upright box round some points.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub min: Point,
    pub max: Point,
}

impl Bounds {
    pub fn of(points: impl IntoIterator<Item = Point>) -> Self {
        let mut min = Point::new(f64::INFINITY, f64::INFINITY);
        let mut max = min * -1.0;
        for Point { x, y } in points {
            min = Point::new(min.x.min(x), min.y.min(y));
            max = Point::new(max.x.max(x), max.y.max(y));
        }
        Self { min, max }
    }

    pub fn grown(self, by: f64) -> Self {
        let by = Point::new(by, by);
        let (min, max) = (self.min - by, self.max + by);
        Self { min, max }
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        (self.min.x <= other.max.x && other.min.x <= self.max.x)
            && (self.min.y <= other.max.y && other.min.y <= self.max.y)
    }
}
