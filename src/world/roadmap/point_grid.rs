//! A uniform grid of points, to find those near a position.

use crate::model::Place;
use crate::world::geometry::{Bounds, Point};

#[derive(Debug)]
pub struct PointGrid {
    corner: Point,
    side: f64,
    columns: usize,
    rows: usize,
    /// Where each square begins in `entries`, row by row.
    offsets: Vec<u32>,
    entries: Vec<(Place, Point)>,
}

impl PointGrid {
    /// The squares are sized to hold about one point each.
    pub fn new(points: &[Point]) -> Self {
        let Bounds { min, max } = Bounds::of(points.iter().copied());
        let (width, height) = ((max.x - min.x).max(0.01), (max.y - min.y).max(0.01));
        let count = points.len().max(1) as f64;
        let side = (width * height / count)
            .sqrt()
            .max(width.max(height) / count);
        let mut point_grid = Self {
            corner: min,
            side,
            columns: (width / side) as usize + 1,
            rows: (height / side) as usize + 1,
            offsets: Vec::new(),
            entries: vec![Default::default(); points.len()],
        };
        point_grid.fill(points);
        point_grid
    }

    fn fill(&mut self, points: &[Point]) {
        let index = |(column, row)| row * self.columns + column;
        let squares: Vec<usize> = points.iter().map(|&it| index(self.square(it))).collect();
        self.offsets = vec![0; self.columns * self.rows + 1];
        for &square in &squares {
            self.offsets[square] += 1;
        }
        for square in 1..self.offsets.len() {
            self.offsets[square] += self.offsets[square - 1];
        }
        for (place, &square) in squares.iter().enumerate().rev() {
            self.offsets[square] -= 1;
            self.entries[self.offsets[square] as usize] = (place as Place, points[place]);
        }
    }

    fn square(&self, point: Point) -> (usize, usize) {
        let Point { x, y } = (point - self.corner) * (1.0 / self.side);
        (
            (x as usize).min(self.columns - 1),
            (y as usize).min(self.rows - 1),
        )
    }

    /// The index of each point within `reach` of `centre`, with its squared distance.
    pub fn near(&self, centre: Point, reach: f64) -> impl Iterator<Item = (Place, f64)> {
        let Bounds { min, max } = Bounds::of([centre]).grown(reach);
        let ((left, bottom), (right, top)) = (self.square(min), self.square(max));
        let offset = |row: usize, column: usize| self.offsets[row * self.columns + column] as usize;
        (bottom..=top)
            .flat_map(move |row| &self.entries[offset(row, left)..offset(row, right + 1)])
            .map(move |&(place, point)| (place, (point - centre).dot(point - centre)))
            .filter(move |&(_, squared)| squared <= reach * reach)
    }
}
