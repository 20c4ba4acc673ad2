//! One taut cable: the shortest line from its anchor that winds round the walls as its robot's
//! trail does.

use crate::world::geometry::{Bounds, Leg, Point, Polyline};
use crate::world::map::{Corner, Corners};

/// 1 if `point` is to the left of the way from `from` to `to`, -1 to its right, and 0 on it. Exact.
pub fn side_of(from: Point, to: Point, point: Point) -> i8 {
    let [from, to, point] = [from, to, point].map(|Point { x, y }| robust::Coord { x, y });
    let area = robust::orient2d(from, to, point);
    i8::from(area > 0.0) - i8::from(area < 0.0)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bend {
    pub corner: Corner,
    /// 1 if the cable turns left here, and -1 if it turns right.
    pub side: i8,
    /// Metres of cable from the anchor.
    length: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Cable {
    anchor: Point,
    bends: Vec<Bend>,
    end: Point,
}

impl Cable {
    /// The cable that passes these points, pulled taut. The way through them must pierce no wall.
    pub fn through(
        corners: &Corners,
        anchor: Point,
        points: impl IntoIterator<Item = Point>,
    ) -> Self {
        let mut cable = Self::straight(anchor, anchor);
        points
            .into_iter()
            .for_each(|point| cable.drag(corners, point));
        cable
    }

    pub fn straight(anchor: Point, end: Point) -> Self {
        Self {
            anchor,
            bends: Vec::new(),
            end,
        }
    }

    pub fn anchor(&self) -> Point {
        self.anchor
    }

    /// The robot's centre.
    pub fn end(&self) -> Point {
        self.end
    }

    pub(super) fn bends(&self) -> &[Bend] {
        &self.bends
    }

    /// The corners at which it bends, from the anchor on.
    pub fn via(&self) -> impl DoubleEndedIterator<Item = Point> {
        self.bends.iter().map(|bend| bend.corner.point)
    }

    /// From the anchor to the robot.
    pub fn line(&self) -> Polyline {
        Polyline::through(self.anchor, self.via().chain([self.end]))
    }

    /// The metres that are out.
    pub fn length(&self) -> f64 {
        self.length_to(self.end)
    }

    /// The length, were the end at `point` with the same bends.
    pub(super) fn length_to(&self, point: Point) -> f64 {
        self.bends.last().map_or(0.0, |it| it.length) + self.pivot().distance(point)
    }

    /// Point 0 is the anchor, then come the bends, and the last is the end.
    pub(super) fn point(&self, index: usize) -> Point {
        match index {
            0 => self.anchor,
            _ => self
                .bends
                .get(index - 1)
                .map_or(self.end, |it| it.corner.pivot),
        }
    }

    /// The straight parts, from the anchor on.
    pub fn spans(&self) -> impl Iterator<Item = Leg> {
        (0..=self.bends.len()).map(|it| Leg::new(self.point(it), self.point(it + 1)))
    }

    /// The point that the last span swings about.
    pub(super) fn pivot(&self) -> Point {
        self.point(self.bends.len())
    }

    /// A hash of the bends: cables of one anchor have the same if they wind alike.
    pub(super) fn winding(&self) -> u64 {
        let mix = |hash: u64, bend: &Bend| {
            hash.rotate_left(17) ^ bend.length.to_bits() ^ bend.side as u64
        };
        self.bends.iter().fold(0, mix)
    }

    /// Moves the end in a straight line.
    pub(super) fn drag(&mut self, corners: &Corners, to: Point) {
        self.drag_in_swings(corners, to, |_, _| {});
    }

    /// Likewise, and calls `each_swing` just before each bend is gained or lost, and at `to`. It
    /// gets the cable as it is then, and the point where the swing began.
    ///
    /// Every decision is an exact predicate on the given points, never on a computed one.
    pub(super) fn drag_in_swings(
        &mut self,
        corners: &Corners,
        to: Point,
        mut each_swing: impl FnMut(&Self, Point),
    ) {
        let path = Leg::new(self.end, to);
        // Along a straight path the last span turns one way only, about whichever pivot.
        let side = side_of(self.pivot(), path.from, to);
        let mut heading = [self.pivot(), path.from];
        loop {
            let (pivot, from) = (self.pivot(), self.end);
            let straightened = self.line_that_frees_pivot(side, to);
            let limit = straightened.unwrap_or([pivot, to]);
            let caught = self.first_corner(corners, side, [heading, limit], path);
            heading = caught.map_or(limit, |corner| [pivot, corner.pivot]);
            let is_last = caught.is_none() && straightened.is_none();
            self.end = if is_last {
                to
            } else {
                intersection(Leg::new(from, to), heading)
            };
            each_swing(self, from);
            match caught {
                _ if is_last => return,
                Some(corner) => self.bends.push(Bend {
                    corner,
                    side,
                    length: self.length_to(corner.pivot),
                }),
                None => drop(self.bends.pop()),
            }
        }
    }

    /// The span before the pivot, if turning to this `side` as far as `to` unwinds the last bend.
    fn line_that_frees_pivot(&self, side: i8, to: Point) -> Option<[Point; 2]> {
        self.bends.last().filter(|bend| bend.side == -side)?;
        let (before, pivot) = (self.point(self.bends.len() - 1), self.pivot());
        (side_of(before, pivot, to) == side).then_some([before, pivot])
    }

    /// The corner that the last span meets first, as it turns from one line to the other.
    fn first_corner(
        &self,
        corners: &Corners,
        side: i8,
        [first, last]: [[Point; 2]; 2],
        path: Leg,
    ) -> Option<Corner> {
        if side == 0 {
            return None;
        }
        let pivot = self.pivot();
        let mut sides = [first, [path.from, path.to], [last[1], last[0]]];
        if side < 0 {
            sides.iter_mut().for_each(|line| line.reverse());
        }
        corners
            .candidates(Bounds::of([pivot, self.end, path.to]), sides)
            .filter(|corner| {
                sides
                    .iter()
                    .all(|&[from, to]| side_of(from, to, corner.pivot) > 0)
            })
            .reduce(|best, next| {
                if side_of(pivot, next.pivot, best.pivot) == side {
                    next
                } else {
                    best
                }
            })
    }
}

/// The point of `leg` that is on the line through two points.
fn intersection(leg: Leg, [one, other]: [Point; 2]) -> Point {
    let [before, after] = [leg.from, leg.to].map(|end| (other - one).cross(end - one).abs());
    leg.from
        .lerp(leg.to, before / (before + after).max(f64::MIN_POSITIVE))
}
