//! Driving a fleet safely. Start reading at [`Fleet`], and at [`gate`] for why robots stay apart.

// Each module uses only those above it.
mod settings;

mod protocol;

mod robot;

mod cables;

mod gate;

mod supervision;

mod itinerary;

mod goals;

mod jobs;

mod note;

mod events;

mod notices;

mod context;

mod planning;

mod policy;

mod dispatch;

mod together;

mod flow;

mod status;

mod record;

mod inbox;

#[expect(clippy::module_inception, reason = "the file is named after its type")]
mod fleet;

#[cfg(test)]
mod simulation;
#[cfg(test)]
mod tests;

pub use cables::{CableStatus, RememberedCable};
pub use events::{
    Call, Caller, Effect, Event, IssuedPlan, Memory, Recollection, Remainder, Timeline, Verdict,
    WriteOutcome,
};
pub use fleet::Fleet;
pub use goals::Objection;
pub use jobs::{Job, JobResult, Search};
pub use note::{Note, Severity};
pub use protocol::{Action, Command, Executor, Piece, Progress, Report, SimulatedRobot, Stage};
pub use settings::{Agent, Approval, Reel, Release, Scope, Settings};
pub use status::{
    Activity, AgentState, AgentStatus, Alarm, Condition, Delay, FleetState, GoalState, GoalStatus,
    Picture, Proposal, RobotView, Status, Stretch,
};
