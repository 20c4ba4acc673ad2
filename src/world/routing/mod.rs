//! A route for one robot, in space and time, round the ground that others are expected to use.
//!
//! The times decide only who goes first. Nobody's safety rests on them.

// Each module uses only those above it.
mod motion;

mod passage;

mod traffic;

mod guidance;

mod tiles;

mod distances;

mod deadlines;

mod trip_graph;

mod sipp;

mod shortcuts;

mod graph_access;

mod router;

mod among_cables;

mod free_graph;

mod waiting;

pub use among_cables::{TripAmongCables, route_among_cables};
pub use motion::{Motion, Timing};
pub use passage::{LONGEST_STEP, Passage, TimedLeg};
pub use router::{NoRoute, Trip, route};
pub use waiting::{Need, Placement, Queueing, Spot, Waiter, place_waiters};

#[cfg(test)]
mod tests;
