//! Lays a graph out in rows and columns, so that the router can treat many places at once.
//!
//! Two places in adjacent cells of the raster are always neighbours, both ways. A grid fits whole. Of a lattice,
//! the places that do not fit get slots after the raster, and their moves are listed one by one.

use crate::model::{Cell, Graph, Place, Problem};

/// The cost of a cell that holds no place, and of a place that has not been reached.
pub const INFINITE: u16 = u16::MAX;

/// The cells in one SIMD vector. Arrays by slot are this much longer, so that any row can be read
/// in whole vectors.
pub const LANES: usize = 16;

const VACANT: Place = Place::MAX;

pub struct Raster {
    pub width: usize,
    pub height: usize,
    /// By place. Places outside the raster have a cell too, which says where they are.
    cells: Vec<Cell>,
    slots: Vec<u32>,
    /// By slot.
    places: Vec<Place>,
    /// By slot: [`INFINITE`] where there is no place, and otherwise its surcharge.
    pub surcharges: Vec<u16>,
    /// The moves between places that are not in adjacent cells, by the row of the second.
    irregular_moves: Vec<[Place; 2]>,
    /// By place: whether it is a robot's start or goal, and outside the raster.
    is_terminal: Vec<bool>,
}

impl Raster {
    pub fn of(problem: &Problem) -> Self {
        let graph = problem.graph();
        let mut cells: Vec<Cell> = graph.places().map(|place| graph.position(place)).collect();
        let [width, height] = [0, 1].map(|axis| {
            let least = cells.iter().map(|cell| cell[axis]).min().unwrap_or(0);
            cells.iter_mut().for_each(|cell| cell[axis] -= least);
            cells.iter().map(|cell| cell[axis]).max().unwrap_or(0) as usize + 1
        });
        let mut raster = Self {
            width,
            height,
            is_terminal: vec![false; cells.len()],
            slots: Vec::with_capacity(cells.len()),
            cells,
            places: vec![VACANT; width * height],
            surcharges: Vec::new(),
            irregular_moves: Vec::new(),
        };
        graph.places().for_each(|place| raster.insert(graph, place));
        raster.places.extend([VACANT; LANES]);
        let surcharge = |&place: &Place| match place {
            VACANT => INFINITE,
            _ => graph.surcharge(place).into(),
        };
        raster.surcharges = raster.places.iter().map(surcharge).collect();
        for end in problem.agents().iter().flat_map(|it| [it.start, it.goal]) {
            raster.is_terminal[end as usize] = !raster.holds(end);
        }
        raster.list_irregular_moves(graph);
        raster
    }

    fn insert(&mut self, graph: &Graph, place: Place) {
        let [x, y] = self.cell(place).map(|coordinate| coordinate as usize);
        let adjacent = [
            [x + 1, y],
            [x.wrapping_sub(1), y],
            [x, y + 1],
            [x, y.wrapping_sub(1)],
        ];
        let is_no_obstacle = |[x, y]: [usize; 2]| {
            x >= self.width || y >= self.height || {
                let other = self.places[y * self.width + x];
                let moves = [graph.neighbours(place), graph.predecessors(place)];
                other == VACANT || moves.iter().all(|it| it.contains(&other))
            }
        };
        let slot = y * self.width + x;
        if self.places[slot] == VACANT && adjacent.into_iter().all(is_no_obstacle) {
            self.places[slot] = place;
            self.slots.push(slot as u32);
        } else {
            self.slots.push(self.places.len() as u32);
            self.places.push(place);
        }
    }

    /// A start or a goal has many moves and adds little to the lattice, so those are left out.
    fn list_irregular_moves(&mut self, graph: &Graph) {
        let mut moves = Vec::new();
        for to in graph.places().filter(|&to| !self.is_terminal(to)) {
            let sources = graph.predecessors(to).iter();
            let sources =
                sources.filter(|&&from| !self.is_terminal(from) && !self.are_adjacent(from, to));
            moves.extend(sources.map(|&from| [from, to]));
        }
        moves.sort_by_key(|&[_, to]| self.cell(to)[1]);
        self.irregular_moves = moves;
    }

    fn are_adjacent(&self, one: Place, other: Place) -> bool {
        let (a, b) = (self.cell(one), self.cell(other));
        self.holds(one) && self.holds(other) && a[0].abs_diff(b[0]) + a[1].abs_diff(b[1]) == 1
    }

    pub fn slot_count(&self) -> usize {
        self.places.len()
    }

    #[inline]
    pub fn slot(&self, place: Place) -> usize {
        self.slots[place as usize] as usize
    }

    #[inline]
    pub fn cell(&self, place: Place) -> Cell {
        self.cells[place as usize]
    }

    pub fn place_at(&self, x: usize, y: usize) -> Place {
        self.places[y * self.width + x]
    }

    /// Whether a place has its cell to itself, rather than a slot after the raster.
    #[inline]
    pub fn holds(&self, place: Place) -> bool {
        self.slot(place) < self.width * self.height
    }

    #[inline]
    pub fn is_terminal(&self, place: Place) -> bool {
        self.is_terminal[place as usize]
    }

    /// The irregular moves that end in `rows`, without those of starts and goals.
    pub fn irregular_moves(&self, rows: std::ops::Range<usize>) -> &[[Place; 2]] {
        let moves = &self.irregular_moves;
        let first_in = |row| moves.partition_point(|&[_, to]| (self.cell(to)[1] as usize) < row);
        &moves[first_in(rows.start)..first_in(rows.end)]
    }
}
