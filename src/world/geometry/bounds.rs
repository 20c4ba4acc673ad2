//! Axis-aligned bounding boxes.

use super::point::Point;

/// The smallest axis-aligned box round some points.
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

    /// How far the point is outside, along the axis on which that is more. Negative inside.
    pub fn gap_to(&self, Point { x, y }: Point) -> f64 {
        (self.min.x - x)
            .max(x - self.max.x)
            .max((self.min.y - y).max(y - self.max.y))
    }

    pub fn distance(&self, other: &Self) -> f64 {
        let [before, after] = [other.min - self.max, self.min - other.max];
        let apart = Point::new(
            before.x.max(after.x).max(0.0),
            before.y.max(after.y).max(0.0),
        );
        apart.distance(Point::default())
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        (self.min.x <= other.max.x && other.min.x <= self.max.x)
            && (self.min.y <= other.max.y && other.min.y <= self.max.y)
    }
}
