//! When to search, for whom, and whom to tell.

// What both modes share.
mod callers;
mod goal_batches;
mod round;
mod timing;

// `release: together`.
mod fleet_planner;
mod suspects;

// `release: flow`.
mod batch_planner;
mod flow_planner;
mod lone_route;
mod open_goals;
mod paces;

pub use batch_planner::BatchPlanner;
pub use fleet_planner::{FleetPlanner, delays_planning};
pub use flow_planner::{Floor, FlowPlanner};
pub use goal_batches::GoalBatches;
pub use paces::Paces;
pub use round::{PlannedRound, obstacles};
