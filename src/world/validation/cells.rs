//! The blocked cells of a map, as the validator measures them.

use nalgebra::Rotation2;

use super::measure::{Line, Rectangle, SLACK, Vector, samples, vector};
use crate::world::map::Walls;

/// A column and a row. Every cell outside the map is blocked.
pub type Cell = [i64; 2];

/// Works in the grid's frame: metres along its rows and columns from its corner.
pub struct Cells<'a> {
    walls: &'a Walls,
    origin: Vector,
    to_grid: Rotation2<f64>,
    /// The side of a cell.
    pub side: f64,
    count: Cell,
}

impl<'a> Cells<'a> {
    pub fn new(walls: &'a Walls) -> Self {
        let (info, origin) = (walls.info(), walls.info().origin());
        Self {
            walls,
            origin: vector(origin.position),
            to_grid: Rotation2::new(-origin.heading.unwrap_or(0.0)),
            side: info.resolution(),
            count: [info.width() as i64, info.height() as i64],
        }
    }

    /// A point of the map frame, in the grid's.
    pub fn local(&self, point: Vector) -> Vector {
        self.to_grid * (point - self.origin)
    }

    /// A point of the grid's frame, in the map's.
    pub fn global(&self, point: Vector) -> Vector {
        self.to_grid.inverse() * point + self.origin
    }

    pub fn under(&self, point: Vector) -> Cell {
        [point.x, point.y].map(|it| (it / self.side).floor() as i64)
    }

    pub fn is_blocked(&self, [column, row]: Cell) -> bool {
        let is_inside = (0..self.count[0]).contains(&column) && (0..self.count[1]).contains(&row);
        !is_inside || self.walls.is_blocked(column as usize, row as usize)
    }

    /// The ground from the first of two cells to the second.
    pub fn ground(&self, first: Cell, last: Cell) -> Rectangle {
        let corner = |[column, row]: Cell| Vector::new(column as f64, row as f64) * self.side;
        Rectangle {
            low: corner(first),
            high: corner(last.map(|it| it + 1)),
        }
    }

    /// The first and the last cell of each blocked stretch of a row that reaches into `area`.
    pub fn stretches(&self, area: Rectangle) -> impl Iterator<Item = [Cell; 2]> {
        let ([left, bottom], [right, top]) = (self.under(area.low), self.under(area.high));
        (bottom.max(0)..=top.min(self.count[1] - 1)).flat_map(move |row| {
            let runs = &self.walls.rows()[row as usize];
            let runs = &runs[runs.partition_point(|run| i64::from(run.end) <= left)..];
            runs.iter()
                .take_while(move |run| i64::from(run.start) <= right)
                .map(move |run| [[run.start.into(), row], [i64::from(run.end) - 1, row]])
        })
    }

    /// For each edge of the map, the cell just outside it that is nearest to `point`.
    pub fn beyond_edges(&self, point: Vector) -> [Cell; 4] {
        let ([column, row], [width, height]) = (self.under(point), self.count);
        [[-1, row], [width, row], [column, -1], [column, height]]
    }

    /// Whether a cable along `line` would pass through blocked ground, rather than touch it.
    pub fn is_pierced(&self, line: Line) -> bool {
        const DEPTH: f64 = 1e-6;
        let map = Rectangle::around(
            [Vector::zeros(), self.ground(self.count, self.count).low],
            SLACK,
        );
        let is_buried = |point: Vector| {
            let Rectangle { low, high } = Rectangle::around([point], DEPTH);
            let corners = [
                low,
                high,
                Vector::new(low.x, high.y),
                Vector::new(high.x, low.y),
            ];
            corners
                .into_iter()
                .all(|it| self.is_blocked(self.under(it)))
        };
        let cuts = |[first, last]: [Cell; 2]| {
            let Rectangle { low, high } = self.ground(first, last);
            let (low, high) = (low.add_scalar(DEPTH), high.add_scalar(-DEPTH));
            Rectangle { low, high }.distance(line) == 0.0
        };
        // The samples find a line that runs between two blocked rows.
        line.iter().any(|&end| map.nearest(end) != end)
            || self.stretches(Rectangle::around(line, 0.0)).any(cuts)
            || samples(line, self.side / 2.0).any(is_buried)
    }

    /// The distance from `line` to the nearest blocked ground, or `reach` if that is less.
    pub fn distance(&self, line: Line, reach: f64) -> f64 {
        let size = self.ground([0, 0], self.count.map(|it| it - 1)).high;
        let to_edge = |end: Vector| end.min().min((size - end).min()).max(0.0);
        self.distance_to_blocked(line, reach.min(to_edge(line[0])).min(to_edge(line[1])))
    }

    /// Likewise, but all outside the grid is free.
    pub fn distance_to_blocked(&self, line: Line, reach: f64) -> f64 {
        let mut nearest = reach;
        if nearest == 0.0 {
            return 0.0;
        }
        // Measure the line in parts: the box round a long slanting line holds many cells that are far
        // from it.
        let stops = samples(line, (2.0 * reach).max(16.0 * self.side));
        for part in stops.clone().zip(stops.skip(1)).map(Line::from) {
            for [first, last] in self.stretches(Rectangle::around(part, nearest)) {
                nearest = nearest.min(self.ground(first, last).distance(part));
            }
        }
        nearest
    }
}
