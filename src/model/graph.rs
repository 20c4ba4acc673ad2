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

/// What a move costs on ordinary ground.
pub const MOVE_COST: u32 = 4;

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

impl PlaceLists {
    /// For each place, those whose lists hold it.
    pub fn reversed(&self) -> Self {
        let mut offsets = vec![0; self.len() + 1];
        (self.places.iter()).for_each(|&to| offsets[to as usize] += 1);
        (1..offsets.len()).for_each(|it| offsets[it] += offsets[it - 1]);
        let mut places = vec![0; self.places.len()];
        for from in (0..self.len() as Place).rev() {
            for &to in self.of(from) {
                offsets[to as usize] -= 1;
                places[offsets[to as usize]] = from;
            }
        }
        Self { offsets, places }
    }

    /// Each list, with what `other` adds to it.
    pub fn joined(&self, other: &Self) -> Self {
        let both = |place| {
            let ours = self.of(place);
            (ours
                .iter()
                .chain(other.of(place).iter().filter(|it| !ours.contains(it))))
            .copied()
        };
        (0..self.len() as Place).map(both).collect()
    }

    /// For each place, the lowest place that it is connected to. The lists must be symmetric.
    pub fn components(&self) -> Vec<Place> {
        self.components_without(&[])
    }

    fn components_without(&self, closed: &[Place]) -> Vec<Place> {
        let mut components = vec![UNREACHABLE; self.len()];
        let mut seen = vec![false; self.len()];
        closed.iter().for_each(|&place| seen[place as usize] = true);
        let mut stack = Vec::new();
        for lowest in 0..self.len() as Place {
            stack.push(lowest);
            while let Some(place) = stack.pop() {
                if !std::mem::replace(&mut seen[place as usize], true) {
                    components[place as usize] = lowest;
                    stack.extend(self.of(place).iter().filter(|&&next| !seen[next as usize]));
                }
            }
        }
        components
    }

    /// For each place, whether the lists lead to it from any of `sources`.
    pub fn flood(&self, sources: impl IntoIterator<Item = Place>) -> Vec<bool> {
        let (mut reached, mut stack) = (vec![false; self.len()], Vec::from_iter(sources));
        while let Some(place) = stack.pop() {
            if !std::mem::replace(&mut reached[place as usize], true) {
                stack.extend(self.of(place).iter().filter(|&&it| !reached[it as usize]));
            }
        }
        reached
    }
}

impl<List: IntoIterator<Item = Place>> FromIterator<List> for PlaceLists {
    fn from_iter<Lists: IntoIterator<Item = List>>(lists: Lists) -> Self {
        let mut all = Self::default();
        lists.into_iter().for_each(|list| all.push(list));
        all
    }
}

/// A graph whose moves take one step each, with a symmetric *too close* relation.
///
/// Robots of different sizes walk different components, and the relation joins those. So radii and
/// margins are settled when the graph is built, and no search needs to know them.
#[derive(Clone, Debug)]
pub struct Graph {
    neighbours: PlaceLists,
    /// `None` if every move can be made both ways.
    directed: Option<Directed>,
    too_close: PlaceLists,
    /// Where robots pause only at their own starts and goals. They are sorted.
    no_stopping: Vec<Place>,
    /// By place; may be empty. See [`Graph::surcharge`].
    surcharges: Vec<u8>,
    /// By place; may be empty. See [`Graph::position`].
    cells: Vec<Cell>,
    /// Whether `cells` are those of a grid, which users know too.
    is_grid: bool,
}

#[derive(Clone, Debug)]
struct Directed {
    predecessors: PlaceLists,
    adjacent: PlaceLists,
}

impl Graph {
    /// Both relations must be symmetric and free of repeats. Each place is too close to itself,
    /// and no neighbour of itself.
    pub fn new(neighbours: PlaceLists, too_close: PlaceLists) -> Self {
        debug_assert_eq!(neighbours.len(), too_close.len());
        let graph = Self {
            neighbours,
            directed: None,
            too_close,
            no_stopping: Vec::new(),
            surcharges: Vec::new(),
            cells: Vec::new(),
            is_grid: false,
        };
        debug_assert!(graph.places().all(|place| graph.is_too_close(place, place)));
        graph
    }

    /// Keeps only the moves in `allowed`, which may go one way.
    pub fn with_only(self, allowed: PlaceLists) -> Self {
        let predecessors = allowed.reversed();
        let directed = Directed {
            adjacent: allowed.joined(&predecessors),
            predecessors,
        };
        Self {
            neighbours: allowed,
            directed: Some(directed),
            ..self
        }
    }

    pub fn with_no_stopping(self, is_forbidden: impl Fn(Place) -> bool) -> Self {
        let no_stopping = self.places().filter(|&it| is_forbidden(it)).collect();
        Self {
            no_stopping,
            ..self
        }
    }

    /// Each place's weight is how many moves one to it counts as.
    pub fn with_weights(self, weight: impl Fn(Place) -> f64) -> Self {
        let surcharge = |place| ((weight(place) - 1.0) * f64::from(MOVE_COST)).round() as u8;
        let surcharges = self.places().map(surcharge).collect();
        Self { surcharges, ..self }
    }

    /// What a move to `place` costs beyond [`MOVE_COST`]. It is still one step, so no plan's
    /// validity and no proof rests on it.
    #[inline]
    pub fn surcharge(&self, place: Place) -> u8 {
        self.surcharges.get(place as usize).copied().unwrap_or(0)
    }

    pub fn has_surcharges(&self) -> bool {
        !self.surcharges.is_empty()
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

    /// The places that one move leads to.
    #[inline]
    pub fn neighbours(&self, place: Place) -> &[Place] {
        self.neighbours.of(place)
    }

    /// The places from which one move leads here.
    #[inline]
    pub fn predecessors(&self, place: Place) -> &[Place] {
        (self
            .directed
            .as_ref()
            .map_or(&self.neighbours, |it| &it.predecessors))
        .of(place)
    }

    /// Neighbours and predecessors. What needs so many segments if all these were moves, needs them anyway.
    #[inline]
    pub fn adjacent(&self, place: Place) -> &[Place] {
        self.undirected().of(place)
    }

    fn undirected(&self) -> &PlaceLists {
        (self.directed.as_ref()).map_or(&self.neighbours, |it| &it.adjacent)
    }

    pub fn no_stopping(&self) -> &[Place] {
        &self.no_stopping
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

    /// The fewest moves from each place to `goal`.
    pub fn distances(&self, goal: Place) -> Vec<u32> {
        let mut distances = vec![UNREACHABLE; self.place_count()];
        let mut reached = Vec::with_capacity(self.place_count());
        distances[goal as usize] = 0;
        reached.push(goal);
        let mut expanded = 0;
        while let Some(&place) = reached.get(expanded) {
            expanded += 1;
            let distance = distances[place as usize] + 1;
            for &next in self.predecessors(place) {
                if distances[next as usize] == UNREACHABLE {
                    distances[next as usize] = distance;
                    reached.push(next);
                }
            }
        }
        distances
    }

    /// For each place, the lowest place that it is joined to, either way, without a `closed` one
    /// between. For those, [`UNREACHABLE`].
    pub fn components_without(&self, closed: &[Place]) -> Vec<Place> {
        self.undirected().components_without(closed)
    }
}
