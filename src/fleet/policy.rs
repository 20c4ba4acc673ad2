//! What a fleet asks of a release policy.

use super::context::Context;
use super::events::Caller;
use super::protocol::Stage;
use super::robot::RobotId;
use super::settings::Settings;
use super::supervision::Incident;
use crate::world::routing::{NoRoute, TimedLeg};
use crate::world::{MetricPlan, PlanError, Point, Site};

/// Whatever a policy is told of has already happened to the context.
pub trait Policy: Send {
    fn incident(&mut self, context: &mut Context, robot: RobotId, incident: &Incident);

    fn goal_changed(&mut self, context: &mut Context, robot: RobotId);

    /// The robot is sent to a waiting place or on from there, or has stopped working.
    fn destination_changed(&mut self, context: &mut Context, robot: RobotId);

    /// The robot will not drive all of its itinerary, since it is no longer sent there.
    fn itinerary_cut(&mut self, context: &mut Context, robot: RobotId);

    /// Every robot was stopped, and none has a goal.
    fn cancelled(&mut self, context: &mut Context);

    fn map_changed(&mut self, context: &mut Context);

    /// These rules are new. The gate has seen to the pieces that are being driven.
    fn rules_imposed(&mut self, context: &mut Context, imposed: &Site);

    fn reconfigured(&mut self, context: &mut Context, former: &Settings);

    /// The caller gets exactly one reply.
    fn replan(&mut self, context: &mut Context, caller: Caller);

    fn searched(&mut self, context: &mut Context, result: Result<MetricPlan, PlanError>);

    /// A policy that asks for no route gets none.
    fn routed(&mut self, _context: &mut Context, _result: Result<Vec<TimedLeg>, NoRoute>) {}

    fn approve(&mut self, context: &Context, stage: Stage) -> Result<(), String>;

    /// Returns the robots whose goals that has cancelled.
    fn reject(&mut self, context: &mut Context, stage: Stage) -> Result<Vec<RobotId>, String>;

    /// Whether a plan awaits approval, or has got that and would be lost to the next. A call to
    /// replan ends that.
    fn is_under_review(&self, context: &Context) -> bool;

    /// Releases and plans whatever is due. There is no news if a pose or report has changed nothing.
    fn advance(&mut self, context: &mut Context, has_news: bool);

    /// Whether a goal that was left out may yet get in.
    fn is_planning(&self, context: &Context) -> bool;

    fn outlook(&self, context: &Context) -> Outlook;
}

/// How far a policy has come, for the status.
#[derive(Default)]
pub struct Outlook {
    /// What is being driven; else what was last released, or is next in line.
    pub stage: Stage,
    /// How many segments the plan of `stage` has, if they are released one at a time.
    pub segments: Option<usize>,
    /// A newer plan, which waits for the pieces of this one to end.
    pub successor: Option<Stage>,
    pub awaiting_approval: Option<Stage>,
    /// Under flow: steps of any later plan await approval.
    pub approved_plan_id: u64,
    /// Whether a search holds every release back.
    pub is_searching: bool,
    pub wants_search: bool,
    pub has_finished: bool,
    pub waits: Vec<Wait>,
}

/// A robot that may not go on until another has left some ground.
#[derive(Clone, Copy)]
pub struct Wait {
    pub robot: RobotId,
    pub other: RobotId,
    pub place: Point,
}
