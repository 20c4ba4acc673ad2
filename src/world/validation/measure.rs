//! The validator's own geometry, so that a mistake in the planner's cannot hide itself.

use nalgebra::Vector2;

use crate::world::geometry::{Point, Polyline};

/// The rounding that is forgiven in a plan, in metres.
pub const SLACK: f64 = 1e-3;

pub type Vector = Vector2<f64>;
/// The two ends of a straight line, which may coincide.
pub type Line = [Vector; 2];

pub fn vector(point: Point) -> Vector {
    Vector::new(point.x, point.y)
}

/// The straight lines of a piece. A single point is one line of no length.
pub fn lines(piece: &Polyline) -> impl Iterator<Item = Line> + Clone {
    let points = piece.points();
    let last = points.len() - 1;
    (0..last.max(1)).map(move |it| [vector(points[it]), vector(points[last.min(it + 1)])])
}

/// Points along a line at most `step` apart, with both its ends.
pub fn samples([from, to]: Line, step: f64) -> impl Iterator<Item = Vector> + Clone {
    let count = ((to - from).norm() / step).ceil().max(1.0) as usize;
    (0..=count).map(move |it| from.lerp(&to, it as f64 / count as f64))
}

pub fn point_to_line(point: Vector, [from, to]: Line) -> f64 {
    let along = to - from;
    if (point - from).dot(&along) <= 0.0 {
        (point - from).norm()
    } else if (point - to).dot(&along) >= 0.0 {
        (point - to).norm()
    } else {
        along.perp(&(point - from)).abs() / along.norm()
    }
}

pub fn line_to_line(one: Line, other: Line) -> f64 {
    let ends = one.map(|it| point_to_line(it, other));
    let other_ends = other.map(|it| point_to_line(it, one));
    match lines_cross(one, other) {
        true => 0.0,
        false => ends[0].min(ends[1]).min(other_ends[0]).min(other_ends[1]),
    }
}

/// Whether each line has its ends strictly on opposite sides of the other.
pub fn lines_cross(one: Line, other: Line) -> bool {
    let parts =
        |[from, to]: Line, [one, other]: Line| turn(from, to, one) * turn(from, to, other) < 0.0;
    parts(one, other) && parts(other, one)
}

/// Positive if `point` is to the left of the way from `from` to `to`. The sign is exact.
pub fn turn(from: Vector, to: Vector, point: Vector) -> f64 {
    let [from, to, point] = [from, to, point].map(|it| robust::Coord { x: it.x, y: it.y });
    robust::orient2d(from, to, point)
}

/// An axis-aligned rectangle.
#[derive(Clone, Copy, Debug)]
pub struct Rectangle {
    pub low: Vector,
    pub high: Vector,
}

impl Rectangle {
    /// The smallest that has `spare` round each of the points.
    pub fn around(points: impl IntoIterator<Item = Vector>, spare: f64) -> Self {
        let mut low = Vector::repeat(f64::INFINITY);
        let mut high = -low;
        for point in points {
            (low, high) = (low.inf(&point), high.sup(&point));
        }
        Self {
            low: low.add_scalar(-spare),
            high: high.add_scalar(spare),
        }
    }

    pub fn meets(&self, other: &Self) -> bool {
        (0..2).all(|axis| self.low[axis] <= other.high[axis] && other.low[axis] <= self.high[axis])
    }

    pub fn nearest(&self, point: Vector) -> Vector {
        point.sup(&self.low).inf(&self.high)
    }

    pub fn distance(&self, line: Line) -> f64 {
        let Self { low, high } = *self;
        let corners = [
            low,
            high,
            Vector::new(low.x, high.y),
            Vector::new(high.x, low.y),
        ];
        let diagonals = [[corners[0], corners[1]], [corners[2], corners[3]]];
        // A line that passes through, with both its ends outside, crosses a diagonal.
        if diagonals.into_iter().any(|it| lines_cross(it, line)) {
            return 0.0;
        }
        let from_ends = line.map(|end| (self.nearest(end) - end).norm());
        let from_corners = corners.map(|corner| point_to_line(corner, line));
        from_ends
            .into_iter()
            .chain(from_corners)
            .fold(f64::INFINITY, f64::min)
    }
}
