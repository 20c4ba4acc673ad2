//! Blocked cells as a few rectangles.

use std::ops::Range;

use super::layout::free_ends;
use crate::explain::rectangles;
use crate::world::{Bounds, Point, Site, Walls};

/// Walls are drawn in so many blocks along the longer side, or in fewer if that would
/// take more than so many rectangles.
const BLOCKS_PER_SIDE: usize = 400;
const MOST_RECTANGLES: usize = 600;

/// The corners of rectangles that cover the walls round and between the free cells.
pub fn walls(map: &Walls, floor: Bounds) -> Vec<[Point; 4]> {
    cover(map, Bounds::of(free_ends(map)).grown(3.0), floor)
}

/// Likewise, for all closed cells of the keep-out mask.
pub fn closed_ground(site: &Site, floor: Bounds) -> Vec<[Point; 4]> {
    let all = Bounds::of([Point::new(0.0, 0.0), Point::new(f64::MAX, f64::MAX)]);
    (site.keepout.as_ref()).map_or(Vec::new(), |it| cover(it.closed(), all, floor))
}

/// `region` is in cells.
fn cover(map: &Walls, region: Bounds, floor: Bounds) -> Vec<[Point; 4]> {
    let info = map.info();
    let span = |from: f64, to: f64, most: usize| (from as usize).min(most)..(to as usize).min(most);
    let cells = [
        span(region.min.x, region.max.x, info.width()),
        span(region.min.y, region.max.y, info.height()),
    ];
    let mut side = cells[0]
        .len()
        .max(cells[1].len())
        .div_ceil(BLOCKS_PER_SIDE)
        .max(1);
    loop {
        let in_cells = |blocks: Range<usize>, axis: usize| {
            let Range { start, end } = cells[axis];
            start + blocks.start * side..end.min(start + blocks.end * side)
        };
        let has_wall = |column: usize, row: usize| {
            let across = in_cells(column..column + 1, 0);
            map.rows()[in_cells(row..row + 1, 1)].iter().any(|runs| {
                let next = runs.get(runs.partition_point(|it| it.end as usize <= across.start));
                next.is_some_and(|it| (it.start as usize) < across.end)
            })
        };
        let corners = |[across, up]: [Range<usize>; 2]| {
            let (x, y) = (in_cells(across, 0), in_cells(up, 1));
            [
                (x.start, y.start),
                (x.end, y.start),
                (x.end, y.end),
                (x.start, y.end),
            ]
            .map(|(x, y)| {
                // A map that is turned has corners beyond its free cells' bounds.
                let Point { x, y } =
                    info.to_map(Point::new(x as f64, y as f64) * info.resolution());
                Point::new(
                    x.clamp(floor.min.x, floor.max.x),
                    y.clamp(floor.min.y, floor.max.y),
                )
            })
        };
        match rectangles(
            cells.clone().map(|it| it.len().div_ceil(side)),
            MOST_RECTANGLES,
            has_wall,
        ) {
            Some(found) => return found.into_iter().map(corners).collect(),
            None => side += side.div_ceil(2),
        }
    }
}
