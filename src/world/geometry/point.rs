//! Points and poses in the plane, in metres.

use std::ops::{Add, Mul, Sub};

/// No coordinate may be larger. It leaves room for UTM, and keeps rounding negligible.
pub const MAX_COORDINATE: f64 = 1e8;
/// The planner's tolerance for rounding, so that a gap of exactly the needed width fits.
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

    pub fn cross(self, other: Self) -> f64 {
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
