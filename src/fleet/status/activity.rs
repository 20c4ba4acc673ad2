//! What the fleet as a whole is doing.

use std::fmt;

use crate::fleet::context::Context;
use crate::fleet::goals::{Destination, Goal, Hindrance};
use crate::fleet::planning::delays_planning;
use crate::fleet::policy::Outlook;
use crate::fleet::protocol::Stage;
use crate::fleet::robot::{Robot, State};
use crate::fleet::settings::Scope;

/// As `Status.msg` has it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FleetState {
    #[default]
    Waiting,
    Planning,
    AwaitingApproval,
    Executing,
    Paused,
    Done,
    Failed,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Activity {
    Paused,
    Planning,
    /// Behind the barrier. The segment is counted from 0.
    Driving {
        segment: usize,
        segments: usize,
    },
    Flowing {
        driving: usize,
        waiting: usize,
    },
    Failed(String),
    AwaitingApproval(Stage, Scope),
    AwaitingReports,
    AwaitingHolds,
    #[default]
    AwaitingMap,
    AwaitingPoses,
    AboutToPlan,
    /// Robots that stand bar every route to some goals.
    AwaitingWay,
    /// Some goals have no plan, and some robots are in trouble.
    AwaitingRecovery,
    /// Some goals queue for robots that stand.
    AwaitingSpots,
    /// Zones or a mask cut some goals off.
    AwaitingRules,
    AwaitingChange,
    AwaitingReplan,
    Done,
    AwaitingGoals,
}

impl Activity {
    /// The activity, and the names of the robots that the fleet waits for.
    pub fn of(context: &Context, outlook: &Outlook) -> (Self, Vec<String>) {
        let (robots, is_under_way) = (context.robots(), context.is_under_way());
        let awaited = || robots.names(|_, robot| robot.state.is_awaited());
        let delaying = || robots.names(|id, _| delays_planning(context, id));
        let waited_for = || robots.names(|id, _| outlook.waits.iter().any(|it| it.other == id));
        let driving = robots.all().filter(|it| it.1.state.is_driving()).count();
        let has_open_goals = context.has_open_goals();
        // Goals that a robot in trouble holds up have not failed: they wait for it.
        let is_held_up = has_open_goals && robots.any(Robot::is_in_trouble);
        let is_working = !context.working_since.is_empty();
        let troubled = || {
            context
                .destinations
                .values()
                .filter(|it| it.problem().is_some())
        };
        let is_cut_off = troubled().next().is_some() && troubled().all(Destination::is_cut_off);
        let goes_on = is_held_up
            || is_cut_off
            || is_working && has_open_goals
            || is_under_way && context.has_executors();
        let is_braking = robots.any(|it| it.state.is_braking());
        if context.gate().is_paused() {
            (Self::Paused, awaited())
        } else if outlook.is_searching {
            (Self::Planning, Vec::new())
        } else if let Some(segments) = outlook.segments.filter(|_| driving > 0) {
            let segment = outlook.stage.segment;
            (Self::Driving { segment, segments }, awaited())
        } else if driving > 0 {
            let waiting = outlook.waits.len();
            (Self::Flowing { driving, waiting }, waited_for())
        } else if let Some(failure) = context.notices.failure.as_ref().filter(|_| !goes_on) {
            (Self::Failed(failure.clone()), delaying())
        } else if let Some(stage) = outlook.awaiting_approval {
            (
                Self::AwaitingApproval(stage, context.settings().approval_scope()),
                Vec::new(),
            )
        } else if is_under_way && !context.has_executors() {
            (Self::AwaitingReports, awaited())
        } else if robots.any(|it| matches!(it.state, State::Unseen { .. })) {
            (Self::AwaitingPoses, delaying())
        } else if is_braking || is_under_way && !awaited().is_empty() {
            (Self::AwaitingHolds, awaited())
        } else if context.gate().map().is_none() {
            (Self::AwaitingMap, Vec::new())
        } else if outlook.wants_search && !delaying().is_empty() {
            (Self::AwaitingPoses, delaying())
        } else if !is_under_way && !outlook.waits.is_empty() {
            (Self::AwaitingWay, waited_for())
        } else if outlook.wants_search || is_under_way {
            (Self::AboutToPlan, Vec::new())
        } else if is_held_up {
            let troubled = robots.names(|_, robot| robot.is_in_trouble());
            (Self::AwaitingRecovery, troubled)
        } else if robots.members().any(|it| context.is_queued(it.0)) {
            let keeper = |(_, goal): (_, &Goal)| match goal.wait()?.hindrance {
                Hindrance::Taken(by) | Hindrance::ShutIn(by, _) => Some(by),
                Hindrance::NoRoute(_) | Hindrance::Lifted => None,
            };
            let keepers = Vec::from_iter(context.goals.iter().filter_map(keeper));
            (
                Self::AwaitingSpots,
                robots.names(|id, _| keepers.contains(&id)),
            )
        } else {
            let at_rest = match (has_open_goals, context.settings().auto_replan) {
                (true, true) if is_cut_off => Self::AwaitingRules,
                (true, true) => Self::AwaitingChange,
                (true, false) => Self::AwaitingReplan,
                _ if outlook.has_finished => Self::Done,
                _ => Self::AwaitingGoals,
            };
            (at_rest, Vec::new())
        }
    }

    pub fn state(&self) -> FleetState {
        match self {
            Self::Paused => FleetState::Paused,
            Self::Planning => FleetState::Planning,
            Self::Driving { .. } | Self::Flowing { .. } => FleetState::Executing,
            Self::Failed(_) => FleetState::Failed,
            Self::AwaitingApproval(..) => FleetState::AwaitingApproval,
            Self::Done => FleetState::Done,
            _ => FleetState::Waiting,
        }
    }
}

impl fmt::Display for Activity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Driving { segment, segments } => {
                return write!(f, "driving segment {} of {segments}", segment + 1);
            }
            Self::Flowing { driving, waiting } => {
                return write!(f, "{driving} driving, {waiting} waiting for their turn");
            }
            Self::AwaitingApproval(stage, scope) => {
                let (what, fields) = (scope.of(*stage), stage.as_fields());
                return write!(
                    f,
                    "waiting for approval of {what}: call approve with {fields}"
                );
            }
            Self::Paused => "paused: waiting for resume; call resume to go on",
            Self::Planning => "planning",
            Self::Failed(reason) => reason,
            Self::AwaitingReports => {
                "planned: waiting for progress reports: start each robot's executor"
            }
            Self::AwaitingHolds => "waiting for HOLD to be confirmed",
            Self::AwaitingMap => {
                "waiting for a map: publish one on the topic map, or remap that to yours"
            }
            Self::AwaitingPoses => "waiting for the robots' poses",
            Self::AboutToPlan => "about to plan",
            Self::AwaitingWay => "waiting for robots that stand in the way",
            Self::AwaitingRecovery => "waiting for robots that are lost or have failed",
            Self::AwaitingSpots => "waiting for robots to leave the spots that others queue for",
            Self::AwaitingRules => "waiting for a zone or a mask to let goals through",
            Self::AwaitingChange => "waiting for a new goal or map",
            Self::AwaitingReplan => "waiting for replan: call replan to plan the new goals",
            Self::Done => "the plan has been driven to its end",
            Self::AwaitingGoals => "waiting for goals",
        })
    }
}
