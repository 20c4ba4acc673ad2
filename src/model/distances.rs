//! The fewest moves from each place to one goal, in memory that follows the length of the trip.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::{Graph, Place};

/// How many moves further than its start a robot can be pushed without the whole table.
const SLACK: u32 = 3;

/// A table for the goal's surroundings alone is used if they are at most this share of the graph.
const MOST_NEAR: usize = 32;

/// A short trip on a large graph gets the places near its goal. The rest is measured on demand.
pub struct Distances<'a> {
    graph: &'a Graph,
    goal: Place,
    near: FxHashMap<Place, u32>,
    all: OnceLock<Vec<u32>>,
}

impl<'a> Distances<'a> {
    pub fn new(graph: &'a Graph, start: Place, goal: Place) -> Self {
        let near = surroundings(graph, start, goal);
        Self {
            graph,
            goal,
            all: match near {
                Some(_) => OnceLock::new(),
                None => graph.distances(goal).into(),
            },
            near: near.unwrap_or_default(),
        }
    }

    /// How many places have been measured.
    pub fn measured(&self) -> usize {
        self.all.get().map_or(self.near.len(), Vec::len)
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
        let beyond = || self.all.get_or_init(|| self.graph.distances(self.goal))[place as usize];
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
        let distances = Distances::new(grid.graph(), start, goal);
        assert_eq!(distances.path(start).count(), 7);
        assert!(distances.measured() < 200, "{}", distances.measured());
        let mut places: Vec<Place> = grid.graph().places().collect();
        let expected = grid.graph().distances(goal);
        places.sort_by_key(|&place| expected[place as usize]);
        for place in places {
            assert_eq!(distances.from(place), expected[place as usize]);
        }
    }
}
