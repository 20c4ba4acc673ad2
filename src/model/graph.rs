//! Where robots can be, how they move, and which places are too close to be held together.

/// A spot for a robot of one size, as an index into its [`Graph`].
pub type Place = u32;

/// A moment in a plan, counted in moves from its start.
pub type Step = u32;

/// A robot's place at each step, up to its final arrival.
pub type Path = Vec<Place>;

/// A grid cell, as `[x, y]`.
pub type Cell = [u32; 2];

/// The distance to a place that no path leads to.
pub const UNREACHABLE: u32 = u32::MAX;

/// A list of places for each place, in one allocation.
#[derive(Clone, Debug)]
pub struct PlaceLists {
    offsets: Vec<usize>,
    places: Vec<Place>,
}

impl Default for PlaceLists {
    fn default() -> Self {
        Self {
            offsets: vec![0],
            places: Vec::new(),
        }
    }
}

impl PlaceLists {
    /// Adds the list of the next place.
    pub fn push(&mut self, list: impl IntoIterator<Item = Place>) {
        self.places.extend(list);
        self.offsets.push(self.places.len());
    }

    pub fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub fn of(&self, place: Place) -> &[Place] {
        let place = place as usize;
        &self.places[self.offsets[place]..self.offsets[place + 1]]
    }
}

impl<List: IntoIterator<Item = Place>> FromIterator<List> for PlaceLists {
    fn from_iter<Lists: IntoIterator<Item = List>>(lists: Lists) -> Self {
        let mut all = Self::default();
        lists.into_iter().for_each(|list| all.push(list));
        all
    }
}

/// An undirected graph whose moves take one step each, with a symmetric *too close* relation.
///
/// Robots of different sizes walk different components, and the relation joins those. So radii and
/// margins are settled when the graph is built, and no search needs to know them.
#[derive(Clone, Debug)]
pub struct Graph {
    neighbours: PlaceLists,
    too_close: PlaceLists,
    /// By place; may be empty. See [`Graph::position`].
    cells: Vec<Cell>,
    /// Whether `cells` are those of a grid, which users know too.
    is_grid: bool,
}

impl Graph {
    /// Both relations must be symmetric and free of repeats. Each place is too close to itself,
    /// and no neighbour of itself.
    pub fn new(neighbours: PlaceLists, too_close: PlaceLists) -> Self {
        debug_assert_eq!(neighbours.len(), too_close.len());
        let graph = Self {
            neighbours,
            too_close,
            cells: Vec::new(),
            is_grid: false,
        };
        debug_assert!(graph.places().all(|place| graph.is_too_close(place, place)));
        graph
    }

    pub(super) fn with_cells(self, cells: Vec<Cell>) -> Self {
        Self {
            cells,
            is_grid: true,
            ..self
        }
    }

    /// Says where each place lies, in rows and columns of about one move each.
    pub fn with_positions(self, cells: Vec<Cell>) -> Self {
        debug_assert_eq!(cells.len(), self.place_count());
        Self { cells, ..self }
    }

    /// Roughly where a place lies. Searches are quickest when neighbours have adjacent positions, but
    /// no plan's validity and no proof rests on it.
    #[inline]
    pub fn position(&self, place: Place) -> Cell {
        self.cells.get(place as usize).map_or([place, 0], |&it| it)
    }

    pub(super) fn cells(&self) -> &[Cell] {
        &self.cells
    }

    pub fn place_count(&self) -> usize {
        self.neighbours.len()
    }

    pub fn places(&self) -> std::ops::Range<Place> {
        0..self.place_count() as Place
    }

    #[inline]
    pub fn neighbours(&self, place: Place) -> &[Place] {
        self.neighbours.of(place)
    }

    /// The places that a robot at `place` denies to the others, `place` among them.
    #[inline]
    pub fn too_close(&self, place: Place) -> &[Place] {
        self.too_close.of(place)
    }

    pub fn is_too_close(&self, one: Place, other: Place) -> bool {
        self.too_close(one).contains(&other)
    }

    fn cell(&self, place: Place) -> Option<Cell> {
        self.is_grid.then(|| self.cells[place as usize])
    }

    /// Whether two moves that lead from `from` to `to` make a corner. Only a grid knows.
    pub fn turns(&self, from: Place, to: Place) -> bool {
        matches!((self.cell(from), self.cell(to)), (Some(a), Some(b)) if a[0] != b[0] && a[1] != b[1])
    }

    /// A place as a message should name it.
    pub fn describe(&self, place: Place) -> String {
        match self.cell(place) {
            Some(cell) => format!("{cell:?}"),
            None => format!("lattice place {place}"),
        }
    }

    /// The fewest moves between `source` and each place.
    pub fn distances(&self, source: Place) -> Vec<u32> {
        let mut distances = vec![UNREACHABLE; self.place_count()];
        let mut reached = Vec::with_capacity(self.place_count());
        distances[source as usize] = 0;
        reached.push(source);
        let mut expanded = 0;
        while let Some(&place) = reached.get(expanded) {
            expanded += 1;
            let distance = distances[place as usize] + 1;
            for &next in self.neighbours(place) {
                if distances[next as usize] == UNREACHABLE {
                    distances[next as usize] = distance;
                    reached.push(next);
                }
            }
        }
        distances
    }

    /// For each place, the lowest place that it can reach without passing a `closed` one. For those,
    /// [`UNREACHABLE`].
    pub fn components_without(&self, closed: &[Place]) -> Vec<Place> {
        let mut components = vec![UNREACHABLE; self.place_count()];
        let mut seen = vec![false; self.place_count()];
        closed.iter().for_each(|&place| seen[place as usize] = true);
        let mut stack = Vec::new();
        for lowest in self.places() {
            stack.push(lowest);
            while let Some(place) = stack.pop() {
                if !std::mem::replace(&mut seen[place as usize], true) {
                    components[place as usize] = lowest;
                    let next = self.neighbours(place).iter();
                    stack.extend(next.filter(|&&next| !seen[next as usize]));
                }
            }
        }
        components
    }
}
