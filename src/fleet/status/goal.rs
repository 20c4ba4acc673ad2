//! How one robot's newest goal stands.

use crate::fleet::context::Context;
use crate::fleet::goals::{Destination, Hindrance, Objection, Phase};
use crate::fleet::planning::HELD_FOR_REVIEW;
use crate::fleet::robot::RobotId;
use crate::world::{Point, Pose};

#[derive(Clone, Debug, PartialEq)]
pub struct GoalStatus {
    pub name: String,
    pub id: u64,
    /// `None` if it could not be read.
    pub pose: Option<Pose>,
    pub state: GoalState,
    /// Why it is queued or refused.
    pub message: String,
    pub waiting_place: Option<Point>,
    /// Estimates. Where no route leads to the goal yet, they take the straight line.
    pub metres_left: f64,
    pub seconds_left: f64,
    /// The robot's nominal speed.
    pub speed: f64,
}

/// As `GoalStatus.msg` has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GoalState {
    Queued(Delay),
    UnderWay,
    Reached,
    Cancelled,
    Refused(Objection),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delay {
    /// It is about to be planned, or waits for a map or a replan.
    NotPlanned,
    Taken,
    ShutIn,
    NoRoom,
    NoRoute,
    RobotUnavailable,
    StartOffTheMap,
    /// The robot stands in a wall or on another, or is boxed in.
    StartOccupied,
}

impl GoalStatus {
    pub fn of(context: &Context, id: RobotId) -> Option<Self> {
        let goal = context.goals.get(id)?;
        let refusal = goal.refused.as_ref();
        let (state, message) = match refusal {
            Some(it) => (GoalState::Refused(it.objection), it.reason.clone()),
            None => state(context, id),
        };
        let left = goal
            .open_pose()
            .filter(|_| !matches!(state, GoalState::Refused(_)));
        Some(Self {
            name: context.robots()[id].name().to_owned(),
            id: refusal.map_or(goal.id, |it| it.id),
            pose: refusal.map_or(goal.pose, |it| it.pose),
            state,
            message,
            speed: context.robots()[id].agent.speed,
            waiting_place: goal.wait().and_then(|it| it.place),
            metres_left: left.map_or(0.0, |it| context.metres_to(id, it.position)),
            seconds_left: left.map_or(0.0, |it| context.seconds_to(id, it.position)),
        })
    }
}

fn state(context: &Context, id: RobotId) -> (GoalState, String) {
    let (goal, destination) = (&context.goals[id], &context.destinations[id]);
    let queued = |delay, cause: &str| (GoalState::Queued(delay), context.blame(id, cause));
    let problem = destination.problem().unwrap_or_default().to_owned();
    match &goal.phase {
        Phase::Reached(_) => (GoalState::Reached, String::new()),
        Phase::Cancelled => (GoalState::Cancelled, String::new()),
        _ if context.robots()[id].agent.pinned => queued(Delay::RobotUnavailable, "it is pinned"),
        _ if context.robots()[id].is_obstacle() => queued(
            Delay::RobotUnavailable,
            "it is in trouble, and an obstacle for now",
        ),
        Phase::Queued(wait) => {
            let delay = match wait.hindrance {
                _ if wait.has_no_room => Delay::NoRoom,
                Hindrance::Taken(_) => Delay::Taken,
                Hindrance::ShutIn(..) => Delay::ShutIn,
                Hindrance::NoRoute(_) => Delay::NoRoute,
                Hindrance::Lifted => Delay::NotPlanned,
            };
            (
                GoalState::Queued(delay),
                context.why_queued(id).unwrap_or_default(),
            )
        }
        _ if destination.blockade.is_some() => (
            GoalState::Queued(Delay::ShutIn),
            context.why_queued(id).unwrap_or_default(),
        ),
        _ if !problem.is_empty() => (state_with_problem(destination), problem),
        _ if destination.needs_request => queued(Delay::NotPlanned, "waiting for replan"),
        _ if context.is_held_for_review && destination.is_unplanned() => {
            queued(Delay::NotPlanned, HELD_FOR_REVIEW)
        }
        _ if destination.accepted() == goal.pose => (GoalState::UnderWay, String::new()),
        _ if !destination.is_due(context.settings().auto_replan) => {
            queued(Delay::NotPlanned, "waiting for replan")
        }
        _ => queued(Delay::NotPlanned, "it has not been planned yet"),
    }
}

fn state_with_problem(destination: &Destination) -> GoalState {
    match (destination.objection(), &destination.bad_start) {
        (Some(objection), _) => GoalState::Refused(objection),
        (None, Some(it)) if it.is_off_the_map => GoalState::Queued(Delay::StartOffTheMap),
        (None, Some(_)) => GoalState::Queued(Delay::StartOccupied),
        (None, None) => GoalState::Queued(Delay::NoRoute),
    }
}
