//! Who wants each vertex, now and in earlier rounds.

use super::route::{Route, Vertex};
use crate::model::{Graph, Place};
use crate::search::budget::{Budget, Halt};
use crate::search::context::Context;

/// Keeps a thread's memory bounded: this and the router take 16 bytes a vertex.
const MAX_VERTICES: usize = 16_000_000;

#[derive(Clone, Copy)]
pub struct Demand {
    /// The robots whose piece is too close to the vertex.
    pub users: u16,
    /// The rounds in which the vertex was contested.
    pub history: u16,
}

pub struct Congestion<'a> {
    graph: &'a Graph,
    /// `[users, history]` by segment and place. An array, so that zeroed memory costs nothing.
    demand: Vec<[u16; 2]>,
    /// Tells which places the piece at hand has covered already.
    covered: Vec<u64>,
    piece_count: u64,
}

impl<'a> Congestion<'a> {
    /// `None` if there are too many vertices.
    pub fn of(
        context: Context<'a>,
        segments: usize,
        routes: &[Route],
    ) -> Result<Option<Self>, Halt> {
        let graph = context.problem.graph();
        let places = graph.place_count();
        let Some(vertices) = segments
            .checked_mul(places)
            .filter(|&vertices| vertices <= MAX_VERTICES)
        else {
            return Ok(None);
        };
        let mut congestion = Self {
            graph,
            demand: vec![[0; 2]; vertices],
            covered: vec![0; places],
            piece_count: 0,
        };
        for route in routes {
            congestion.add(&route.0);
            context.budget.spend(route.0.len())?;
        }
        Ok(Some(congestion))
    }

    #[inline]
    fn index(&self, segment: u32, place: Place) -> usize {
        segment as usize * self.covered.len() + place as usize
    }

    #[inline]
    pub fn at(&self, vertex: Vertex) -> Demand {
        let [users, history] = self.demand[self.index(vertex.segment, vertex.place)];
        Demand { users, history }
    }

    pub fn add(&mut self, pieces: &[Vertex]) {
        self.cover(pieces, |[users, _]| *users += 1);
    }

    pub fn remove(&mut self, pieces: &[Vertex]) {
        self.cover(pieces, |[users, _]| *users -= 1);
    }

    /// The vertices of an added route that are too close to another's.
    pub fn contested(&self, route: &Route) -> impl Iterator<Item = Vertex> {
        route
            .0
            .iter()
            .copied()
            .filter(|&vertex| self.at(vertex).users > 1)
    }

    /// Makes the ground around each contested vertex dearer for good, and counts those vertices.
    pub fn update_history(&mut self, routes: &[Route], budget: &Budget) -> Result<usize, Halt> {
        let mut count = 0;
        for route in routes {
            let vertices: Vec<Vertex> = self.contested(route).collect();
            count += vertices.len();
            self.cover(&vertices, |[_, history]| {
                *history = history.saturating_add(1)
            });
            budget.spend(route.0.len() / 8)?;
        }
        Ok(count)
    }

    /// Changes each place that is too close to `vertices`, once in each segment.
    fn cover(&mut self, vertices: &[Vertex], change: impl Fn(&mut [u16; 2])) {
        for piece in vertices.chunk_by(|a, b| a.segment == b.segment) {
            self.piece_count += 1;
            for &place in piece
                .iter()
                .flat_map(|vertex| self.graph.too_close(vertex.place))
            {
                if std::mem::replace(&mut self.covered[place as usize], self.piece_count)
                    != self.piece_count
                {
                    let index = self.index(piece[0].segment, place);
                    change(&mut self.demand[index]);
                }
            }
        }
    }
}
