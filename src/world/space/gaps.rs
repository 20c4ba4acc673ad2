//! Gaps that are too narrow for a robot, and whether a way out of an awkward start enters one.
//!
//! Distances alone cannot tell. A robot that overlaps one wall can slide along it, and pass the far
//! side of a gap at full clearance.

use std::ops::RangeInclusive;

use super::free_space::FreeSpace;
use crate::world::geometry::{Bounds, EPSILON, Leg, Point};
use crate::world::map::Walls;

/// The width of a slanting passage varies by up to this many cells, because its walls are stairs.
const RAGGEDNESS: f64 = 1.5;
/// The way up to a gap ends this many metres before it, so that all of it is on one side.
const SETBACK: f64 = 1e-3;

/// Whether `leg` crosses a gap that is too narrow for the robot, coming from somewhere wider.
///
/// A robot that starts inside a narrow passage has had no more room, so it may leave by either end.
pub fn enters_gap(space: &FreeSpace, leg: Leg) -> bool {
    let (walls, width) = (space.walls, 2.0 * space.clearance);
    let cell = walls.info().resolution();
    let crossed = gaps(walls, leg.bounds(), width, |gap| {
        leg.crossing(gap).is_some()
    });
    if crossed.is_empty() {
        return false;
    }
    let reach = width + 2.0 * cell;
    let area = leg.bounds().grown(reach);
    let all = gaps(walls, area, width, |gap| leg.is_within(gap, reach));
    let is_open = |sight: Leg| {
        !all.iter().any(|&gap| sight.is_within(gap, EPSILON))
            && walls.clearance(sight, EPSILON) >= EPSILON
    };
    // A whole cell to spare counts as room, however little the gap lacks.
    let radius = |gap: Leg| (gap.length() + RAGGEDNESS * cell).min(width + cell) / 2.0;
    let has_room = |spot: Point, radius| space.clears_walls(spot.into(), radius);
    let least = crossed.iter().copied().map(radius).fold(reach, f64::min);
    let spots: Vec<_> = half_cell_points(walls, area)
        .filter(|&spot| leg.distance_to(spot) <= reach && has_room(spot, least))
        .collect();
    crossed.into_iter().any(|gap| {
        let along = leg.crossing(gap).map_or(0.0, |it| it.distance(leg.from));
        let share = (along - SETBACK).max(0.0) / leg.length();
        let approach = Leg::new(leg.from, leg.from.lerp(leg.to, share));
        spots.iter().any(|&spot| {
            let sight = Leg::new(approach.nearest(spot), spot);
            sight.length() <= reach && is_open(sight) && has_room(spot, radius(gap))
        })
    })
}

/// The `wanted` gaps under `width` that may reach into `area`. A gap is the line from a convex corner
/// to another point of the walls, where a disc that spans the two overlaps no wall.
fn gaps(walls: &Walls, area: Bounds, width: f64, wanted: impl Fn(Leg) -> bool) -> Vec<Leg> {
    let cell = walls.info().resolution();
    let to_map = |[x, y]: [i64; 2]| walls.info().to_map(Point::new(x as f64, y as f64) * cell);
    let span = (width / cell).ceil() as i64;
    let [columns, rows] = nodes_in(walls, area.grown(width));
    let mut found = Vec::new();
    for [x, y] in rows.flat_map(|y| walls.run_ends(y, columns.clone()).map(move |x| [x, y])) {
        let Some([dx, dy]) = outward(walls, [x, y]) else {
            continue;
        };
        let column = x + dx.min(0);
        for row in (-1..=span).map(|it| y + dy.min(0) + it * dy) {
            for other in walls.nearest_in_runs(row, column, span) {
                let end = [x.clamp(other, other + 1), y.clamp(row, row + 1)];
                let gap = Leg::new(to_map([x, y]), to_map(end));
                let half = gap.length() / 2.0;
                if (end[0] - x) * dx >= 0
                    && (EPSILON..width / 2.0 - EPSILON).contains(&half)
                    && wanted(gap)
                    && walls.clearance(gap.midpoint().into(), half) >= half - EPSILON
                {
                    found.push(gap);
                }
            }
        }
    }
    found
}

/// The diagonal that points away from the wall, if this corner of the cells is a convex one.
fn outward(walls: &Walls, [x, y]: [i64; 2]) -> Option<[i64; 2]> {
    let diagonals = [[1, 1], [1, -1], [-1, 1], [-1, -1]].into_iter();
    let mut solid = diagonals.filter(|&[dx, dy]| walls.is_solid([x - dx.max(0), y - dy.max(0)]));
    solid.next().filter(|_| solid.next().is_none())
}

/// The corners, the centres and the middles of the sides of the cells under `area`.
fn half_cell_points(walls: &Walls, area: Bounds) -> impl Iterator<Item = Point> {
    let [columns, rows] = nodes_in(walls, area).map(|it| 2 * it.start()..=2 * it.end());
    let half = walls.info().resolution() / 2.0;
    rows.flat_map(move |y| columns.clone().map(move |x| Point::new(x as f64, y as f64)))
        .map(move |point| walls.info().to_map(point * half))
}

/// The columns and rows of the cells' corners that cover `area`, as far as it is on the map.
fn nodes_in(walls: &Walls, Bounds { min, max }: Bounds) -> [RangeInclusive<i64>; 2] {
    let corners = [min, max, Point::new(min.x, max.y), Point::new(max.x, min.y)];
    let Bounds { min, max } = Bounds::of(corners.map(|it| walls.in_cells(it)));
    let range = |low: f64, high: f64, count: usize| {
        (low as i64).max(0)..=(high.ceil() as i64).min(count as i64)
    };
    [
        range(min.x, max.x, walls.info().width()),
        range(min.y, max.y, walls.info().height()),
    ]
}
