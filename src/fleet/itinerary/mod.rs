//! What has each robot yet to drive? Policies may rewrite all of it: safety does not read it.

mod refused_ground;
mod schedule;
mod steps;

pub use schedule::Schedule;
pub use steps::{Itinerary, Step};
