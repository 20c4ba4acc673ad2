//! The blocked cells of an occupancy grid, and exact distances to them.

use std::ops::{Range, RangeInclusive};

use super::occupancy::{Blocking, MapInfo, OccupancyGrid};
use crate::world::geometry::{Leg, Point};

/// A point nearer than this to an obstacle, in metres, counts as inside it.
pub const TOUCHING: f64 = 2e-3;

/// A cable may reach this far into a wall, in metres, and still only touch it.
const GRAZE: f64 = 2e-7;

/// Neighbouring blocked cells of one row, by column.
type Run = Range<u32>;

/// What a robot must keep clear of: each blocked cell's whole square, and all outside the grid.
#[derive(Debug, PartialEq)]
pub struct Walls {
    info: MapInfo,
    rows: Vec<Vec<Run>>,
}

impl Walls {
    pub fn new(grid: &OccupancyGrid, blocking: Blocking) -> Self {
        Self::of(grid, grid.blocks(blocking))
    }

    /// The cells whose value `blocks`.
    pub fn of(grid: &OccupancyGrid, blocks: impl Fn(i8) -> bool) -> Self {
        let runs = |row: &[i8]| {
            let (mut runs, mut column) = (Vec::new(), 0);
            for alike in row.chunk_by(|&one, &next| blocks(one) == blocks(next)) {
                let end = column + alike.len() as u32;
                runs.extend(blocks(alike[0]).then_some(column..end));
                column = end;
            }
            runs
        };
        let rows = grid.cells().chunks(grid.info().width()).map(runs).collect();
        Self {
            info: *grid.info(),
            rows,
        }
    }

    /// These walls without the cells that touch one of these discs.
    pub fn without_discs(&self, discs: &[(Point, f64)]) -> Self {
        let mut rows = self.rows.clone();
        for &(centre, radius) in discs.iter().filter(|disc| disc.0.is_in_range()) {
            let (centre, radius) = (self.in_cells(centre), radius / self.info.resolution());
            for row in self.rows_within(centre.into(), radius) {
                let rise = centre.y - centre.y.clamp(row as f64, row as f64 + 1.0);
                let half = (radius * radius - rise * rise).max(0.0).sqrt();
                let (first, end) = ((centre.x - half) as u32, (centre.x + half).ceil() as u32);
                let sides =
                    |run: &Run| [run.start..run.end.min(first), run.start.max(end)..run.end];
                if first < end {
                    let left = rows[row].iter().flat_map(sides);
                    rows[row] = left.filter(|run| !run.is_empty()).collect();
                }
            }
        }
        Self {
            info: self.info,
            rows,
        }
    }

    pub fn info(&self) -> &MapInfo {
        &self.info
    }

    pub fn is_blocked(&self, column: usize, row: usize) -> bool {
        let next = self.runs_from(row, column as f64 + 0.5).first();
        next.is_some_and(|run| run.start as usize <= column)
    }

    /// Whether a cell is blocked, or outside the map.
    pub fn is_solid(&self, [column, row]: [i64; 2]) -> bool {
        let is_inside = |index, count| (0..count as i64).contains(&index);
        !(is_inside(column, self.info.width()) && is_inside(row, self.info.height()))
            || self.is_blocked(column as usize, row as usize)
    }

    /// For each solid run of a row, its column nearest to `column`, if that is within `span`. All
    /// outside the map counts as solid.
    pub fn nearest_in_runs(&self, row: i64, column: i64, span: i64) -> Vec<i64> {
        if !(0..self.rows.len() as i64).contains(&row) {
            return vec![column];
        }
        let runs = self.runs_from(row as usize, (column - span) as f64).iter();
        runs.map(|run| column.clamp(run.start.into(), i64::from(run.end) - 1))
            .take_while(|nearest| nearest - column <= span)
            .chain([-1, self.info.width() as i64])
            .filter(|nearest| (nearest - column).abs() <= span)
            .collect()
    }

    /// Where, among `columns`, a run begins or ends just above or below the bottom of a row.
    pub fn run_ends(&self, row: i64, columns: RangeInclusive<i64>) -> impl Iterator<Item = i64> {
        let (first, last) = columns.into_inner();
        let rows = (row - 1).max(0)..(row + 1).min(self.rows.len() as i64);
        rows.flat_map(move |row| {
            let runs = self.runs_from(row as usize, (first - 1) as f64).iter();
            runs.flat_map(|run| [run.start, run.end].map(i64::from))
                .take_while(move |&end| end <= last)
                .filter(move |&end| end >= first)
        })
    }

    /// Whether a point is on the map, or on its edge.
    pub fn covers(&self, point: Point) -> bool {
        let (Point { x, y }, graze) = (self.in_cells(point), GRAZE / self.info.resolution());
        let is_within = |at: f64, count: usize| (-graze..=count as f64 + graze).contains(&at);
        is_within(x, self.info.width()) && is_within(y, self.info.height())
    }

