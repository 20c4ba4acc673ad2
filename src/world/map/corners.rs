//! The convex corners of the blocked cells: the only points at which a taut cable bends.

use std::hash::BuildHasher;

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree, SelectionFunction};
use rustc_hash::FxBuildHasher;

use super::walls::Walls;
use crate::world::geometry::{Bounds, Point};

/// How far a corner's `pivot` lies inside its cell, at least, in metres.
const INSET: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Corner {
    /// The corner itself.
    pub point: Point,
    /// Where a cable bends: a micrometre or two inside the cell, by an amount that differs from
    /// corner to corner. So no three are in line, and a line that only touches the walls passes
    /// each on a definite side.
    pub pivot: Point,
}

type Entry = GeomWithData<[f64; 2], Point>;

#[derive(Debug)]
pub struct Corners(RTree<Entry>);

impl Corners {
    pub fn new(walls: &Walls) -> Self {
        let (info, mut entries) = (walls.info(), Vec::new());
        for (row, runs) in (0..).zip(walls.rows()) {
            let ends = runs
                .iter()
                .flat_map(|run| [(i64::from(run.start), -1), (i64::from(run.end) - 1, 1)]);
            for (column, dx) in ends {
                for dy in [-1, 1] {
                    let beside = [
                        [column + dx, row],
                        [column, row + dy],
                        [column + dx, row + dy],
                    ];
                    if beside.iter().any(|&it| walls.is_solid(it)) {
                        continue;
                    }
                    let node = [column + dx.max(0), row + dy.max(0)];
                    let mut random = fastrand::Rng::with_seed(FxBuildHasher.hash_one(node));
                    let point = Point::from(node.map(|it| it as f64 * info.resolution()));
                    let inset = [dx, dy].map(|it| it as f64 * INSET * (1.0 + random.f64()));
                    let pivot = info.to_map(point - inset.into());
                    entries.push(Entry::new(pivot.into(), info.to_map(point)));
                }
            }
        }
        Self(RTree::bulk_load(entries))
    }

    /// The corners whose pivots are in `bounds`, and on or to the left of each of the `lines`.
    /// It may give some more.
    pub fn candidates<const N: usize>(
        &self,
        bounds: Bounds,
        lines: [[Point; 2]; N],
    ) -> impl Iterator<Item = Corner> {
        let region = Region {
            bounds: bounds.grown(INSET),
            lines,
        };
        self.0
            .locate_with_selection_function(region)
            .map(|entry| Corner {
                point: entry.data,
                pivot: (*entry.geom()).into(),
            })
    }
}

struct Region<const N: usize> {
    bounds: Bounds,
    lines: [[Point; 2]; N],
}

impl<const N: usize> Region<N> {
    fn meets(&self, min: Point, max: Point) -> bool {
        let reaches_left = |&[from, to]: &[Point; 2]| {
            let along = to - from;
            let x = if along.y < 0.0 { max.x } else { min.x };
            let y = if along.x > 0.0 { max.y } else { min.y };
            along.cross(Point::new(x, y) - from) > -INSET
        };
        self.bounds.overlaps(&Bounds { min, max }) && self.lines.iter().all(reaches_left)
    }
}

impl<const N: usize> SelectionFunction<Entry> for Region<N> {
    fn should_unpack_parent(&self, envelope: &AABB<[f64; 2]>) -> bool {
        self.meets(envelope.lower().into(), envelope.upper().into())
    }

    fn should_unpack_leaf(&self, entry: &Entry) -> bool {
        self.meets((*entry.geom()).into(), (*entry.geom()).into())
    }
}
