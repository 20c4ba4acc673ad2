//! One robot's cheapest route: A\* over the segment, the place, and the moves used in the segment.

use super::bucket_queue::BucketQueue;
use super::route::{Route, Vertex};
use crate::model::{Place, UNREACHABLE};
use crate::search::budget::Halt;
use crate::search::context::Context;

/// Keeps the memory of one search bounded.
const MAX_LABELS: usize = 4_000_000;

/// What a route pays.
pub trait CostModel {
    /// For a move, beside any vertex_cost.
    const MOVE: u32;
    /// What the heuristic expects a move to cost. Above `MOVE`, it trades quality for speed.
    const ESTIMATE: u32;

    /// For using a vertex; `None` bars it.
    fn vertex_cost(&self, vertex: Vertex) -> Option<u32>;

    /// For the move that, with the one before it, leads from `from` to `to`.
    fn bend(&self, _from: Place, _to: Place) -> u32 {
        0
    }

    /// For pausing at a boundary, short of the goal.
    fn delay(&self) -> u32 {
        0
    }

    /// The most that a route may cost.
    fn ceiling(&self) -> u32 {
        u32::MAX
    }

    /// How many of a segment's `allowance` moves a dearer way to a vertex must save, to be followed too.
    fn worthwhile_saving(&self, allowance: u32) -> u32;
}

/// What to route: a robot's whole way, or its way through a few segments.
pub struct Leg<'a> {
    pub start: Vertex,
    /// The fewest moves from each place to where the leg ends.
    pub to_end: &'a [u32],
    /// The moves allowed in each segment, from that of `start` on.
    pub allowances: &'a [u32],
}

impl<'a> Leg<'a> {
    pub fn whole(context: Context<'a>, agent: usize, allowances: &'a [u32]) -> Self {
        let start = Vertex {
            segment: 0,
            place: context.problem.agents()[agent].start,
        };
        Self {
            start,
            to_end: &context.to_goal[agent],
            allowances,
        }
    }
}

#[derive(Clone, Copy)]
struct Label {
    vertex: Vertex,
    cost: u32,
    /// The moves that the segment still allows.
    spare: u32,
    /// The first label is its own parent.
    parent: u32,
}

/// What is fixed for one segment during a search.
#[derive(Clone, Copy)]
struct Layer {
    allowance: u32,
    /// The moves that all later segments allow.
    beyond: u32,
    saving: u32,
}

#[derive(Default)]
pub struct Router {
    labels: Vec<Label>,
    open: BucketQueue,
    /// By vertex: the cost of the cheapest label, the spare moves that beat it, and the spare moves
    /// that beat all expanded labels. An array, so that zeroed memory costs nothing.
    records: Vec<[u32; 3]>,
    places: usize,
}

impl Router {
    pub fn route<T: CostModel>(
        &mut self,
        context: Context,
        leg: Leg,
        model: &T,
    ) -> Result<Option<Route>, Halt> {
        let (
            graph,
            Leg {
                start,
                to_end,
                allowances,
            },
        ) = (context.problem.graph(), leg);
        self.prepare(
            graph.place_count(),
            start.segment as usize + allowances.len(),
        );
        let layers = layers(allowances, model);
        self.reach(
            model,
            to_end,
            layers[0],
            Label {
                vertex: start,
                cost: 0,
                spare: layers[0].allowance,
                parent: 0,
            },
        );
        while let Some(parent) = self.open.pop().filter(|_| self.labels.len() < MAX_LABELS) {
            let from = self.labels[parent as usize];
            let Vertex { segment, place } = from.vertex;
            let depth = (segment - start.segment) as usize;
            let layer = layers[depth];
            if !self.expand(from, layer) {
                continue;
            }
            context.budget.spend(1)?;
            let arrived = to_end[place as usize] == 0;
            if let Some(&next) = layers.get(depth + 1) {
                let cost = from.cost + if arrived { 0 } else { model.delay() };
                let vertex = Vertex {
                    segment: segment + 1,
                    place,
                };
                self.reach(
                    model,
                    to_end,
                    next,
                    Label {
                        vertex,
                        cost,
                        spare: next.allowance,
                        parent,
                    },
                );
            } else if arrived {
                return Ok(Some(self.trace(parent)));
            }
            let Some(spare) = from.spare.checked_sub(1) else {
                continue;
            };
            for &next in graph.neighbours(place) {
                let cost = from.cost
                    + T::MOVE
                    + model.bend(self.labels[from.parent as usize].vertex.place, next);
                self.reach(
                    model,
                    to_end,
                    layer,
                    Label {
                        vertex: Vertex {
                            segment,
                            place: next,
                        },
                        cost,
                        spare,
                        parent,
                    },
                );
            }
        }
        Ok(None)
    }

