//! One robot's best route around all the others: A\* over the segment, the place, and the moves used
//! in the segment. It is for polishing, where the old route's cost prunes most of the search.

use super::congestion::Congestion;
use super::route::{Route, Vertex};
use crate::basics::BucketQueue;
use crate::model::{Distances, Graph, MOVE_COST, Place, UNREACHABLE};
use crate::search::budget::Halt;
use crate::search::context::Context;

/// Keeps the memory of one search bounded.
const MAX_LABELS: usize = 4_000_000;

/// A route pays for moves first, then for corners, and then for each pause short of its goal.
const MOVE: u32 = 32;
const CORNER: u32 = 2;
const PAUSE: u32 = 1;

#[derive(Clone, Copy)]
struct Label {
    vertex: Vertex,
    cost: u32,
    /// The moves that the segment still allows.
    spare: u32,
    /// The first label is its own parent.
    parent: u32,
}

/// What is fixed during one search.
struct Query<'a> {
    to_goal: &'a Distances<'a>,
    others: &'a Congestion<'a>,
    /// Only a route that costs less than this is wanted.
    to_beat: u32,
}

pub struct AStar<'a> {
    context: Context<'a>,
    allowances: &'a [u32],
    /// By segment: the moves that all later segments allow.
    later: Vec<u32>,
    labels: Vec<Label>,
    open: BucketQueue,
    /// By vertex: the cost of the cheapest label, the spare moves that beat it, and the spare moves
    /// that beat all expanded labels. An array, so that zeroed memory costs nothing.
    records: Vec<[u32; 3]>,
}

impl<'a> AStar<'a> {
    pub fn new(context: Context<'a>, allowances: &'a [u32]) -> Self {
        let mut left: u32 = allowances.iter().sum();
        let later = allowances.iter().map(|allowance| {
            left -= allowance;
            left.min(UNREACHABLE / 2)
        });
        Self {
            context,
            allowances,
            later: later.collect(),
            labels: Vec::new(),
            open: BucketQueue::default(),
            records: vec![[0; 3]; allowances.len() * context.problem.graph().place_count()],
        }
    }

    /// A cheaper route than `route`, on vertices that none of the `others` uses.
    pub fn improve(
        &mut self,
        agent: usize,
        route: &Route,
        others: &Congestion,
    ) -> Result<Option<Route>, Halt> {
        let graph = self.context.problem.graph();
        let query = Query {
            to_goal: &self.context.to_goal[agent],
            others,
            to_beat: cost(graph, route),
        };
        self.clear();
        self.enter_segment(&query, route.0[0], 0, 0);
        while let Some(parent) = self.open.pop().filter(|_| self.labels.len() < MAX_LABELS) {
            let from = self.labels[parent as usize];
            if !self.expand(from) {
                continue;
            }
            self.context.budget.spend(1)?;
            let Vertex { segment, place } = from.vertex;
            let has_arrived = query.to_goal.from(place) == 0;
            if segment < route.end().segment && self.context.problem.may_pause(agent, place) {
                let cost = from.cost + if has_arrived { 0 } else { PAUSE };
                let segment = segment + 1;
                self.enter_segment(&query, Vertex { segment, place }, cost, parent);
            } else if has_arrived {
                return Ok(Some(self.trace(parent)));
            }
            let Some(spare) = from.spare.checked_sub(1) else {
                continue;
            };
            let before = self.labels[from.parent as usize].vertex.place;
            for &place in graph.neighbours(place) {
                let label = Label {
                    vertex: Vertex { segment, place },
                    cost: from.cost
                        + move_cost(graph, place)
                        + CORNER * u32::from(graph.turns(before, place)),
                    spare,
                    parent,
                };
                self.reach(&query, label);
            }
        }
        Ok(None)
    }

    fn clear(&mut self) {
        for label in &self.labels {
            let index = self.index(label.vertex);
            self.records[index] = [0; 3];
        }
        self.labels.clear();
        self.open.clear();
    }

    #[inline]
    fn index(&self, vertex: Vertex) -> usize {
        vertex.segment as usize * self.context.problem.graph().place_count() + vertex.place as usize
    }

    fn enter_segment(&mut self, query: &Query, vertex: Vertex, cost: u32, parent: u32) {
        let label = Label {
            vertex,
            cost,
            spare: self.allowances[vertex.segment as usize],
            parent,
        };
        self.reach(query, label);
    }

    /// Queues a label, unless it cannot reach the goal in time or another has done as well.
    #[inline(always)]
    fn reach(&mut self, query: &Query, label: Label) {
        let distance = query.to_goal.from(label.vertex.place);
        let estimate = label.cost.saturating_add(distance.saturating_mul(MOVE));
        if estimate >= query.to_beat
            || distance > label.spare + self.later[label.vertex.segment as usize]
            || query.others.users(label.vertex) > 0
        {
            return;
        }
        let index = self.index(label.vertex);
        let [cheapest, beats_cheapest, beats_expanded] = &mut self.records[index];
        let is_cheapest = *beats_cheapest == 0
            || label.cost < *cheapest
            || label.cost == *cheapest && label.spare >= *beats_cheapest;
        if label.spare < *beats_expanded || !is_cheapest && label.spare < *beats_cheapest {
            return;
        }
        if is_cheapest {
            (*cheapest, *beats_cheapest) = (label.cost, label.spare + 1);
        }
        self.labels.push(label);
        self.open.push(estimate);
    }

    /// Whether a label has more spare moves than all that were expanded at its vertex.
    #[inline]
    fn expand(&mut self, label: Label) -> bool {
        let index = self.index(label.vertex);
        let [.., beats_expanded] = &mut self.records[index];
        let is_better = label.spare >= *beats_expanded;
        if is_better {
            *beats_expanded = label.spare + 1;
        }
        is_better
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

#[inline]
fn move_cost(graph: &Graph, to: Place) -> u32 {
    MOVE + MOVE / MOVE_COST * u32::from(graph.surcharge(to))
}

fn cost(graph: &Graph, route: &Route) -> u32 {
    let goal = route.end().place;
    let piece_cost = |piece: &[Vertex]| {
        let is_corner = |bend: &&[Vertex]| graph.turns(bend[0].place, bend[2].place);
        let corners = piece.windows(3).filter(is_corner).count() as u32;
        let pauses = u32::from(piece[piece.len() - 1].place != goal);
        let moves = piece[1..].iter().map(|it| move_cost(graph, it.place));
        moves.sum::<u32>() + CORNER * corners + PAUSE * pauses
    };
    route.pieces().map(piece_cost).sum()
}
