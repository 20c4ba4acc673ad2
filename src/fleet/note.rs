//! The lines of the log and of the audit trail.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::protocol::Stage;
use super::settings::Scope;
use crate::basics::counted;
use crate::world::Point;

/// The names are those of `audit.jsonl`. A field with a default is missing from older records.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Note {
    Started,
    Parameter {
        name: String,
        value: String,
    },
    Joined {
        robot: String,
    },
    Left {
        robot: String,
    },
    Pinned {
        robot: String,
    },
    Unpinned {
        robot: String,
    },
    Goal {
        robot: String,
        goal_id: u64,
        x: f64,
        y: f64,
        yaw: Option<f64>,
    },
    Arrived {
        robot: String,
        goal_id: u64,
    },
    Planned {
        plan_id: u64,
        segments: usize,
    },
    Approved {
        plan_id: u64,
        segment: usize,
        #[serde(default)]
        scope: Scope,
    },
    /// With the robots whose goals that has cancelled.
    Rejected {
        plan_id: u64,
        robots: Vec<String>,
    },
    /// What was approved is given up, from this segment on. Under flow, that is one robot's route.
    Dropped {
        plan_id: u64,
        segment: usize,
        #[serde(skip_serializing_if = "Option::is_none")]
        robot: Option<String>,
    },
    /// With the robots that it sets going.
    Released {
        plan_id: u64,
        segment: usize,
        #[serde(default)]
        robots: Vec<String>,
    },
    Finished {
        plan_id: u64,
    },
    Paused,
    Resumed,
    Cancelled,
    Refused {
        reason: String,
    },
    /// The whole fleet is held.
    Fault {
        reason: String,
    },
    /// One robot is held or set aside, and the others go on.
    Trouble {
        reason: String,
    },
    Rejoined {
        robot: String,
    },
    GoalCancelled {
        robot: String,
    },
    CableStated {
        robot: String,
    },
    ZoneSwitched {
        zone: String,
        active: bool,
    },
    /// The site file was read anew, or a mask has come.
    RulesChanged,
    /// A bug in the planner.
    InternalError {
        reason: String,
    },
}

/// How much a note calls for attention.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// Every goal brings several of these.
    Routine,
    Notable,
    Trouble,
}

impl Note {
    pub fn severity(&self) -> Severity {
        match self {
            Self::Goal { .. }
            | Self::Arrived { .. }
            | Self::Planned { .. }
            | Self::Released { .. }
            | Self::Finished { .. } => Severity::Routine,
            Self::Refused { .. }
            | Self::Fault { .. }
            | Self::Trouble { .. }
            | Self::Dropped { .. }
            | Self::InternalError { .. } => Severity::Trouble,
            _ => Severity::Notable,
        }
    }

    /// Whether it concerns this robot by name.
    pub fn names(&self, name: &str) -> bool {
        match self {
            Self::Joined { robot }
            | Self::Left { robot }
            | Self::Pinned { robot }
            | Self::Unpinned { robot }
            | Self::Goal { robot, .. }
            | Self::Arrived { robot, .. }
            | Self::Rejoined { robot }
            | Self::GoalCancelled { robot }
            | Self::Dropped {
                robot: Some(robot), ..
            }
            | Self::CableStated { robot } => robot == name,
            Self::Rejected { robots, .. } | Self::Released { robots, .. } => {
                robots.iter().any(|it| it == name)
            }
            Self::Refused { reason } | Self::Fault { reason } | Self::Trouble { reason } => {
                let mut causes = reason.split("; ");
                causes.any(|it| it.split_once(": ").is_some_and(|it| it.0 == name))
            }
            _ => false,
        }
    }
}

impl Scope {
    /// What an approval of `stage` covers, in words.
    pub fn of(self, stage: Stage) -> String {
        match self {
            Self::Segment => stage.to_string(),
            Self::Plan => format!("all of plan {}", stage.plan_id),
            Self::Routes => format!("the new routes of plan {}", stage.plan_id),
        }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let stage = |&plan_id, &segment| Stage { plan_id, segment };
        match self {
            Self::Started => write!(f, "the planner has started"),
            Self::Parameter { name, value } => write!(f, "{name} is set to {value}"),
            Self::Joined { robot } => write!(f, "{robot} has joined the fleet"),
            Self::Left { robot } => write!(f, "{robot} was taken out of the fleet"),
            Self::Pinned { robot } => write!(f, "{robot} is pinned"),
            Self::Unpinned { robot } => write!(f, "{robot} is no longer pinned"),
            Self::Goal { robot, x, y, .. } => {
                write!(f, "{robot} has the goal {}", Point::new(*x, *y))
            }
            Self::Arrived { robot, .. } => write!(f, "{robot} has reached its goal"),
            Self::Planned { plan_id, segments } => {
                write!(f, "plan {plan_id} has {}", counted(*segments, "segment"))
            }
            Self::Approved {
                plan_id,
                segment,
                scope,
            } => {
                write!(f, "approved {}", scope.of(stage(plan_id, segment)))
            }
            Self::Rejected { plan_id, robots } => match &robots[..] {
                [] => write!(f, "rejected plan {plan_id}, in which no goal was new"),
                [robot] => write!(
                    f,
                    "rejected plan {plan_id}, and cancelled the goal of {robot}"
                ),
                _ => write!(
                    f,
                    "rejected plan {plan_id}, and cancelled the goals of {}",
                    robots.join(", ")
                ),
            },
            Self::Dropped {
                plan_id,
                segment,
                robot,
            } => {
                match (robot, segment) {
                    (Some(robot), _) => write!(f, "{robot}: its approved route is dropped"),
                    (_, 0) => write!(f, "plan {plan_id} was approved, but is dropped undriven"),
                    _ => write!(f, "plan {plan_id} is dropped after segment {segment}"),
                }?;
                write!(f, ": the next needs approval")
            }
            Self::Released {
                plan_id,
                segment,
                robots,
            } => {
                write!(f, "released {}", stage(plan_id, segment))?;
                match &robots[..] {
                    [] => Ok(()),
                    [robot] => write!(f, " to {robot}"),
                    _ => write!(f, " to {}", counted(robots.len(), "robot")),
                }
            }
            Self::Finished { plan_id } => write!(f, "plan {plan_id} has been driven to its end"),
            Self::Paused => write!(f, "paused"),
            Self::Resumed => write!(f, "resumed"),
            Self::Cancelled => write!(f, "cancelled the plan and the goals"),
            Self::Refused { reason }
            | Self::Trouble { reason }
            | Self::InternalError { reason } => write!(f, "{reason}"),
            Self::Rejoined { robot } => write!(f, "{robot} takes part again"),
            Self::GoalCancelled { robot } => write!(f, "cancelled the goal of {robot}"),
            Self::CableStated { robot } => write!(f, "{robot}'s cable is taken to lie as stated"),
            Self::ZoneSwitched { zone, active } => {
                let state = if *active { "on" } else { "off" };
                write!(f, "the zone {zone} is switched {state}")
            }
            Self::RulesChanged => write!(f, "the site's rules have changed"),
            Self::Fault { reason } => write!(f, "holding the fleet: {reason}"),
        }
    }
}
