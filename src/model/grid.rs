//! The benchmark world: square cells, four moves, and robots that take up one cell.

use std::sync::Arc;

use super::{Cell, Graph, Place};

/// A 4-connected grid, whose free cells are the places of a graph.
#[derive(Clone, Debug)]
pub struct Grid {
    width: u32,
    height: u32,
    /// The free cells in row-major order, which is also the order of their places.
    free: Vec<Cell>,
    graph: Arc<Graph>,
}

impl Grid {
    pub fn new(width: u32, height: u32, is_free: impl Fn(Cell) -> bool) -> Self {
        let cells = (0..height).flat_map(|y| (0..width).map(move |x| [x, y]));
        let free: Vec<Cell> = cells.filter(|&cell| is_free(cell)).collect();
        let neighbours = free.iter().map(|&[x, y]| {
            [
                [x + 1, y],
                [x.wrapping_sub(1), y],
                [x, y + 1],
                [x, y.wrapping_sub(1)],
            ]
            .into_iter()
            .filter_map(|cell| find(&free, cell))
        });
        let too_close = (0..free.len() as Place).map(|place| [place]);
        let graph = Graph::new(neighbours.collect(), too_close.collect()).with_cells(free.clone());
        Self {
            width,
            height,
            free,
            graph: Arc::new(graph),
        }
    }

    pub fn width(&self) -> u32 {
        self.width
    }

    pub fn height(&self) -> u32 {
        self.height
    }

    pub fn graph(&self) -> &Arc<Graph> {
        &self.graph
    }

    /// The place of a cell, unless it is blocked or off the grid.
    pub fn place(&self, cell: Cell) -> Option<Place> {
        find(&self.free, cell)
    }

    pub fn cell(&self, place: Place) -> Cell {
        self.free[place as usize]
    }
}

fn find(free: &[Cell], [x, y]: Cell) -> Option<Place> {
    let index = free.binary_search_by_key(&(y, x), |&[x, y]| (y, x));
    index.ok().map(|index| index as Place)
}
