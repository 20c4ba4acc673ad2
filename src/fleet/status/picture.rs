//! The status together with where everything is. It is gathered only to be drawn.

use std::sync::Arc;

use super::condition::Condition;
use super::snapshot::Status;
use crate::fleet::cables::CableStatus;
use crate::fleet::context::Context;
use crate::fleet::goals::Goal;
use crate::fleet::itinerary::Step;
use crate::fleet::policy::Outlook;
use crate::fleet::protocol::Stage;
use crate::fleet::robot::{Robot, RobotId, State};
use crate::fleet::settings::{Release, Scope};
use crate::world::{Map, Point, Polyline, Pose, Site};

#[derive(Clone, Default)]
pub struct Picture {
    pub status: Status,
    pub release: Release,
    pub proposal: Option<Proposal>,
    pub map: Option<Arc<Map>>,
    pub site: Arc<Site>,
    /// The members in the order of the status, and then removed robots that may still move.
    pub robots: Vec<RobotView>,
}

/// What a supervisor is asked to approve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Proposal {
    /// What the approval must name.
    pub stage: Stage,
    /// How many segments its plan has.
    pub segments: usize,
    pub scope: Scope,
}

#[derive(Clone, Debug, PartialEq)]
pub struct RobotView {
    pub name: String,
    pub radius: f64,
    pub is_pinned: bool,
    pub condition: Condition,
    pub alarm: Option<Alarm>,
    /// As last measured, however long ago.
    pub pose: Option<Pose>,
    /// Where it is sent.
    pub goal: Option<Pose>,
    /// A newer goal that was refused, is queued, or has no plan yet.
    pub unplanned_goal: Option<Pose>,
    /// Where it waits while that goal is queued.
    pub waiting_place: Option<Point>,
    /// The ground that it may drive now. After a HOLD, that lasts until the robot confirms.
    pub released: Option<Polyline>,
    /// All that it has yet to drive, released or not.
    pub stretches: Vec<Stretch>,
    pub cable: Option<CableStatus>,
}

/// Why a robot needs attention.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alarm {
    Silent,
    NoPose,
    HoldOverdue,
    /// It gave up its last piece, and is not yet under way again.
    Failed,
    Strayed,
    /// It moves unbidden.
    Moving,
    CableInDoubt,
    /// It has confirmed no HOLD, while others have.
    Unconfirmed,
    /// It was taken out of `agents`, and may still move.
    Removed,
}

/// The steps of one robot in one segment. It is a point if the robot stands.
#[derive(Clone, Debug, PartialEq)]
pub struct Stretch {
    pub path: Polyline,
    pub stage: Stage,
    pub is_released: bool,
    /// Whether approving the [`Proposal`] approves it.
    pub is_proposed: bool,
}

impl Picture {
    pub fn of(context: &Context, outlook: &Outlook, status: Status) -> Self {
        let proposal = (outlook.awaiting_approval).map(|stage| Proposal::of(context, stage));
        let is_proposed = |stage: Stage| {
            proposal.is_some_and(|it| match it.scope {
                Scope::Segment => stage == it.stage,
                Scope::Plan => stage.plan_id == it.stage.plan_id,
                Scope::Routes => {
                    outlook.approved_plan_id < stage.plan_id && stage.plan_id <= it.stage.plan_id
                }
            })
        };
        let mut cables = context.gate().cables.statuses();
        let view = |(index, (id, robot)): (usize, (RobotId, &Robot))| {
            let condition = match status.agents.get(index) {
                Some(member) => member.condition.clone(),
                None => Condition::of(context, id, None),
            };
            let cable = cables.iter().position(|it| it.name == robot.name());
            RobotView {
                cable: cable.map(|it| cables.swap_remove(it)),
                ..RobotView::of(context, id, condition, is_proposed)
            }
        };
        let robots = context.robots().all().enumerate().map(view);
        Self {
            robots: robots.collect(),
            status,
            release: context.settings().release,
            proposal,
            map: context.gate().map().cloned(),
            site: context.settings().mission.site.clone(),
        }
    }
}

