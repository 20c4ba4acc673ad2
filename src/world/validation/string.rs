//! The validator's own taut cable. Where the planner turns a span from corner to corner, this
//! replaces each loose point of a path by the convex hull of the corners that hold it back.

use super::cells::Cells;
use super::measure::{Line, Rectangle, Vector, turn};

/// A convex corner of the walls.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Peg {
    corner: Vector,
    /// Just inside the wall, by an irregular amount, so that no three are in line.
    inside: Vector,
}

/// Sorted by x.
pub struct Pegs(Vec<Peg>);

impl Pegs {
    /// Those of `area`, which is in the grid's frame.
    pub fn new(cells: &Cells, area: Rectangle) -> Self {
        let ends = cells.stretches(area).flat_map(|[[first, row], [last, _]]| {
            [
                [first, row],
                [first, row + 1],
                [last + 1, row],
                [last + 1, row + 1],
            ]
        });
        let mut random = fastrand::Rng::with_seed(0);
        let peg = |[column, row]: [i64; 2]| {
            let quadrants = [[-1, -1], [-1, 0], [0, -1], [0, 0]].into_iter();
            let mut blocked = quadrants.filter(|[x, y]| cells.is_blocked([column + x, row + y]));
            let only = blocked.next().filter(|_| blocked.next().is_none())?;
            let corner = cells.ground([column, row], [column, row]).low;
            let inwards =
                Vector::from(only.map(|it| (2 * it + 1) as f64 * (1e-6 + 1e-6 * random.f64())));
            Some(Peg {
                corner: cells.global(corner),
                inside: cells.global(corner + inwards),
            })
        };
        let mut pegs: Vec<_> = ends.filter_map(peg).collect();
        pegs.sort_by(|one, other| one.inside.x.total_cmp(&other.inside.x));
        Self(pegs)
    }

    /// The pegs that hold a string from `from` to `to` back, once it is let go of at `loose`.
    fn hull(&self, from: Vector, loose: Vector, to: Vector) -> Vec<Wrap> {
        let side = turn(from, loose, to).signum();
        let area = Rectangle::around([from, loose, to], 0.0);
        let is_inside = |peg: &&Peg| {
            (area.low.y..=area.high.y).contains(&peg.inside.y)
                && [[to, from], [from, loose], [loose, to]]
                    .iter()
                    .all(|&[one, next]| turn(one, next, peg.inside) * side > 0.0)
        };
        let beside = self.0[self.0.partition_point(|it| it.inside.x < area.low.x)..].iter();
        let mut inside: Vec<_> = beside
            .take_while(|it| it.inside.x <= area.high.x)
            .filter(is_inside)
            .collect();
        let (mut hull, mut here) = (Vec::new(), from);
        while let Some(&peg) = inside.iter().copied().reduce(|best, next| {
            if turn(here, best.inside, next.inside) * side < 0.0 {
                next
            } else {
                best
            }
        }) {
            hull.push(Wrap { peg, side });
            here = peg.inside;
            inside.retain(|it| turn(here, to, it.inside) * side < 0.0);
        }
        hull
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wrap {
    peg: Peg,
    /// 1 for a left turn, and -1 for a right.
    side: f64,
}

#[derive(Clone, Debug)]
pub struct TautString {
    pub anchor: Vector,
    pub wraps: Vec<Wrap>,
    pub end: Vector,
}

impl TautString {
    pub fn new(anchor: Vector) -> Self {
        Self {
            anchor,
            wraps: Vec::new(),
            end: anchor,
        }
    }

    /// The anchor, each bend, and the end.
    pub fn points(&self) -> Vec<Vector> {
        let bends = self.wraps.iter().map(|it| it.peg.inside);
        [self.anchor]
            .into_iter()
            .chain(bends)
            .chain([self.end])
            .collect()
    }

    /// Likewise, but by the corners themselves: a path that passes outside every peg.
    pub fn outline(&self) -> Vec<Vector> {
        let bends = self.wraps.iter().map(|it| it.peg.corner);
        [self.anchor]
            .into_iter()
            .chain(bends)
            .chain([self.end])
            .collect()
    }

    pub fn length(&self) -> f64 {
        spans(&self.points())
            .map(|[from, to]| (to - from).norm())
            .sum()
    }

    /// The string after its end has moved straight to `end`.
    pub fn moved(&self, pegs: &Pegs, end: Vector) -> Self {
        let (mut behind, mut ahead, mut loose) = (self.wraps.clone(), Vec::<Wrap>::new(), self.end);
        let last = |wraps: &[Wrap], or| wraps.last().map_or(or, |it: &Wrap| it.peg.inside);
        loop {
            let hull = pegs.hull(last(&behind, self.anchor), loose, last(&ahead, end));
            ahead.extend(hull.into_iter().rev());
            let Some((wrap, earlier)) = behind.split_last() else {
                break;
            };
            if turn(
                last(earlier, self.anchor),
                wrap.peg.inside,
                last(&ahead, end),
            ) * wrap.side
                >= 0.0
            {
                break;
            }
            loose = wrap.peg.inside;
            behind.pop();
        }
        behind.extend(ahead.into_iter().rev());
        Self {
            anchor: self.anchor,
            wraps: behind,
            end,
        }
    }

    /// How many bends it has in common with `other`, from the anchor on.
    pub fn shared_wraps(&self, other: &Self) -> usize {
        self.wraps
            .iter()
            .zip(&other.wraps)
            .take_while(|it| it.0 == it.1)
            .count()
    }
}

/// The lines between neighbouring points.
pub fn spans(points: &[Vector]) -> impl Iterator<Item = Line> + Clone {
    points.windows(2).map(|it| [it[0], it[1]])
}
