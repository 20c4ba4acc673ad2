//! The work that takes too long for the state machine.

use std::sync::Arc;

use crate::basics::catch_panic;
use crate::search::{Control, Options};
use crate::world::routing::{
    NoRoute, Placement, Queueing, TimedLeg, Trip, TripAmongCables, place_waiters, route,
    route_among_cables,
};
use crate::world::{Map, MetricPlan, Mission, PlanError, plan, with_short_first_segment};

/// One of each kind runs at a time.
#[derive(Clone)]
pub enum Job {
    Search(Search),
    /// One robot's trip.
    Route(Arc<Map>, Trip),
    /// Likewise, in a fleet with tethers.
    RouteAmongCables(Arc<Map>, TripAmongCables),
    /// Waiting places for the robots that need them.
    FindPlaces(Arc<Map>, Queueing),
}

/// How a [`Job`] has ended.
#[derive(Clone, Debug)]
pub enum JobResult {
    Searched(Result<MetricPlan, PlanError>),
    Routed(Result<Vec<TimedLeg>, NoRoute>),
    /// The error is a bug report.
    PlacesFound(Result<Vec<Placement>, String>),
}

impl Job {
    pub fn run(&self, options: &Options) -> JobResult {
        match self {
            Self::Search(search) => JobResult::Searched(search.run(options)),
            Self::Route(map, trip) => JobResult::Routed(route(map, trip)),
            Self::RouteAmongCables(map, trip) => {
                JobResult::Routed(route_among_cables(map, trip, options))
            }
            Self::FindPlaces(map, queueing) => {
                JobResult::PlacesFound(catch_panic(|| place_waiters(map, queueing)))
            }
        }
    }
}

/// A problem for the segment search.
#[derive(Clone)]
pub struct Search {
    pub map: Arc<Map>,
    pub mission: Mission,
    /// The fleet keeps a copy, to cut the search short.
    pub control: Control,
    /// Whether robots queue. The next of them can then move up sooner if the first segment is short.
    pub has_queue: bool,
}

impl Search {
    pub fn run(&self, options: &Options) -> Result<MetricPlan, PlanError> {
        let plan = plan(&self.map, &self.mission, options, &self.control)?;
        Ok(match self.has_queue {
            true => with_short_first_segment(&self.map, &self.mission, plan),
            false => plan,
        })
    }
}