    /// Whether a point is in a wall, rather than on its face.
    pub fn is_inside_wall(&self, point: Point) -> bool {
        let offsets = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]];
        offsets
            .into_iter()
            .all(|it| self.is_solid_beside(self.in_cells(point), it.into()))
    }

    /// The first point at which a leg on the map passes through a wall. Touching a wall does not
    /// count.
    pub fn piercing(&self, leg: Leg) -> Option<Point> {
        let (from, to) = (self.in_cells(leg.from), self.in_cells(leg.to));
        let mut shares = vec![0.0, 1.0];
        for (from, to) in [(from.x, to.x), (from.y, to.y)]
            .into_iter()
            .filter(|it| it.0 != it.1)
        {
            let borders = from.min(to).ceil() as i64..=from.max(to) as i64;
            shares.extend(borders.map(|border| (border as f64 - from) / (to - from)));
        }
        shares.sort_by(f64::total_cmp);
        let across = Point::new(from.y - to.y, to.x - from.x)
            * (1.0 / from.distance(to).max(f64::MIN_POSITIVE));
        let is_pierced = |&share: &f64| {
            [across, across * -1.0]
                .into_iter()
                .all(|side| self.is_solid_beside(from.lerp(to, share), side))
        };
        // Each border between two cells, and the middle of the way across each cell.
        let looks = shares
            .windows(2)
            .flat_map(|it| [it[0], it[0].midpoint(it[1])]);
        let mut inner = looks.filter(|share| share.min(1.0 - share) * leg.length() > GRAZE);
        inner
            .find(is_pierced)
            .map(|share| leg.from.lerp(leg.to, share))
    }

    /// Whether the cell just beside `point`, in `direction`, is solid. Both are in cells.
    fn is_solid_beside(&self, point: Point, direction: Point) -> bool {
        let Point { x, y } = point + direction * (GRAZE / self.info.resolution());
        self.is_solid([x, y].map(|it| it.floor() as i64))
    }

    /// The runs of blocked cells, row by row.
    pub fn rows(&self) -> &[Vec<Run>] {
        &self.rows
    }

    /// The distance from `leg` to the nearest wall, or `reach` if that is less.
    pub fn clearance(&self, leg: Leg, reach: f64) -> f64 {
        let (width, height) = (self.info.width() as f64, self.info.height() as f64);
        let inset = |Point { x, y }| x.min(width - x).min(y.min(height - y)).max(0.0);
        self.distance(leg, reach, inset)
    }

    /// Likewise, but all outside the grid is free.
    pub fn distance_to_cells(&self, leg: Leg, reach: f64) -> f64 {
        self.distance(leg, reach, |_| f64::INFINITY)
    }

    /// `inset` gives the cells from a point to the edge.
    fn distance(&self, leg: Leg, reach: f64, inset: impl Fn(Point) -> f64) -> f64 {
        let leg = Leg::new(self.in_cells(leg.from), self.in_cells(leg.to));
        let reach_in_cells = reach / self.info.resolution();
        let mut nearest = reach_in_cells.min(inset(leg.from)).min(inset(leg.to));
        for row in self.rows_within(leg, nearest) {
            let (bottom, top) = (row as f64, row as f64 + 1.0);
            let Some((left, right)) = columns_between(leg, bottom - nearest, top + nearest) else {
                continue;
            };
            for run in self.runs_from(row, left - nearest) {
                if f64::from(run.start) >= right + nearest {
                    break;
                }
                nearest = nearest.min(distance_to_run(leg, run, bottom));
            }
        }
        match nearest < reach_in_cells {
            true => nearest * self.info.resolution(),
            false => reach,
        }
    }

    /// A point of the map frame, in cells from the grid's corner.
    pub fn in_cells(&self, point: Point) -> Point {
        self.info.to_grid(point) * (1.0 / self.info.resolution())
    }

    fn rows_within(&self, leg: Leg, reach: f64) -> Range<usize> {
        let bounds = leg.bounds().grown(reach);
        bounds.min.y as usize..self.rows.len().min(bounds.max.y.ceil() as usize)
    }

    /// The runs of a row that end beyond `x`.
    fn runs_from(&self, row: usize, x: f64) -> &[Run] {
        let runs = &self.rows[row];
        &runs[runs.partition_point(|run| f64::from(run.end) <= x)..]
    }
}

/// The least and the greatest x of the part of `leg` that lies between two heights.
fn columns_between(leg: Leg, bottom: f64, top: f64) -> Option<(f64, f64)> {
    let (bounds, along) = (leg.bounds(), leg.to - leg.from);
    if bounds.max.y < bottom || top < bounds.min.y {
        return None;
    }
    if along.y == 0.0 {
        return Some((bounds.min.x, bounds.max.x));
    }
    let x_at = |y: f64| leg.from.x + along.x * ((y - leg.from.y) / along.y).clamp(0.0, 1.0);
    let (one, other) = (x_at(bottom), x_at(top));
    Some((one.min(other), one.max(other)))
}

fn distance_to_run(leg: Leg, run: &Run, bottom: f64) -> f64 {
    let (left, right, top) = (f64::from(run.start), f64::from(run.end), bottom + 1.0);
    let from_end = |end: Point| {
        end.distance(Point::new(
            end.x.clamp(left, right),
            end.y.clamp(bottom, top),
        ))
    };
    if leg.from == leg.to {
        return from_end(leg.from);
    }
    if columns_between(leg, bottom, top).is_some_and(|(first, last)| first <= right && left <= last)
    {
        return 0.0;
    }
    [[left, bottom], [left, top], [right, bottom], [right, top]]
        .into_iter()
        .map(|corner| leg.distance_to(corner.into()))
        .fold(from_end(leg.from).min(from_end(leg.to)), f64::min)
}
