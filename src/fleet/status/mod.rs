//! One snapshot of the fleet, from which the status, the diagnostics and the markers are drawn.

mod activity;
mod condition;
mod snapshot;

pub use activity::FleetState;
pub use condition::AgentState;
#[cfg(test)]
pub use condition::Condition;
pub use snapshot::{AgentStatus, Status};
