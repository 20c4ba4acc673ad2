//! What goes into the state machine, and what comes out.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;

use super::protocol::{Command, Report};
use super::settings::Settings;
use crate::basics::{bug_report, catch_panic, counted};
use crate::world::routing::{NoRoute, TimedLeg, Trip};
use crate::world::{Map, MetricPlan, Mission, PlanError, Point, Polyline, Pose, Tether, validate};

/// Tells the callers of services apart, so that each gets its own [`Effect::Reply`].
pub type Caller = u64;

/// Something that has happened. An event that names an unknown robot is ignored.
#[derive(Clone)]
pub enum Event {
    /// Time has passed. Timeouts are as exact as ticks are frequent.
    Tick,
    Configure(Settings),
    /// A map that differs from the last, or why the newest cannot be read.
    Map(Result<Arc<Map>, String>),
    /// A pose in the map frame that was measured `age` ago, or why the newest cannot be read.
    Pose {
        robot: String,
        pose: Result<Pose, String>,
        age: Duration,
    },
    /// A goal in the map frame, or why the newest cannot be read.
    Goal {
        robot: String,
        goal: Result<Pose, String>,
    },
    Report {
        robot: String,
        report: Report,
    },
    /// Each call gets exactly one reply.
    Call(Caller, Call),
    /// Several goals at once. They get exactly one [`Effect::Verdicts`].
    Goals(Caller, Vec<(String, Result<Pose, String>)>),
    /// Stops one robot and drops its goal. It gets exactly one reply.
    CancelRobot(Caller, String),
    /// An operator says how a robot's cable lies now. It gets exactly one reply.
    StateCable {
        caller: Caller,
        robot: String,
        via: Vec<Point>,
        over: Vec<String>,
    },
    /// The end of the running [`Search`], however it came about.
    Searched(Result<MetricPlan, PlanError>),
    /// The end of the running [`Routing`].
    Routed(Result<Vec<TimedLeg>, NoRoute>),
}

/// A supervisor's request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Call {
    Replan,
    Pause,
    Resume,
    Cancel,
    /// Sends every tethered robot to where its cable is wound in.
    Home,
    Approve {
        plan_id: u64,
        segment: usize,
    },
}

/// Something for the node to do, in the order given.
#[derive(Clone)]
pub enum Effect {
    Command {
        robot: String,
        command: Command,
    },
    /// Plan, and answer with [`Event::Searched`]. No other search is asked for until then.
    Search(Search),
    /// End the running search as soon as it has a plan.
    SettleSearch,
    /// End the running search now, with its best plan if it has one.
    CancelSearch,
    /// Route one robot, and answer with [`Event::Routed`]. No other is routed until then, but a
    /// search may run beside it.
    Route(Routing),
    /// Publish and record a new plan.
    Publish(IssuedPlan),
    /// Under flow: validate what remains to be driven, and publish it.
    PublishRemainder(Remainder),
    /// The plan was cancelled, or given up with none in its place: show none.
    Withdraw,
    Reply(Caller, Result<String, String>),
    /// What has become of each of the [`Event::Goals`], in their order.
    Verdicts(Caller, Vec<Verdict>),
    /// Keep this for the planner's next start. If it has cables, keep it before any further DRIVE is sent.
    Remember(Memory),
    /// Log this, and add it to the audit trail.
    Note(Note),
}

/// What has become of a goal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Planned,
    /// It is kept, and tried again when something changes.
    Pending(String),
    Refused(String),
}

/// A planning problem to solve outside the state machine.
#[derive(Clone)]
pub struct Search {
    pub map: Arc<Map>,
    pub mission: Mission,
}

/// One robot's trip, to route outside the state machine.
#[derive(Clone)]
pub struct Routing {
    pub map: Arc<Map>,
    pub trip: Trip,
}

/// A plan that has yet to pass the validator, which takes too long for the state machine.
#[derive(Clone)]
pub struct Remainder {
    unchecked: IssuedPlan,
    mission: Mission,
    /// Whether it differs from the last by more than the robots' progress, and is worth recording.
    pub has_new_routes: bool,
}

impl Remainder {
    pub(super) fn new(unchecked: IssuedPlan, mission: Mission, has_new_routes: bool) -> Self {
        Self {
            unchecked,
            mission,
            has_new_routes,
        }
    }

    /// The error is a bug report.
    pub fn validate(self) -> Result<IssuedPlan, String> {
        let IssuedPlan { plan, map, id } = &self.unchecked;
        let pieces: Vec<_> = plan.routes.iter().map(|it| it.pieces.as_slice()).collect();
        match catch_panic(|| validate(map, &self.mission, &pieces))? {
            Ok(()) => Ok(self.unchecked),
            Err(fault) => Err(bug_report(format!("plan {id} failed validation: {fault}"))),
        }
    }
}

/// A plan with its id, and the map that it was made on.
#[derive(Clone)]
pub struct IssuedPlan {
    pub id: u64,
    pub plan: Arc<MetricPlan>,
    pub map: Arc<Map>,
}

/// What outlives a planner.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Memory {
    /// Above every id given out so far.
    pub id_ceiling: u64,
    pub paused: bool,
    /// Each robot's newest goal, until it is reached.
    pub goals: BTreeMap<String, Pose>,
    /// Where a robot goes while its newest goal cannot be planned.
    pub fallbacks: BTreeMap<String, Pose>,
    /// The pinned robots, and where they stand if that is known.
    pub pinned: BTreeMap<String, Option<Pose>>,
    pub cables: BTreeMap<String, RememberedCable>,
}

/// How a cable lay, and where its robot may have gone since.
#[derive(Clone, Debug, PartialEq)]
pub struct RememberedCable {
    pub tether: Tether,
    /// From the cable's end over the rest of the piece that its robot was released.
    pub ahead: Polyline,
    /// Why it is in doubt, if it is.
    pub doubt: Option<String>,
}

/// A line of the log and of the audit trail.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Note {
    Planned {
        plan_id: u64,
        segments: usize,
    },
    Approved {
        plan_id: u64,
        segment: usize,
    },
    Released {
        plan_id: u64,
        segment: usize,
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
    /// A bug in the planner.
    InternalError {
        reason: String,
    },
}

impl Note {
    pub fn is_warning(&self) -> bool {
        matches!(
            self,
            Self::Refused { .. } | Self::Fault { .. } | Self::Trouble { .. }
        )
    }
}

impl std::fmt::Display for Note {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Planned { plan_id, segments } => {
                write!(f, "plan {plan_id} has {}", counted(*segments, "segment"))
            }
            Self::Approved { plan_id, segment } => {
                write!(f, "approved segment {segment} of plan {plan_id}")
            }
            Self::Released { plan_id, segment } => {
                write!(f, "released segment {segment} of plan {plan_id}")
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
            Self::Fault { reason } => write!(f, "holding the fleet: {reason}"),
        }
    }
}
