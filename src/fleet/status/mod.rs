//! One snapshot of the fleet, from which the status, the diagnostics and the markers are drawn.

mod activity;
mod advice;
mod condition;
mod goal;
mod picture;
mod snapshot;

pub use activity::{Activity, FleetState};
pub use condition::{AgentState, Condition};
pub use goal::{Delay, GoalState, GoalStatus};
pub use picture::{Alarm, Picture, Proposal, RobotView, Stretch};
pub use snapshot::{AgentStatus, Status};
