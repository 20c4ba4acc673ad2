//! What the planner and a robot say to each other.

use crate::world::{Polyline, Pose};

/// An order for one robot.
#[derive(Clone, Debug, PartialEq)]
pub struct Command {
    /// Rises with every new command. A repeated id is the same command, sent again.
    pub id: u64,
    pub plan_id: u64,
    pub segment: usize,
    pub action: Action,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    Drive(Piece),
    Hold,
}

/// One robot's ground in one segment, and how to drive it.
#[derive(Clone, Debug, PartialEq)]
pub struct Piece {
    pub path: Polyline,
    /// The heading to end with, if it matters.
    pub final_heading: Option<f64>,
    /// How far from `path` the robot may be, in metres.
    pub tolerance: f64,
    /// Nominal metres a second. Any other speed is as safe.
    pub speed: f64,
}

/// How far a robot has come with a command.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Progress {
    #[default]
    Idle,
    Driving,
    Arrived,
    Held,
    Failed,
}

/// A robot's account of itself. Only `command_id` and `state` are required: zero or empty is unset.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Report {
    /// The newest command that the robot has acted on.
    pub command_id: u64,
    pub state: Progress,
    pub message: String,
    /// Differs after each restart.
    pub boot_id: u64,
    /// Rises with each report of one boot.
    pub sequence: u64,
    /// In the map frame.
    pub pose: Option<Pose>,
}
