//! Driving a plan safely, segment by segment.
//!
//! One invariant carries all safety: the pieces that robots may drive, and the places where the
//! others stand, are pairwise clear of each other. [`Fleet`] keeps it as a pure state machine:
//! events and the time go in, and effects come out.

mod errand;
mod events;
mod executor;
mod faults;
mod ids;
mod leavers;
mod link;
mod locator;
mod machine;
mod member;
mod memory;
mod planning;
mod protocol;
mod release;
mod round;
mod setbacks;
mod settings;
mod simulated_robot;
#[cfg(test)]
mod simulation;
mod status;
mod supervision;
#[cfg(test)]
mod tests;

pub use events::{Call, Caller, Effect, Event, IssuedPlan, Memory, Note, Search, Time};
pub use executor::Executor;
pub use machine::Fleet;
pub use protocol::{Action, Command, Piece, Progress, Report};
pub use settings::{Agent, Approval, Settings};
pub use simulated_robot::SimulatedRobot;
pub use status::{AgentState, AgentStatus, FleetState, Status};
