//! How a search ends.

use std::time::Duration;

use crate::model::{Place, Plan};

/// The figures of a plan, and when it was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Milestone {
    pub elapsed: Duration,
    pub segments: usize,
    pub makespan: usize,
    pub sum_of_costs: usize,
}

/// Spots that too many robots need for any plan to have fewer than `segments`.
#[derive(Clone, Debug, PartialEq)]
pub struct Bottlenecks<Spot = Place> {
    pub segments: usize,
    /// Each serves one robot in a segment. Those that weigh most in the proof come first.
    pub places: Vec<Spot>,
}

impl<Spot> Bottlenecks<Spot> {
    /// The same spots in other terms, such as points on a map.
    pub fn map<Other>(&self, convert: impl Fn(&Spot) -> Other) -> Bottlenecks<Other> {
        Bottlenecks {
            segments: self.segments,
            places: self.places.iter().map(convert).collect(),
        }
    }
}

/// A plan that has passed the validator.
#[derive(Clone, Debug)]
pub struct Solution {
    pub plan: Plan,
    /// Proved: no plan on this graph has fewer segments, at any stretch.
    pub lower_bound: usize,
    /// The strongest proof that can be drawn. It may prove less than `lower_bound`.
    pub bottlenecks: Option<Bottlenecks>,
    /// The slowest robot's steps alone, which no makespan can beat.
    pub makespan_bound: usize,
    pub first: Milestone,
    pub best: Milestone,
    /// What a person should know about the plan, in sentences, such as that `max_stretch` gave way.
    pub notes: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NoPlan {
    /// Proved, for this graph.
    #[error("{0}")]
    Unsolvable(String),
    /// Says what would help.
    #[error("{0}")]
    NotFound(String),
    /// The memory cannot hold the search.
    #[error("{0}")]
    TooLarge(String),
    /// A bug: the search panicked, or its plan failed validation. Asks for a bug report.
    #[error("{0}")]
    Internal(String),
}