    fn prepare(&mut self, places: usize, segments: usize) {
        for label in &self.labels {
            let index = self.index(label.vertex);
            self.records[index] = [0; 3];
        }
        self.labels.clear();
        self.open.clear();
        self.places = places;
        if self.records.len() < places * segments {
            self.records = vec![[0; 3]; places * segments];
        }
    }

    #[inline]
    fn index(&self, vertex: Vertex) -> usize {
        vertex.segment as usize * self.places + vertex.place as usize
    }

    /// Queues a label, unless it cannot get home in time or another has done as well.
    #[inline(always)]
    fn reach<T: CostModel>(&mut self, model: &T, to_end: &[u32], layer: Layer, label: Label) {
        let index = self.index(label.vertex);
        let [cheapest, beats_cheapest, beats_expanded] = &mut self.records[index];
        let distance = to_end[label.vertex.place as usize];
        if label.spare < *beats_expanded || distance > label.spare + layer.beyond {
            return;
        }
        let Some(cost) = model
            .vertex_cost(label.vertex)
            .map(|vertex_cost| label.cost + vertex_cost)
        else {
            return;
        };
        let is_cheapest = *beats_cheapest == 0
            || cost < *cheapest
            || cost == *cheapest && label.spare + layer.saving > *beats_cheapest;
        if !is_cheapest && label.spare < *beats_cheapest
            || cost + distance * T::MOVE > model.ceiling()
        {
            return;
        }
        if is_cheapest {
            (*cheapest, *beats_cheapest) = (cost, label.spare + layer.saving);
        }
        self.labels.push(Label { cost, ..label });
        self.open.push(cost + distance * T::ESTIMATE);
    }

    /// Whether a label is the first at its vertex, or saves enough moves on those before it.
    #[inline]
    fn expand(&mut self, label: Label, layer: Layer) -> bool {
        let index = self.index(label.vertex);
        let [.., beats_expanded] = &mut self.records[index];
        let is_worthwhile = label.spare >= *beats_expanded;
        if is_worthwhile {
            *beats_expanded = label.spare + layer.saving;
        }
        is_worthwhile
    }

    fn trace(&self, last: u32) -> Route {
        let numbers = std::iter::successors(Some(last), |&number| {
            (number != 0).then(|| self.labels[number as usize].parent)
        });
        let mut vertices: Vec<Vertex> = numbers
            .map(|number| self.labels[number as usize].vertex)
            .collect();
        vertices.reverse();
        Route(vertices)
    }
}

fn layers(allowances: &[u32], model: &impl CostModel) -> Vec<Layer> {
    let mut beyond = 0u32;
    let layer = |&allowance: &u32| {
        let layer = Layer {
            allowance,
            beyond,
            saving: model.worthwhile_saving(allowance),
        };
        beyond = (beyond + allowance).min(UNREACHABLE / 2);
        layer
    };
    let mut layers: Vec<Layer> = allowances.iter().rev().map(layer).collect();
    layers.reverse();
    layers
}
