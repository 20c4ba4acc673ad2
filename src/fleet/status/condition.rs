//! How one robot is doing, and what an operator can do about it.

use std::fmt;

use super::advice::advice;
use crate::fleet::context::Context;
use crate::fleet::policy::Wait;
use crate::fleet::protocol::Progress;
use crate::fleet::robot::{Robot, RobotId, State, Trouble};
use crate::fleet::settings::Release;
use crate::world::{Point, Zone};

/// As `AgentStatus.msg` has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AgentState {
    Unheard,
    Idle,
    Waiting,
    Driving,
    Stopping,
    AtGoal,
    Pinned,
    Silent,
    NoPose,
    GoalPending,
    GoalRefused,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    /// Its pose is missing, stale or unreadable, for this reason.
    NoPose(String),
    Pinned,
    Silent,
    /// It is an obstacle, since it has not confirmed its HOLD in time. With what it last said.
    HoldOverdue(String),
    KeepsFailing {
        failures: u32,
        cause: String,
    },
    /// It moves unbidden, and is an obstacle until it stands.
    Straying,
    /// It stays put until its cable is stated. With the cause.
    CableInDoubt(String),
    GoalRefused(String),
    GoalPending(String),
    /// Its goal waits for a spot or a way, and it goes to a waiting place meanwhile.
    Queued(String),
    /// It has never reported.
    Unheard,
    /// It has yet to confirm a HOLD. With what it last said.
    Stopping(String),
    Driving(String),
    /// It stands, with nowhere to go.
    Idle,
    /// It stands, and has yet to reach its goal.
    Waiting,
    /// Likewise, while others drive a segment that is released to all at once.
    WaitingForSegment,
    /// It stands until another robot has left a place.
    WaitingFor {
        robot: String,
        place: Point,
        /// In words, the zone that the robot may not enter until then.
        zone: Option<String>,
    },
    AtGoal,
}

impl Condition {
    pub fn of(context: &Context, id: RobotId, wait: Option<&Wait>) -> Self {
        let (robot, goal) = (&context.robots()[id], &context.destinations[id]);
        let out_of_touch = robot.out_of_touch(context.now(), context.settings());
        if let Err(cause) = context.supervisor.start(id) {
            return Self::NoPose(match advice(context, id) {
                Some(advice) => format!("{cause}; {advice}"),
                None => cause.to_owned(),
            });
        }
        match (out_of_touch.or(robot.state.trouble()), goal.problem()) {
            _ if robot.agent.pinned => Self::Pinned,
            (Some(Trouble::Straying), _) => Self::Straying,
            (Some(Trouble::BesideStray), _) => {
                let stray = context.supervisor.stray_beside(id);
                let wait = stray.and_then(|other| {
                    let (robot, place) = (id, context.supervisor.position(other)?);
                    Some(Wait {
                        robot,
                        other,
                        place,
                    })
                });
                Self::of_well_robot(context, id, wait.as_ref().filter(|_| goal.is_unplanned()))
            }
            (Some(Trouble::Silent), _) => Self::Silent,
            (Some(trouble @ Trouble::StalePose), _) => Self::NoPose(trouble.cause().to_owned()),
            (Some(Trouble::HoldUnconfirmed), _) => Self::HoldOverdue(last_words(robot)),
            (Some(it @ (Trouble::BesideRunaway | Trouble::BesideCable)), _) => {
                Self::GoalPending(context.blame(id, it.cause()))
            }
            (Some(Trouble::KeepsFailing), _) => Self::KeepsFailing {
                failures: robot.failures.in_a_row,
                cause: robot.failures.last_cause.clone(),
            },
            (None, _) if robot.cable_doubt.is_some() => {
                Self::CableInDoubt(robot.cable_doubt.clone().unwrap_or_default())
            }
            (None, _) if context.is_waiting(id) => {
                Self::Queued(context.why_queued(id).unwrap_or_default())
            }
            (None, Some(reason)) if goal.is_refused() => Self::GoalRefused(reason.to_owned()),
            (None, Some(reason)) => Self::GoalPending(reason.to_owned()),
            (None, None) => Self::of_well_robot(context, id, wait),
        }
    }

