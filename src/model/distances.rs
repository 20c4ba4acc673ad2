//! The fewest moves from each place to one goal, in memory that follows the length of the trip.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::detours::Detours;
use super::{Graph, Place};

/// How many moves further than its start a robot can be pushed without the whole table.
const SLACK: u32 = 3;

/// A table for the goal's surroundings alone is used if they are at most this share of the graph.
const MOST_NEAR: usize = 32;

/// Plain tables are quicker, and are used while those of the whole fleet have at most so many entries.
const MOST_PLAIN: usize = 25_000_000;

/// A short trip on a large graph gets the places near its goal. The rest is measured on demand.
pub struct Distances<'a> {
    graph: &'a Graph,
    goal: Place,
    is_one_of_many: bool,
    near: FxHashMap<Place, u32>,
    /// At most one of these two is ever made.
    all: OnceLock<Vec<u32>>,
    detours: OnceLock<Detours>,
}

impl<'a> Distances<'a> {
    /// For one robot of a fleet of `robots`.
    pub fn new(graph: &'a Graph, start: Place, goal: Place, robots: usize) -> Self {
        let distances = Self {
            graph,
            goal,
            is_one_of_many: robots.saturating_mul(graph.place_count()) > MOST_PLAIN,
            near: surroundings(graph, start, goal).unwrap_or_default(),
            all: OnceLock::new(),
            detours: OnceLock::new(),
        };
        // With no surroundings, this makes the whole table.
        distances.from(start);
        distances
    }

    /// How many places have been measured.
    pub fn measured(&self) -> usize {
        match self.all.get().is_some() || self.detours.get().is_some() {
            true => self.graph.place_count(),
            false => self.near.len(),
        }
    }

    pub fn bytes(&self) -> usize {
        let all = self.all.get().map_or(0, |it| size_of_val(&it[..]));
        let near = self.near.capacity() * size_of::<(Place, u32)>();
        all + near + self.detours.get().map_or(0, Detours::bytes)
    }

    #[inline]
    pub fn from(&self, place: Place) -> u32 {
        match self.all.get() {
            Some(all) => all[place as usize],
            None => self.near_or_beyond(place),
        }
    }

    #[cold]
    fn near_or_beyond(&self, place: Place) -> u32 {
        let Self { graph, goal, .. } = *self;
        let beyond = || match self.is_one_of_many {
            true => (self.detours.get_or_init(|| Detours::new(graph, goal))).distance(graph, place),
            false => self.all.get_or_init(|| graph.distances(goal))[place as usize],
        };
        self.near.get(&place).copied().unwrap_or_else(beyond)
    }

    /// A shortest path from `start` to the goal, with both.
    pub fn path(&self, start: Place) -> impl Iterator<Item = Place> {
        std::iter::successors(Some(start), |&place| {
            let (left, next) = (self.from(place), self.graph.neighbours(place).iter());
            next.copied().find(|&next| self.from(next) < left)
        })
    }
}

/// The places up to [`SLACK`] moves further from `goal` than `start` is, if those are few.
fn surroundings(graph: &Graph, start: Place, goal: Place) -> Option<FxHashMap<Place, u32>> {
    let most = graph.place_count() / MOST_NEAR;
    let (from, to) = (graph.position(start), graph.position(goal));
    let radius = (from[0].abs_diff(to[0]) + from[1].abs_diff(to[1]) + SLACK) as usize;
    if 2 * radius * radius > most {
        return None;
    }
    let mut near = FxHashMap::from_iter([(goal, 0)]);
    let mut frontier = vec![goal];
    for distance in 1.. {
        if near.get(&start).is_some_and(|trip| distance > trip + SLACK) {
            break;
        }
        if near.len() > most || frontier.is_empty() {
            return None;
        }
        for place in std::mem::take(&mut frontier) {
            for &next in graph.predecessors(place) {
                near.entry(next).or_insert_with(|| {
                    frontier.push(next);
                    distance
                });
            }
        }
    }
    Some(near)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Grid;

    #[test]
    fn a_short_trip_measures_little_until_more_is_asked() {
        let grid = Grid::new(100, 100, |[x, y]| x != 50 || y % 4 == 0);
        let [start, goal] = [[49, 50], [51, 50]].map(|cell| grid.place(cell).unwrap());
        for robots in [1, 10_000] {
            let distances = Distances::new(grid.graph(), start, goal, robots);
            assert_eq!(distances.path(start).count(), 7);
            assert!(distances.measured() < 200, "{}", distances.measured());
            let mut places: Vec<Place> = grid.graph().places().collect();
            let expected = grid.graph().distances(goal);
            places.sort_by_key(|&place| expected[place as usize]);
            for place in places {
                assert_eq!(distances.from(place), expected[place as usize]);
            }
            assert_eq!(distances.bytes() < 20_000, robots > 1);
        }
    }
}
