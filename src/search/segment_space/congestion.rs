//! How many robots' routes come too close to each vertex.

use super::raster::Raster;
use super::route::{Route, Vertex};
use crate::model::Graph;
use crate::search::budget::{Budget, Halt};

/// Keeps a thread's memory bounded.
const MAX_VERTICES: usize = 48_000_000;
/// With its history cost.
const BYTES_PER_VERTEX: usize = 4;

pub struct Congestion<'a> {
    graph: &'a Graph,
    pub raster: &'a Raster,
    /// By segment, and then by slot.
    pub users: Vec<u16>,
    /// By place: the number of the last piece that covered it.
    covered: Vec<u64>,
    piece_count: u64,
}

impl<'a> Congestion<'a> {
    /// `None` if there are too many vertices.
    pub fn of(
        graph: &'a Graph,
        raster: &'a Raster,
        segments: usize,
        routes: &[Route],
        budget: &Budget,
    ) -> Result<Option<Self>, Halt> {
        if segments > Self::most_segments(raster) {
            return Ok(None);
        }
        budget.need(BYTES_PER_VERTEX * segments * raster.slot_count())?;
        let mut congestion = Self {
            graph,
            raster,
            users: vec![0; segments * raster.slot_count()],
            covered: vec![0; graph.place_count()],
            piece_count: 0,
        };
        for route in routes {
            budget.spend(1 + congestion.add(&route.0) / 8)?;
        }
        Ok(Some(congestion))
    }

    pub fn most_segments(raster: &Raster) -> usize {
        MAX_VERTICES / raster.slot_count()
    }

    #[inline]
    pub fn index(&self, vertex: Vertex) -> usize {
        vertex.segment as usize * self.raster.slot_count() + self.raster.slot(vertex.place)
    }

    #[inline]
    pub fn users(&self, vertex: Vertex) -> u16 {
        self.users[self.index(vertex)]
    }

    /// Returns how many vertices it looked at.
    pub fn add(&mut self, pieces: &[Vertex]) -> usize {
        self.cover(pieces, |users, _, _| *users += 1)
    }

    pub fn remove(&mut self, pieces: &[Vertex]) {
        self.cover(pieces, |users, _, _| *users -= 1);
    }

    /// Where in an added route the vertices are that are too close to another route.
    pub fn conflicts(&self, route: &Route) -> impl Iterator<Item = usize> {
        (0..route.0.len()).filter(|&at| self.users(route.0[at]) > 1)
    }

    /// Visits each vertex that is too close to `vertices` once, with its users, its index and its
    /// slot. Returns how many it looked at.
    pub fn cover(
        &mut self,
        vertices: &[Vertex],
        mut visit: impl FnMut(&mut u16, usize, usize),
    ) -> usize {
        let mut looked_at = 0;
        for piece in vertices.chunk_by(|a, b| a.segment == b.segment) {
            self.piece_count += 1;
            let layer = piece[0].segment as usize * self.raster.slot_count();
            for near in piece
                .iter()
                .map(|vertex| self.graph.too_close(vertex.place))
            {
                looked_at += near.len();
                for &place in near {
                    let last = &mut self.covered[place as usize];
                    if std::mem::replace(last, self.piece_count) != self.piece_count {
                        let slot = self.raster.slot(place);
                        visit(&mut self.users[layer + slot], layer + slot, slot);
                    }
                }
            }
        }
        looked_at
    }
}
