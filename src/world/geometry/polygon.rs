//! A simple polygon, which may be concave.

use super::bounds::Bounds;
use super::leg::Leg;
use super::point::{EPSILON, Point};

/// The most corners of one polygon.
const MAX_CORNERS: usize = 256;

#[derive(Clone, Debug, PartialEq)]
pub struct Polygon {
    corners: Vec<Point>,
    bounds: Bounds,
}

/// The message follows the word "polygon".
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum PolygonError {
    #[error("needs at least 3 different corners, and has {0}")]
    TooFewCorners(usize),
    #[error("may have at most {MAX_CORNERS} corners, and has {0}")]
    TooManyCorners(usize),
    #[error("has a corner that is not finite, or is further out than any map")]
    OutOfRange,
    #[error("has no area: its corners lie in one line")]
    Flat,
    #[error("crosses or touches itself at {0}: list its corners in their order round it")]
    CrossesItself(Point),
}

impl Polygon {
    /// The corners go round either way, and the first may be repeated at the end.
    pub fn new(mut corners: Vec<Point>) -> Result<Self, PolygonError> {
        if !corners.iter().all(|it| it.is_in_range()) {
            return Err(PolygonError::OutOfRange);
        }
        corners.dedup_by(|one, other| one.distance(*other) < EPSILON);
        if matches!(corners[..], [first, .., last] if first.distance(last) < EPSILON) {
            corners.pop();
        }
        match corners.len() {
            count @ ..3 => return Err(PolygonError::TooFewCorners(count)),
            count if count > MAX_CORNERS => return Err(PolygonError::TooManyCorners(count)),
            _ => {}
        }
        let bounds = Bounds::of(corners.iter().copied());
        let polygon = Self { corners, bounds };
        polygon.check_is_simple().map(|()| polygon)
    }

    fn check_is_simple(&self) -> Result<(), PolygonError> {
        let sides = Vec::from_iter(self.sides());
        let along = (sides[0].to - sides[0].from) * (1.0 / sides[0].length());
        if (self.corners.iter()).all(|&it| along.cross(it - sides[0].from).abs() < EPSILON) {
            return Err(PolygonError::Flat);
        }
        for (index, &side) in sides.iter().enumerate() {
            let end = sides.len() - usize::from(index == 0);
            let mut apart = sides[..end].iter().skip(index + 2);
            if let Some(&other) = apart.find(|it| it.is_within(side, EPSILON)) {
                return Err(PolygonError::CrossesItself(side.closest_points(other).0));
            }
        }
        Ok(())
    }

    pub fn corners(&self) -> &[Point] {
        &self.corners
    }

    pub fn bounds(&self) -> Bounds {
        self.bounds
    }

    pub fn sides(&self) -> impl Iterator<Item = Leg> {
        let next = self.corners.iter().cycle().skip(1);
        (self.corners.iter().zip(next)).map(|(&from, &to)| Leg::new(from, to))
    }

    pub fn contains(&self, point: Point) -> bool {
        let passes_on_the_right = |&Leg { from, to }: &Leg| {
            (from.y > point.y) != (to.y > point.y)
                && ((to - from).cross(point - from) > 0.0) == (to.y > from.y)
        };
        self.sides().filter(passes_on_the_right).count() % 2 == 1
    }

    /// How far inside `point` is. It is negative outside.
    pub fn depth(&self, point: Point) -> f64 {
        let gaps = self.sides().map(|it| it.distance_to(point));
        let gap = gaps.fold(f64::INFINITY, f64::min);
        if self.contains(point) { gap } else { -gap }
    }

    /// The middle of its bounds if that is inside, and else a corner.
    #[cfg(feature = "ros")]
    pub fn inner_point(&self) -> Point {
        let middle = self.bounds.min.lerp(self.bounds.max, 0.5);
        if self.contains(middle) {
            middle
        } else {
            self.corners[0]
        }
    }

    /// Whether any of `leg` is inside, or less than `reach` outside.
    pub fn is_within(&self, leg: Leg, reach: f64) -> bool {
        self.bounds.grown(reach).overlaps(&leg.bounds())
            && (self.contains(leg.from) || self.sides().any(|it| it.is_within(leg, reach)))
    }
}
