//! One snapshot of the fleet, from which the status, the diagnostics and the markers are drawn.

mod activity;
mod advice;
mod condition;
mod picture;
mod snapshot;

pub use activity::{Activity, FleetState};
pub use condition::{AgentState, Condition};
pub use picture::{Alarm, Picture, Proposal, RobotView, Stretch};
pub use snapshot::{AgentStatus, Status};