    fn of_well_robot(context: &Context, id: RobotId, wait: Option<&Wait>) -> Self {
        let (robot, itinerary) = (&context.robots()[id], &context.schedule[id]);
        let goal = &context.destinations[id];
        let has_more = goal.is_unplanned() || itinerary.released() > 0 || itinerary.moves_from(0);
        match (robot.state, wait) {
            _ if !robot.link.was_heard() => Self::Unheard,
            (State::Driving { .. }, _) => Self::Driving(last_words(robot)),
            (state, _) if state.is_awaited() => Self::Stopping(last_words(robot)),
            (_, Some(wait)) => Self::WaitingFor {
                robot: context.robots()[wait.other].name().to_owned(),
                place: wait.place,
                zone: {
                    let (rules, place) = (context.gate().rules(id), wait.place.into());
                    (rules
                        .exclusive(place)
                        .next()
                        .or_else(|| rules.no_stopping(place)))
                    .map(Zone::describe)
                },
            },
            _ if goal.is_parking && !has_more => Self::Idle,
            _ if goal.newest().is_none_or(|it| context.is_displaced(id, it)) => Self::Idle,
            _ if goal.is_unplanned() => Self::Waiting,
            _ if has_more && is_segment_driven(context) => Self::WaitingForSegment,
            _ if has_more => Self::Waiting,
            _ => Self::AtGoal,
        }
    }

    pub fn state(&self) -> AgentState {
        match self {
            Self::NoPose(_) => AgentState::NoPose,
            Self::Pinned => AgentState::Pinned,
            Self::Silent => AgentState::Silent,
            Self::HoldOverdue(_) | Self::Stopping(_) | Self::Straying => AgentState::Stopping,
            Self::KeepsFailing { .. }
            | Self::CableInDoubt(_)
            | Self::GoalPending(_)
            | Self::Queued(_) => AgentState::GoalPending,
            Self::GoalRefused(_) => AgentState::GoalRefused,
            Self::Unheard => AgentState::Unheard,
            Self::Driving(_) => AgentState::Driving,
            Self::Idle => AgentState::Idle,
            Self::Waiting | Self::WaitingForSegment | Self::WaitingFor { .. } => {
                AgentState::Waiting
            }
            Self::AtGoal => AgentState::AtGoal,
        }
    }

    /// Whether the robot itself needs attention.
    pub fn is_trouble(&self) -> bool {
        matches!(
            self,
            Self::NoPose(_)
                | Self::Silent
                | Self::Straying
                | Self::HoldOverdue(_)
                | Self::KeepsFailing { .. }
                | Self::CableInDoubt(_)
        )
    }
}

fn is_segment_driven(context: &Context) -> bool {
    context.settings().release == Release::Together
        && context.robots().any(|it| it.state.is_driving())
}

fn last_words(robot: &Robot) -> String {
    match robot.link.answer.as_ref().map(|answer| &answer.report) {
        None => "it has not acknowledged its command".to_owned(),
        Some(report) if report.state == Progress::Arrived => {
            "waiting for its pose to agree".to_owned()
        }
        Some(report) => report.message.clone(),
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoPose(words)
            | Self::GoalRefused(words)
            | Self::GoalPending(words)
            | Self::Queued(words)
            | Self::Stopping(words)
            | Self::Driving(words) => f.write_str(words),
            Self::CableInDoubt(cause) => write!(f, "its cable is in doubt: {cause}"),
            Self::Silent => f.write_str("it is silent"),
            Self::Straying => f.write_str(Trouble::Straying.cause()),
            Self::Unheard => f.write_str("it has not reported progress"),
            Self::HoldOverdue(words) if words.is_empty() => {
                f.write_str(Trouble::HoldUnconfirmed.cause())
            }
            Self::HoldOverdue(words) => write!(f, "{} ({words})", Trouble::HoldUnconfirmed.cause()),
            Self::KeepsFailing { failures, cause } => {
                write!(f, "it keeps failing, {failures} times in a row ({cause})")
            }
            Self::WaitingForSegment => f.write_str("waiting for the others to finish this segment"),
            Self::WaitingFor { robot, place, zone } => {
                write!(f, "waiting for {robot} at ({:.2}, {:.2})", place.x, place.y)?;
                zone.iter()
                    .try_for_each(|it| write!(f, ", because of {it}"))
            }
            Self::Pinned | Self::Idle | Self::Waiting | Self::AtGoal => Ok(()),
        }
    }
}
