//! Commands and reports.

use std::time::Duration;

use crate::world::{Polyline, Pose};

/// Time since any fixed moment, on a clock that never steps back.
pub type Time = Duration;

/// One segment of one plan. The default names none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stage {
    pub plan_id: u64,
    pub segment: usize,
}

impl Stage {
    pub fn first_of(plan_id: u64) -> Self {
        let segment = 0;
        Self { plan_id, segment }
    }

    /// As a call of `~/approve` names it.
    pub fn as_fields(self) -> String {
        format!("plan_id {} and segment {}", self.plan_id, self.segment)
    }
}

/// People count from 1.
impl std::fmt::Display for Stage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "segment {} of plan {}",
            self.segment.saturating_add(1),
            self.plan_id
        )
    }
}

/// An order for one robot.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Command {
    /// Rises with every new command. A repeated id is the same command, sent again.
    pub id: u64,
    pub plan_id: u64,
    pub segment: usize,
    pub action: Action,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Action {
    Drive(Piece),
    #[default]
    Hold,
}

/// Ground that one robot may drive, and how to drive it.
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
    /// How long before the report's arrival `pose` was measured.
    pub pose_age: Duration,
}
