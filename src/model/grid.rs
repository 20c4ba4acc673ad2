//! The benchmark world: square cells, four moves, and robots that take up one cell.

use std::sync::Arc;

use super::{Cell, Graph, Place};

const BLOCKED: Place = Place::MAX;

/// A 4-connected grid, whose free cells are the places of a graph.
#[derive(Clone, Debug)]
pub struct Grid {
    width: u32,
    height: u32,
    /// By cell, in row-major order.
    places: Vec<Place>,
    graph: Arc<Graph>,
}

impl Grid {
    pub fn new(width: u32, height: u32, is_free: impl Fn(Cell) -> bool) -> Self {
        let mut free: Vec<Cell> = Vec::new();
        let mut number = |cell: Cell| {
            free.push(cell);
            free.len() as Place - 1
        };
        let cells = (0..height).flat_map(|y| (0..width).map(move |x| [x, y]));
        let places: Vec<Place> = cells
            .map(|cell| if is_free(cell) { number(cell) } else { BLOCKED })
            .collect();
        let neighbours = free.iter().map(|&[x, y]| {
            [
                [x + 1, y],
                [x.wrapping_sub(1), y],
                [x, y + 1],
                [x, y.wrapping_sub(1)],
            ]
            .into_iter()
            .filter_map(|cell| find(&places, width, cell))
        });
        let too_close = (0..free.len() as Place).map(|place| [place]);
        let graph = Graph::new(neighbours.collect(), too_close.collect()).with_cells(free);
        Self {
            width,
            height,
            places,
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
        find(&self.places, self.width, cell)
    }

    pub fn cell(&self, place: Place) -> Cell {
        self.graph.cells()[place as usize]
    }
}

fn find(places: &[Place], width: u32, [x, y]: Cell) -> Option<Place> {
    let place = places.get(y as usize * width as usize + x as usize);
    place
        .copied()
        .filter(|&place| x < width && place != BLOCKED)
}
