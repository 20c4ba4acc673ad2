//! Intervals of steps for each place: the reservation table of a low-level search.

use crate::model::{Graph, Place, Step};

/// The end of an endless interval. It leaves room to add a few steps.
pub const FOREVER: Step = Step::MAX / 2;

/// The steps from `first` to `last`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Interval {
    pub first: Step,
    pub last: Step,
}

impl Interval {
    pub fn at(step: Step) -> Self {
        Self {
            first: step,
            last: step,
        }
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.first <= other.last && other.first <= self.last
    }
}

/// Filled anew for each low-level search, so clearing costs only what was inserted.
pub struct IntervalTable {
    newest: Vec<Option<u32>>,
    entries: Vec<Entry>,
}

struct Entry {
    place: Place,
    interval: Interval,
    older: Option<u32>,
}

impl IntervalTable {
    pub fn new(graph: &Graph) -> Self {
        Self {
            newest: vec![None; graph.place_count()],
            entries: Vec::new(),
        }
    }

    pub fn clear(&mut self) {
        for entry in self.entries.drain(..) {
            self.newest[entry.place as usize] = None;
        }
    }

    pub fn insert(&mut self, place: Place, interval: Interval) {
        let newest = &mut self.newest[place as usize];
        // A large robot holds a place for many steps as it drives by.
        if let Some(entry) = newest.map(|index| &mut self.entries[index as usize])
            && entry.interval.last + 1 == interval.first
        {
            entry.interval.last = interval.last;
            return;
        }
        let older = newest.replace(self.entries.len() as u32);
        self.entries.push(Entry {
            place,
            interval,
            older,
        });
    }

    /// In no particular order.
    pub fn intervals(&self, place: Place) -> impl Iterator<Item = Interval> {
        let entry = |index: Option<u32>| index.map(|index| &self.entries[index as usize]);
        std::iter::successors(entry(self.newest[place as usize]), move |newer| {
            entry(newer.older)
        })
        .map(|entry| entry.interval)
    }

    pub fn overlaps(&self, place: Place, interval: Interval) -> usize {
        self.intervals(place)
            .filter(|booked| booked.overlaps(interval))
            .count()
    }

    /// The first step after `step` that lies in an interval, or [`FOREVER`].
    pub fn next_after(&self, place: Place, step: Step) -> Step {
        let ahead = self
            .intervals(place)
            .filter(|interval| interval.last > step);
        ahead
            .map(|interval| interval.first.max(step + 1))
            .min()
            .unwrap_or(FOREVER)
    }
}
