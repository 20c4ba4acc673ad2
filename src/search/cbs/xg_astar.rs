//! XG-A\* and WXG-A\*: the path that leaves the whole plan with the fewest segments.
//!
//! The paper keeps each path's history, of which there are exponentially many. With the other paths
//! fixed, two steps say all that the history does: when the current segment began, and when it must
//! end. So this search is polynomial, and finds the same index.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::interval_table::{FOREVER, Interval};
use super::query::Query;
use crate::model::{Path, Place, Step, Timeline};
use crate::search::budget::Halt;

/// A fine lattice has millions of pairs of a place and a step. Past this many labels, the search
/// gives up rather than hold up the whole tree.
const MAX_LABELS: usize = 400_000;

/// Weights are whole thousandths, so that priorities compare exactly.
const FULL_WEIGHT: u64 = 1000;

/// The segment that a path is in.
#[derive(Clone, Copy, PartialEq)]
struct Segment {
    /// Counted from 1.
    index: u32,
    start: Step,
    /// The first step that cannot belong to it: the others meet, or one reaches this robot's trail.
    deadline: Step,
}

impl Segment {
    /// Whatever follows, this one ends in no more segments than `other`.
    fn dominates(self, other: Self) -> bool {
        self.index < other.index
            || self.index == other.index
                && self.start >= other.start
                && self.deadline >= other.deadline
    }
}

/// How the other robots' paths cut a plan.
struct Others<'a> {
    query: &'a Query<'a>,
    timeline: &'a Timeline,
    /// For a segment that opens at each step: the others' next break, and how many they make.
    ahead: Vec<(Step, u32)>,
}

impl<'a> Others<'a> {
    fn new(query: &'a Query, timeline: &'a Timeline) -> Self {
        let mut ahead = vec![(FOREVER, 0); timeline.makespan() as usize + 1];
        for step in (0..=timeline.makespan()).rev() {
            if let Some(next) = timeline.break_after(step).map(|meeting| meeting.later.step) {
                ahead[step as usize] = (next, 1 + ahead[next as usize].1);
            }
        }
        Self {
            query,
            timeline,
            ahead,
        }
    }

    fn ahead(&self, step: Step) -> (Step, u32) {
        self.ahead
            .get(step as usize)
            .copied()
            .unwrap_or((FOREVER, 0))
    }

    fn open(&self, index: u32, from: Place, to: Place, step: Step) -> Segment {
        let start = self.timeline.segment_start(step);
        let held = if start < step { &[from, to][..] } else { &[to] };
        let visits = held
            .iter()
            .map(|&place| self.query.traffic.next_after(place, step));
        Segment {
            index,
            start,
            deadline: visits.fold(self.ahead(step).0, Step::min),
        }
    }

    /// The segment after a move that arrives at `step`.
    fn advance(&self, segment: Segment, from: Place, to: Place, step: Step) -> Segment {
        let traffic = &self.query.traffic;
        if step >= segment.deadline
            || traffic.overlaps(
                to,
                Interval {
                    first: segment.start,
                    last: step,
                },
            ) > 0
        {
            return self.open(segment.index + 1, from, to, step);
        }
        Segment {
            deadline: segment.deadline.min(traffic.next_after(to, step)),
            ..segment
        }
    }

    /// The plan's index if this robot adds no more to it.
    fn least_index(&self, segment: Segment) -> u32 {
        segment.index
            + if segment.deadline == FOREVER {
                0
            } else {
                1 + self.ahead(segment.deadline).1
            }
    }

    /// The last segment of the plan, with this robot parked at `goal` from `step` on.
    fn park(&self, segment: Segment, goal: Place, step: Step) -> Segment {
        let steps = step + 1..=self.timeline.makespan();
        Segment {
            deadline: FOREVER,
            ..steps.fold(segment, |segment, step| {
                self.advance(segment, goal, goal, step)
            })
        }
    }
}

#[derive(Clone, Copy)]
struct Label {
    place: Place,
    step: Step,
    segment: Segment,
    collisions: u32,
    is_final: bool,
    parent: Option<u32>,
    /// The label kept before this one at the same place and step.
    sibling: Option<u32>,
}

/// The weighted cost, collisions with the others, the estimated length, and the distance left.
type Priority = (u64, u32, Step, Step);

