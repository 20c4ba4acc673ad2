//! Driving a fleet safely.
//!
//! One invariant carries all safety: the ground that robots may drive now, and the ground where the
//! others stand, is pairwise clear. [`traffic::Reservations`] keeps it, and every DRIVE is built
//! from what that grants. Start reading at [`Fleet`].

// Each module uses only those above it.
mod settings;

mod protocol;

mod events;

mod traffic;

mod robot;

mod cables;

mod dispatch;

mod planning;

mod release;

mod status;

mod memory;

#[expect(clippy::module_inception, reason = "the file is named after its type")]
mod fleet;

#[cfg(test)]
mod simulation;
#[cfg(test)]
mod tests;

pub use cables::CableStatus;
pub use events::{
    Call, Caller, Effect, Event, IssuedPlan, Memory, Note, Remainder, RememberedCable, Routing,
    Search, Verdict,
};
pub use fleet::Fleet;
#[cfg(all(test, feature = "ros"))]
pub use protocol::Stage;
pub use protocol::{Action, Command, Executor, Piece, Progress, Report, SimulatedRobot};
pub use settings::{Agent, Approval, Reel, Release, Settings};
pub use status::{
    Activity, AgentState, AgentStatus, Alarm, Condition, FleetState, Picture, Proposal, RobotView,
    Status, Stretch,
};
