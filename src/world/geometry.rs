//! Points, straight legs and polylines in the plane, in metres.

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

fn nearer(one: (Point, Point), other: (Point, Point)) -> (Point, Point) {
    let gap = |(a, b): (Point, Point)| a.distance(b);
    if gap(other) < gap(one) { other } else { one }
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
        let (ours, theirs) = self.closest_points(other);
        ours.distance(theirs)
    }

    /// The nearest pair of points: one on this polyline, one on `other`.
    pub fn closest_points(&self, other: &Self) -> (Point, Point) {
        self.legs()
            .flat_map(|ours| other.legs().map(move |theirs| ours.closest_points(theirs)))
            .fold((self.start(), other.start()), nearer)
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
