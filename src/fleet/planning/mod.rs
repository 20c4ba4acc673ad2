//! When to search, for whom, and whom to tell.

mod callers;
mod fleet_planner;
mod goal_batches;
mod round;
mod suspects;
mod timing;

pub use fleet_planner::{FleetPlanner, delays_planning};
pub use goal_batches::GoalBatches;
pub use round::PlannedRound;
