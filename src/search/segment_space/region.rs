//! The rectangle of the raster to which one search of the router keeps.
//!
//! A *frame* holds one value for each place of the region: the rows one after another with a wall
//! cell between them, a margin of walls before and after, and then the places outside the raster.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::raster::{LANES, Raster};
use crate::model::{Graph, Place};

/// A move that the raster does not show, between two indices of a frame.
#[derive(Clone, Copy)]
pub struct IrregularMove {
    pub from: u32,
    pub to: u32,
    /// The region's row that it ends in.
    row: u32,
}

#[derive(Default)]
pub struct Region {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
    /// The places outside the raster, in the order of their indices.
    pub outliers: Vec<Place>,
    outlier_indices: FxHashMap<Place, u32>,
    /// By row.
    moves: Vec<IrregularMove>,
    /// The most rows that one move crosses.
    pub longest_move: usize,
}

impl Region {
    /// Becomes the rectangle that holds `places` and `margin` cells on each side.
    pub fn enclose(&mut self, graph: &Graph, raster: &Raster, places: &[Place], margin: usize) {
        [self.columns, self.rows] = [(0, raster.width), (1, raster.height)].map(|(axis, size)| {
            let along = || places.iter().map(|&it| raster.cell(it)[axis] as usize);
            let (least, most) = (along().min().unwrap_or(0), along().max().unwrap_or(0));
            least.saturating_sub(margin)..size.min(most + margin + 1)
        });
        self.outliers.clear();
        self.outlier_indices.clear();
        self.moves.clear();
        self.longest_move = 1;
        for &[from, to] in raster.irregular_moves(self.rows.clone()) {
            self.add_move(raster, from, to);
        }
        for &place in places.iter().filter(|&&place| !raster.holds(place)) {
            self.add_place(raster, place);
        }
        for outlier in 0..self.outliers.len() {
            let terminal = self.outliers[outlier];
            if raster.is_terminal(terminal) {
                self.add_moves_of(graph, raster, terminal);
            }
        }
        self.moves.sort_by_key(|it| it.row);
    }

    fn add_moves_of(&mut self, graph: &Graph, raster: &Raster, terminal: Place) {
        for &next in graph.neighbours(terminal) {
            self.add_move(raster, terminal, next);
        }
        for &before in graph.predecessors(terminal) {
            self.add_move(raster, before, terminal);
        }
    }

    /// The index of `place`, if the region has it.
    pub fn find(&self, raster: &Raster, place: Place) -> Option<usize> {
        let [x, y] = raster.cell(place).map(|it| it as usize);
        let is_inside = self.columns.contains(&x) && self.rows.contains(&y);
        (is_inside && (raster.holds(place) || self.outlier_indices.contains_key(&place)))
            .then(|| self.index(raster, place))
    }

    fn add_move(&mut self, raster: &Raster, from: Place, to: Place) {
        let [[from_x, from_y], [to_x, to_y]] =
            [from, to].map(|place| raster.cell(place).map(|it| it as usize));
        if [from_x, to_x].iter().all(|x| self.columns.contains(x))
            && [from_y, to_y].iter().all(|y| self.rows.contains(y))
        {
            let [from, to] = [from, to].map(|place| self.add_place(raster, place) as u32);
            let row = (to_y - self.rows.start) as u32;
            self.moves.push(IrregularMove { from, to, row });
            self.longest_move = self.longest_move.max(from_y.abs_diff(to_y));
        }
    }

    fn add_place(&mut self, raster: &Raster, place: Place) -> usize {
        if !raster.holds(place) && !self.outlier_indices.contains_key(&place) {
            let index = self.first_outlier() + self.outliers.len();
            self.outlier_indices.insert(place, index as u32);
            self.outliers.push(place);
        }
        self.index(raster, place)
    }

    /// The distance between two rows of a frame.
    #[inline]
    pub fn stride(&self) -> usize {
        self.columns.len() + 1
    }

    #[inline]
    pub fn row_start(&self, row: usize) -> usize {
        self.stride().next_multiple_of(LANES) + row * self.stride()
    }

    #[inline]
    pub fn first_outlier(&self) -> usize {
        (self.row_start(self.rows.len() + 1) + LANES).next_multiple_of(LANES)
    }

    pub fn frame_len(&self) -> usize {
        (self.first_outlier() + self.outliers.len()).next_multiple_of(LANES)
    }

    /// The indices of some rows, widened to whole vectors.
    #[inline]
    pub fn span(&self, rows: &Range<usize>) -> Range<usize> {
        self.row_start(rows.start) / LANES * LANES..self.row_start(rows.end).next_multiple_of(LANES)
    }

    pub fn index(&self, raster: &Raster, place: Place) -> usize {
        if !raster.holds(place) {
            return self.outlier_indices[&place] as usize;
        }
        let [x, y] = raster.cell(place).map(|it| it as usize);
        self.row_start(y - self.rows.start) + x - self.columns.start
    }

    pub fn place(&self, raster: &Raster, index: usize) -> Place {
        if let Some(outlier) = index.checked_sub(self.first_outlier()) {
            return self.outliers[outlier];
        }
        let offset = index - self.row_start(0);
        let (column, row) = (offset % self.stride(), offset / self.stride());
        raster.place_at(self.columns.start + column, self.rows.start + row)
    }

    /// The region's rows that are at most `moves` away from `place`.
    pub fn rows_near(&self, raster: &Raster, place: Place, moves: usize) -> Range<usize> {
        let row = raster.cell(place)[1] as usize - self.rows.start;
        let reach = moves * self.longest_move;
        row.saturating_sub(reach)..self.rows.len().min(row + reach + 1)
    }

    #[inline]
    pub fn moves_into(&self, rows: &Range<usize>) -> &[IrregularMove] {
        let first_in = |row| self.moves.partition_point(|it| (it.row as usize) < row);
        &self.moves[first_in(rows.start)..first_in(rows.end)]
    }
}