impl Proposal {
    fn of(context: &Context, stage: Stage) -> Self {
        let itineraries = context.schedule.iter();
        let last_segments = itineraries
            .filter_map(|(_, it)| Some(it.steps().back()?.stage))
            .filter(|last| last.plan_id == stage.plan_id)
            .map(|last| last.segment);
        Self {
            stage,
            segments: last_segments.fold(stage.segment, usize::max) + 1,
            scope: context.settings().approval_scope(),
        }
    }
}

impl RobotView {
    fn of(
        context: &Context,
        id: RobotId,
        condition: Condition,
        is_proposed: impl Fn(Stage) -> bool,
    ) -> Self {
        let robot = &context.robots()[id];
        let accepted = context.destinations[id].accepted();
        // Nothing brings back a robot that was moved away from its goal.
        let is_sought = |&goal: &Pose| !robot.agent.pinned && !context.is_displaced(id, goal);
        let ground = context.gate().ground(id);
        let waiting_place = context.goals.get(id).and_then(|it| it.wait()?.place);
        Self {
            name: robot.name().to_owned(),
            radius: robot.agent.radius,
            is_pinned: robot.agent.pinned,
            alarm: Alarm::of(context, id, &condition),
            condition,
            pose: robot.localisation.newest.last(),
            goal: context
                .sought_goal(id)
                .filter(is_sought)
                .filter(|_| waiting_place.is_none()),
            waiting_place,
            unplanned_goal: context
                .goals
                .get(id)
                .and_then(Goal::open_pose)
                .filter(|&it| context.is_queued(id) || Some(it) != accepted),
            released: ground.filter(|it| !it.is_point()).cloned(),
            stretches: stretches(context, id, is_proposed),
            cable: None,
        }
    }
}

fn stretches(context: &Context, id: RobotId, is_proposed: impl Fn(Stage) -> bool) -> Vec<Stretch> {
    let itinerary = &context.schedule[id];
    let kind = |(index, step): (usize, &Step)| (step.stage, index < itinerary.released());
    let kinds: Vec<_> = itinerary.steps().iter().enumerate().map(kind).collect();
    let mut end = 0;
    let stretch = |alike: &[(Stage, bool)]| {
        let (stage, is_released) = alike[0];
        end += alike.len();
        Some(Stretch {
            path: itinerary.path(end - alike.len()..end)?,
            stage,
            is_released,
            is_proposed: !is_released && is_proposed(stage),
        })
    };
    kinds.chunk_by(PartialEq::eq).filter_map(stretch).collect()
}

impl Alarm {
    fn of(context: &Context, id: RobotId, condition: &Condition) -> Option<Self> {
        let (robot, goal) = (&context.robots()[id], &context.destinations[id]);
        let state = robot.state;
        let has_failed = robot.failures.in_a_row > 0
            && !state.is_driving()
            && (state.is_awaited() || goal.newest().is_some() && goal.is_open());
        Some(match condition {
            _ if robot.is_leaving => Self::Removed,
            Condition::NoPose(_) => Self::NoPose,
            _ if robot.cable_doubt.is_some() && state.trouble().is_none() => Self::CableInDoubt,
            _ if state.is_straying() => Self::Moving,
            Condition::Pinned => return None,
            Condition::Silent => Self::Silent,
            Condition::HoldOverdue(_) => Self::HoldOverdue,
            Condition::KeepsFailing { .. } => Self::Failed,
            _ if matches!(state, State::Strayed { .. } | State::Unseen { .. }) => Self::Strayed,
            _ if state.may_be_anywhere() && context.has_executors() => Self::Unconfirmed,
            _ if has_failed => Self::Failed,
            _ => return None,
        })
    }
}
