//! A straight line between two points, and distances to it.

use super::bounds::Bounds;
use super::point::{EPSILON, Point};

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

    pub fn midpoint(self) -> Point {
        self.from.lerp(self.to, 0.5)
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

    /// From where to where it is nearer than `radius` to `centre`, as shares of its length.
    pub fn shares_within(self, centre: Point, radius: f64) -> Option<[f64; 2]> {
        let (way, offset) = (self.to - self.from, centre - self.from);
        let (squared_length, along) = (way.dot(way), way.dot(offset));
        if squared_length == 0.0 {
            return (offset.dot(offset) < radius.powi(2)).then_some([0.0, 1.0]);
        }
        let discriminant = radius.powi(2) * squared_length - way.cross(offset).powi(2);
        let half = (discriminant > 0.0).then(|| discriminant.sqrt())?;
        let (first, last) = ((along - half).max(0.0), (along + half).min(squared_length));
        (first < last).then(|| [first / squared_length, last / squared_length])
    }

    pub fn distance(self, other: Self) -> f64 {
        if self.crossing(other).is_some() {
            return 0.0;
        }
        let to_other = other.distance_to(self.from).min(other.distance_to(self.to));
        to_other.min(self.distance_to(other.from).min(self.distance_to(other.to)))
    }

    /// Whether [`Self::distance`] is less than `reach`. Quick for a leg that is far away.
    pub fn is_within(self, other: Self, reach: f64) -> bool {
        let is_aside = |line: Self, leg: Self| {
            let along = line.to - line.from;
            let [one, other] = [leg.from, leg.to].map(|end| along.cross(end - line.from));
            one * other > 0.0 && (one * one).min(other * other) > reach * reach * along.dot(along)
        };
        self.bounds().grown(reach).overlaps(&other.bounds())
            && !(is_aside(self, other) || is_aside(other, self))
            && self.distance(other) < reach
    }

    /// Whether a robot that drives this leg comes within `room` of `obstacle`, and nearer to it than
    /// it began.
    pub fn approaches(self, obstacle: Self, room: f64) -> bool {
        self.is_within(obstacle, room - EPSILON)
            && self.distance(obstacle) < obstacle.distance_to(self.from) - EPSILON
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