#[derive(Default)]
pub struct XgAStar {
    labels: Vec<Label>,
    open: BinaryHeap<Reverse<(Priority, u32)>>,
    newest: FxHashMap<(Place, Step), u32>,
    weight: u64,
    /// Nothing changes after this step, so all later ones count as one.
    horizon: Step,
}

impl XgAStar {
    /// A `weight` of 1 is XG-A\*. `None` proves nothing, since the search may have given up.
    pub fn search(
        &mut self,
        query: &Query,
        others: &Timeline,
        weight: f64,
    ) -> Result<Option<Path>, Halt> {
        self.labels.clear();
        self.open.clear();
        self.newest.clear();
        self.weight = (weight.clamp(0.0, 1.0) * FULL_WEIGHT as f64).round() as u64;
        self.horizon = others.makespan().max(query.last_constraint) + 2;
        let others = Others::new(query, others);
        let start = query.agent().start;
        let segment = others.open(1, start, start, 0);
        self.reach(
            &others,
            Label {
                place: start,
                step: 0,
                segment,
                collisions: 0,
                is_final: false,
                parent: None,
                sibling: None,
            },
        );
        while let Some(Reverse((_, index))) = self.open.pop() {
            let from = self.labels[index as usize];
            if from.is_final {
                return Ok(Some(self.path(from)));
            }
            if self.labels.len() > MAX_LABELS {
                break;
            }
            query.context.budget.spend(6)?;
            let step = from.step + 1;
            for place in query.moves(from.place).chain([from.place]) {
                if !query.bans_move(from.place, place, step) {
                    let segment = others.advance(from.segment, from.place, place, step);
                    let collisions = from.collisions + query.collisions(place, Interval::at(step));
                    self.reach(
                        &others,
                        Label {
                            place,
                            step,
                            segment,
                            collisions,
                            parent: Some(index),
                            ..from
                        },
                    );
                }
            }
        }
        Ok(None)
    }

    fn reach(&mut self, others: &Others, mut label: Label) {
        let query = others.query;
        if query
            .bans(label.place)
            .any(|interval| interval.overlaps(Interval::at(label.step)))
        {
            return;
        }
        let waited = label
            .parent
            .is_some_and(|parent| self.labels[parent as usize].place == label.place);
        if label.place == query.agent().goal && label.step >= query.earliest_arrival && !waited {
            self.finish(others, label);
        }
        let key = (label.place, label.step.min(self.horizon));
        label.sibling = self.newest.get(&key).copied();
        let sibling = |index: Option<u32>| index.map(|index| &self.labels[index as usize]);
        let mut siblings =
            std::iter::successors(sibling(label.sibling), |newer| sibling(newer.sibling));
        let beats = |known: &Label| {
            let is_worse_twin = known.segment == label.segment
                && (known.collisions, known.step) > (label.collisions, label.step);
            known.segment.dominates(label.segment) && !is_worse_twin
        };
        if !siblings.any(beats) {
            self.newest.insert(key, self.labels.len() as u32);
            self.push(others, label);
        }
    }

    fn finish(&mut self, others: &Others, mut label: Label) {
        let query = others.query;
        if query.context.problem.rules().robots_stay() {
            if query
                .bans(label.place)
                .any(|interval| interval.last > label.step)
            {
                return;
            }
            label.segment = others.park(label.segment, label.place, label.step);
            label.collisions += query.collisions(
                label.place,
                Interval {
                    first: label.step + 2,
                    last: FOREVER,
                },
            );
        }
        self.push(
            others,
            Label {
                is_final: true,
                ..label
            },
        );
    }

    fn push(&mut self, others: &Others, label: Label) {
        let left = others.query.to_goal(label.place);
        let (index, length) = (others.least_index(label.segment), label.step + left);
        let cost = self.weight * u64::from(index) + (FULL_WEIGHT - self.weight) * u64::from(length);
        self.open.push(Reverse((
            (cost, label.collisions, length, left),
            self.labels.len() as u32,
        )));
        self.labels.push(label);
    }

    fn path(&self, last: Label) -> Path {
        let labels = std::iter::successors(Some(last), |label| {
            label.parent.map(|parent| self.labels[parent as usize])
        });
        let mut path: Path = labels.map(|label| label.place).collect();
        path.reverse();
        path
    }
}

#[cfg(test)]
mod tests;
