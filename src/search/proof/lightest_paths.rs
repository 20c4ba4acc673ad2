//! The lightest paths of sixteen robots at once, through a few layers of weighted nodes.
//!
//! This is Bellman and Ford's algorithm in whole numbers, with one robot in each lane of a vector.
//! The passes go through the rows in four directions by turns, until no distance falls.

use fearless_simd::{Level, Simd, dispatch, prelude::*, u32x16};

use super::groups::{Groups, Node};
use crate::search::budget::{Budget, Halt};

pub const LANES: usize = 16;

/// The weight of a barred node, and the most that a distance can be. Two of them fit in 32 bits.
pub const BARRED: u32 = 1 << 30;

/// This many visits to a node take about as long as a step of other work.
const VISITS_PER_WORK: usize = 10;

/// A robot's first node in the first layer, and its last node in the last. It pays for neither.
#[derive(Clone, Copy)]
pub struct Trip {
    pub start: Node,
    pub goal: Node,
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Distances([u32; LANES]);

pub struct LightestPaths<'a> {
    groups: &'a Groups,
    /// By layer, then by node: the weight of each robot's lightest path there, with the node's own.
    distances: Vec<Vec<Distances>>,
    /// By node: whether a neighbour's distance has fallen since the node was last visited.
    is_stale: Vec<bool>,
}

impl<'a> LightestPaths<'a> {
    pub fn new(groups: &'a Groups) -> Self {
        Self {
            groups,
            distances: Vec::new(),
            is_stale: vec![false; groups.group_of.len()],
        }
    }

    /// Solves up to [`LANES`] trips. `weights` are by layer and by group, and each is at least 1.
    pub fn solve(
        &mut self,
        trips: &[Trip],
        weights: &[Vec<u32>],
        budget: &Budget,
    ) -> Result<(), Halt> {
        let groups = self.groups;
        self.distances.resize(weights.len(), Vec::new());
        for (layer, weights) in weights.iter().enumerate() {
            let (done, rest) = self.distances.split_at_mut(layer);
            let distances = &mut rest[0];
            budget.need(size_of::<Distances>() * (groups.group_of.len() - distances.len()))?;
            distances.resize(groups.group_of.len(), Distances([BARRED; LANES]));
            self.is_stale.fill(layer > 0);
            if let Some(before) = done.last() {
                dispatch!(Level::new(), simd => enter(simd, groups, weights, before, distances));
            } else {
                distances.fill(Distances([BARRED; LANES]));
                for (lane, trip) in trips.iter().enumerate() {
                    distances[trip.start as usize].0[lane] = 0;
                    let around = groups.neighbours.of(trip.start).iter();
                    around.for_each(|&next| self.is_stale[next as usize] = true);
                }
            }
            for pass in 0.. {
                let (order, is_reversed) = (&groups.orders[pass / 2 % 2], pass % 2 == 1);
                let mut layer = Layer {
                    groups,
                    weights,
                    distances,
                    is_stale: &mut self.is_stale,
                };
                let visits = dispatch!(Level::new(), simd => layer.relax(simd, order, is_reversed));
                budget.spend(1 + (visits + order.len() / 8) / VISITS_PER_WORK)?;
                if visits == 0 {
                    break;
                }
            }
        }
        Ok(())
    }

    /// The weight of the lightest path in a lane, or [`BARRED`] if that is less.
    pub fn weight(&self, lane: usize, trip: Trip) -> u32 {
        let last = (self.distances.len() - 1, trip.goal);
        match self.predecessor(lane, last) {
            _ if last == (0, trip.start) => 0,
            Some(before) => self.distance(lane, before),
            None => BARRED,
        }
    }

    /// The layers and nodes that the lightest path in a lane pays for, from its end.
    pub fn path(&self, lane: usize, trip: Trip) -> impl Iterator<Item = (usize, Node)> {
        let last = (self.distances.len() - 1, trip.goal);
        let first = self
            .predecessor(lane, last)
            .filter(|_| last != (0, trip.start));
        std::iter::successors(first, move |&at| self.predecessor(lane, at))
            .take_while(move |&at| (1..BARRED).contains(&self.distance(lane, at)))
    }

    #[inline]
    fn distance(&self, lane: usize, (layer, node): (usize, Node)) -> u32 {
        self.distances[layer][node as usize].0[lane]
    }

    #[inline]
    fn predecessor(&self, lane: usize, (layer, node): (usize, Node)) -> Option<(usize, Node)> {
        let neighbours = self.groups.neighbours.of(node).iter();
        let earlier = layer.checked_sub(1).map(|layer| (layer, node));
        (neighbours.map(|&next| (layer, next)).chain(earlier))
            .min_by_key(|&before| self.distance(lane, before))
    }
}

/// Begins a layer: each robot may stay at any node that it has reached in the layer `before`.
#[inline(always)]
fn enter<S: Simd>(
    simd: S,
    groups: &Groups,
    weights: &[u32],
    before: &[Distances],
    distances: &mut [Distances],
) {
    for ((distance, before), &group) in distances.iter_mut().zip(before).zip(&groups.group_of) {
        let staying = u32x16::load_array_ref(simd, &before.0) + weights[group as usize];
        staying.min(BARRED).store_array(&mut distance.0);
    }
}

struct Layer<'a> {
    groups: &'a Groups,
    weights: &'a [u32],
    distances: &'a mut [Distances],
    is_stale: &'a mut [bool],
}

impl Layer<'_> {
    /// One pass over the stale nodes. Returns how many there were.
    #[inline(always)]
    fn relax<S: Simd>(&mut self, simd: S, order: &[Node], is_reversed: bool) -> usize {
        let mut visits = 0;
        for at in 0..order.len() {
            let node = order[if is_reversed {
                order.len() - 1 - at
            } else {
                at
            }];
            if !std::mem::take(&mut self.is_stale[node as usize]) {
                continue;
            }
            visits += 1;
            let neighbours = self.groups.neighbours.of(node);
            let mut nearest = u32x16::splat(simd, BARRED);
            for &next in neighbours {
                nearest = nearest.min(u32x16::load_array_ref(
                    simd,
                    &self.distances[next as usize].0,
                ));
            }
            let arriving = nearest + self.weights[self.groups.group_of[node as usize] as usize];
            let distances = &mut self.distances[node as usize].0;
            let old = u32x16::load_array_ref(simd, distances);
            let new = old.min(arriving);
            if !new.simd_eq(old).all_true() {
                new.store_array(distances);
                for &next in neighbours {
                    self.is_stale[next as usize] = true;
                }
            }
        }
        visits
    }
}
