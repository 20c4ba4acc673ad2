//! A\* and SR-A\*: the earliest arrival among timed obstacles.
//!
//! The two differ only in those obstacles. Both search over safe intervals (Phillips and Likhachev,
//! ICRA 2011), so that waiting for a segment to end costs one label and not one a step.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::interval_table::{FOREVER, Interval};
use super::query::Query;
use crate::model::{Path, Place, Step, Timeline};
use crate::search::budget::Halt;

/// The other robots' segments, which SR-A\* must fit.
pub struct Segments {
    /// For each step, all steps that share a segment with it.
    around: Vec<Interval>,
}

impl Segments {
    /// The last segment lasts until `end`. After it, a path may cross the others' and so open one.
    pub fn new(others: &Timeline, shared_steps: Step, end: Step) -> Self {
        let mut around: Vec<Interval> = (0..=others.makespan()).map(Interval::at).collect();
        let firsts: Vec<Step> = [0].into_iter().chain(others.boundaries()).collect();
        for (segment, &first) in firsts.iter().enumerate() {
            let last = firsts
                .get(segment + 1)
                .map_or(end, |next| (next + shared_steps).saturating_sub(1));
            for interval in &mut around[first as usize..=last.min(others.makespan()) as usize] {
                *interval = Interval {
                    first: interval.first.min(first),
                    last: interval.last.max(last),
                };
            }
        }
        Self { around }
    }

    fn widen(&self, visit: Interval) -> Interval {
        let last = self
            .around
            .get(visit.last as usize)
            .map_or(FOREVER, |interval| interval.last);
        Interval {
            first: self.around[visit.first as usize].first,
            last,
        }
    }
}

#[derive(Clone, Copy)]
struct Label {
    place: Place,
    arrival: Step,
    /// The robot must have left by the end of this.
    safe: Interval,
    collisions: u32,
    parent: Option<u32>,
}

/// The estimate, then collisions with the others, then the distance left.
type Priority = (Step, u32, Step);

#[derive(Default)]
pub struct AStar {
    labels: Vec<Label>,
    open: BinaryHeap<Reverse<(Priority, u32)>>,
    best: FxHashMap<(Place, Step), u32>,
    obstacles: Vec<Interval>,
}

impl AStar {
    /// The quickest path of at most `longest` steps that obeys the constraints, and fits `segments`.
    pub fn search(
        &mut self,
        query: &Query,
        segments: Option<&Segments>,
        longest: Step,
    ) -> Result<Option<Path>, Halt> {
        self.labels.clear();
        self.open.clear();
        self.best.clear();
        let start = query.agent().start;
        self.list_obstacles(query, segments, start);
        let Some(safe) = self.safe_interval(0).filter(|safe| safe.first == 0) else {
            return Ok(None);
        };
        self.push(
            query,
            Label {
                place: start,
                arrival: 0,
                safe,
                collisions: 0,
                parent: None,
            },
        );
        while let Some(Reverse(((estimate, ..), index))) = self.open.pop() {
            let label = self.labels[index as usize];
            if estimate > longest {
                break;
            }
            if is_final(query, &label) {
                return Ok(Some(self.path(label)));
            }
            if self.best[&(label.place, label.safe.first)] == index {
                query.context.budget.spend(4)?;
                for next in query.moves(label.place) {
                    self.list_obstacles(query, segments, next);
                    self.enter(query, index, next);
                }
            }
        }
        Ok(None)
    }

    /// Sorts and merges the intervals during which `place` is barred.
    fn list_obstacles(&mut self, query: &Query, segments: Option<&Segments>, place: Place) {
        self.obstacles.clear();
        self.obstacles.extend(query.bans(place));
        if let Some(segments) = segments {
            self.obstacles.extend(
                query
                    .traffic
                    .intervals(place)
                    .map(|visit| segments.widen(visit)),
            );
        }
        self.obstacles.sort_unstable();
        self.obstacles.dedup_by(|next, kept| {
            let touches = next.first <= kept.last + 1;
            kept.last = if touches {
                kept.last.max(next.last)
            } else {
                kept.last
            };
            touches
        });
    }

    /// The gap before the obstacle of this number.
    fn safe_interval(&self, gap: usize) -> Option<Interval> {
        let first = gap
            .checked_sub(1)
            .map_or(0, |before| self.obstacles[before].last + 1);
        let last = self
            .obstacles
            .get(gap)
            .map_or(Some(FOREVER), |after| after.first.checked_sub(1))?;
        (first <= last).then_some(Interval { first, last })
    }

    /// Moves to `place` as early as each of its safe intervals allows.
    fn enter(&mut self, query: &Query, parent: u32, place: Place) {
        let from = self.labels[parent as usize];
        for gap in 0..=self.obstacles.len() {
            let Some(safe) = self.safe_interval(gap) else {
                continue;
            };
            let late = (place == query.agent().goal && query.earliest_arrival > safe.first)
                .then_some(Interval {
                    first: query.earliest_arrival,
                    ..safe
                });
            for safe in [Some(safe), late].into_iter().flatten() {
                let mut steps =
                    safe.first.max(from.arrival + 1)..=safe.last.min(from.safe.last + 1);
                let Some(arrival) = steps.find(|&step| !query.bans_move(from.place, place, step))
                else {
                    continue;
                };
                let collisions = from.collisions
                    + query.collisions(
                        from.place,
                        Interval {
                            first: from.arrival,
                            last: arrival - 1,
                        },
                    );
                self.push(
                    query,
                    Label {
                        place,
                        arrival,
                        safe,
                        collisions,
                        parent: Some(parent),
                    },
                );
            }
        }
    }

    fn push(&mut self, query: &Query, label: Label) {
        let index = self.labels.len() as u32;
        let best = self
            .best
            .entry((label.place, label.safe.first))
            .or_insert(index);
        if let Some(known) = self.labels.get(*best as usize)
            && (known.arrival, known.collisions) <= (label.arrival, label.collisions)
        {
            return;
        }
        *best = index;
        self.labels.push(label);
        let left = query.to_goal(label.place);
        self.open.push(Reverse((
            (label.arrival + left, label.collisions, left),
            index,
        )));
    }

    fn path(&self, last: Label) -> Path {
        let mut path = vec![last.place; last.arrival as usize + 1];
        let mut label = last;
        while let Some(parent) = label.parent.map(|parent| self.labels[parent as usize]) {
            path[parent.arrival as usize..label.arrival as usize].fill(parent.place);
            label = parent;
        }
        path
    }
}

fn is_final(query: &Query, label: &Label) -> bool {
    let may_stay = label.safe.last == FOREVER || !query.context.problem.rules().robots_stay();
    label.place == query.agent().goal && label.arrival >= query.earliest_arrival && may_stay
}
