//! Gives each robot its route: alone if it can, and with those in its way if it must.

mod among_cables;
mod attempt;
mod group;
mod improvement;
mod lone_route;
mod open_goals;
mod paces;
mod right_of_way;

use std::time::Duration;

use rustc_hash::FxHashSet;

use self::among_cables::FailedSearches;
use self::attempt::{Attempt, Failure, RETRY_EVERY};
use self::group::Group;
use self::improvement::Improver;
use self::lone_route::{LoneRoute, Priority, Request, is_on_trial};
pub use self::open_goals::need;
use self::open_goals::{OpenGoals, clash};
use self::paces::Paces;
use self::right_of_way::RightOfWay;
use super::ordering::{Timetable, shorten};
use crate::fleet::context::Context;
use crate::fleet::note::Note;
use crate::fleet::protocol::Stage;
use crate::fleet::robot::RobotId;
use crate::fleet::settings::Approval;
use crate::world::routing::{NoRoute, TimedLeg};
use crate::world::{Polyline, Pose};

/// Releases wait this long for a route that is being searched, so that it still fits once found.
const ROUTING_PAUSE: Duration = Duration::from_millis(100);

#[derive(Default)]
pub struct Router {
    pub timetable: Timetable,
    pub paces: Paces,
    pub open_goals: OpenGoals,
    pub group: Option<Group>,
    lone: Option<LoneRoute>,
    failed_searches: FailedSearches,
    improver: Improver,
    right_of_way: RightOfWay,
}

impl Router {
    pub fn pauses_releases(&self, context: &Context) -> bool {
        (self.lone.as_ref()).is_some_and(|it| context.now() < it.began_at + ROUTING_PAUSE)
            && !context.has_cables()
    }

    /// Whether any goal is being tried, or is about to be.
    pub fn is_busy(&self, context: &Context) -> bool {
        self.group.is_some() || self.open_goals.next(context, |_| true).is_some()
    }

    pub fn give_way(&mut self, context: &mut Context) {
        if may_reorder(context) {
            self.right_of_way.enforce(context, &mut self.timetable);
        }
    }

    /// Begins whatever searches are due.
    pub fn advance(&mut self, context: &mut Context) {
        self.group.iter_mut().for_each(|it| it.advance(context));
        while let Some((id, target)) = self.open_goals.next(context, |it| self.can_begin(it)) {
            self.attempt(context, id, target);
        }
        if self.can_begin(&Attempt::Reroute) {
            self.improve(context);
        }
    }

    fn can_begin(&self, attempt: &Attempt) -> bool {
        let of_group = (self.group.as_ref()).map(|it| self.open_goals.attempt(it.robot));
        match attempt {
            Attempt::Alone | Attempt::Group(_) => self.group.is_none(),
            Attempt::Everyone => self.group.is_none() && self.lone.is_none(),
            _ => self.lone.is_none() && of_group != Some(&Attempt::Everyone),
        }
    }

    fn attempt(&mut self, context: &mut Context, robot: RobotId, goal: Pose) {
        if let Some(clash) = clash(context, robot, goal) {
            return self.set_back(context, robot, goal, Some(clash.to_string()));
        }
        let open = self.open_goals.entry(robot);
        // How the cables lie is foreseen only for the ends of all itineraries.
        if context.has_cables() && open.attempt == Attempt::Reroute {
            open.attempt = Attempt::Extend;
            if !context.is_in_wall(robot, goal.position) {
                make_way_for_new_goal(context, robot);
                self.timetable.repair(context);
            }
        }
        open.since.get_or_insert(context.now());
        (open.due, open.blocker) = (context.now(), None);
        let request = Request {
            robot,
            goal,
            priority: match context.settings().approval {
                Approval::None if is_on_trial(context, robot) => Priority::Trial,
                _ if may_reorder(context) => Priority::Timely,
                _ => Priority::Last,
            },
            kept: match open.attempt {
                Attempt::Reroute => context.schedule[robot].released(),
                Attempt::Extend | Attempt::ExtendAnyWay => context.schedule[robot].steps().len(),
                _ => return self.plan_group(context, robot, goal),
            },
            avoids_refused_ground: open.attempt != Attempt::ExtendAnyWay,
        };
        self.begin_lone_route(context, request);
        if self.lone.is_none() {
            self.open_goals.entry(robot).due += RETRY_EVERY;
        }
    }

    fn begin_lone_route(&mut self, context: &mut Context, request: Request) {
        let now = match context.has_cables() {
            true => 0.0,
            false => (self.timetable).forecast(context, |it, id| self.paces.of(it, id)),
        };
        self.lone = LoneRoute::begin(context, request, self.paces.of(context, request.robot), now);
    }

    /// New steps bear `stage`.
    pub fn routed(
        &mut self,
        context: &mut Context,
        stage: Stage,
        result: Result<Vec<TimedLeg>, NoRoute>,
    ) {
        if let Err(NoRoute::Internal(reason)) = result.clone() {
            context.notices.note(Note::InternalError { reason });
        }
        let is_improvement = std::mem::take(&mut self.improver.is_routing);
        let Some((kept, route)) = self
            .lone
            .take()
            .and_then(|it| Some((it.kept(context)?, it)))
        else {
            return;
        };
        let Request { robot, goal, .. } = route.request;
        let is_conclusive = kept == context.schedule[robot].steps().len();
        let failure = match result.map(|legs| route.revision(context, kept, legs, stage)) {
            Ok((revision, _)) if is_improvement => return self.adopt_if_better(context, revision),
            _ if is_improvement || need(context, robot) != Some(goal) => return,
            Ok((revision, rest)) => {
                match (self.timetable.try_revise(context, vec![revision]), rest) {
                    (true, None) => return self.accept(context, robot, goal),
                    (true, Some(rest)) => return self.await_trial(context, robot, rest),
                    (false, _) => Failure::Overtaken,
                }
            }
            Err(NoRoute::Blocked(indices)) => {
                self.blocked(context, robot, indices.iter().map(|&it| route.owners[it]))
            }
            Err(NoRoute::BehindCables(blocked)) => {
                self.behind_cables(context, robot, goal, blocked)
            }
            Err(NoRoute::Walls | NoRoute::Internal(_)) => Failure::Walls,
        };
        if matches!(&failure, Failure::Blocked { by, .. } if !by.is_empty())
            || failure == Failure::BehindCable
        {
            context.destinations[robot].withdraw_refusal(goal);
        }
        // A goal in a wall must not disturb the route in force, unless it may be moved out of the wall.
        if failure != Failure::Walls || context.settings().mission.goal_tolerance > 0.0 {
            make_way_for_new_goal(context, robot);
        }
        match is_conclusive || failure == Failure::Walls {
            true => self.fail(context, robot, goal, failure, None),
            false => self.fail(context, robot, goal, Failure::Inconclusive, None),
        }
    }

    /// The rest of the route follows once the robot has driven its trial.
    fn await_trial(&mut self, context: &mut Context, id: RobotId, rest: Polyline) {
        context.schedule[id].refused.beyond_trial = Some(rest);
        // The trial takes it away even from a goal that it had reached.
        context.destinations[id].drop_plan();
        self.open_goals.entry(id).trial = context.schedule.version(id);
    }

    fn blocked(
        &mut self,
        context: &Context,
        id: RobotId,
        by: impl Iterator<Item = RobotId>,
    ) -> Failure {
        let by = Vec::from_iter(by.filter(|&it| context.robots().contains(it)));
        let may_leave = self.may_any_leave(context, &by);
        let open = self.open_goals.entry(id);
        open.blocker = by.first().map(|&it| (it, context.schedule.version(it)));
        let has_refused_ground = !context.schedule[id].refused.stretches.is_empty();
        match by.is_empty() && has_refused_ground && open.attempt != Attempt::ExtendAnyWay {
            true => Failure::RefusedGround,
            false => Failure::Blocked { by, may_leave },
        }
    }

    /// One that waits behind cables may leave if one that it waits for may.
    fn may_any_leave(&self, context: &Context, robots: &[RobotId]) -> bool {
        let (mut seen, mut pending) = (FxHashSet::default(), robots.to_vec());
        while let Some(id) = pending.pop() {
            if !context.robots().contains(id) || !seen.insert(id) {
                continue;
            }
            let is_untried = *self.open_goals.attempt(id) == Attempt::Reroute;
            if !context.schedule[id].is_empty()
                || context.is_working(id)
                || context.robots()[id].state.is_awaited()
                || is_untried && need(context, id).is_some()
            {
                return true;
            }
            pending.extend(
                context.destinations[id]
                    .blockade
                    .iter()
                    .flat_map(|it| &it.by),
            );
        }
        false
    }

    /// `reason` is what the operator is told, if no attempt is left.
    fn fail(
        &mut self,
        context: &mut Context,
        id: RobotId,
        target: Pose,
        failure: Failure,
        reason: Option<String>,
    ) {
        let (open, now) = (self.open_goals.entry(id), context.now());
        let waited = now - *open.since.get_or_insert(now);
        match open
            .attempt
            .after(failure, waited, self.timetable.usual_wait)
        {
            Some((attempt, delay)) => (open.attempt, open.due) = (attempt, now + delay),
            None => {
                self.failed_searches.note(context, id);
                self.set_back(context, id, target, reason);
            }
        }
    }

    fn accept(&mut self, context: &mut Context, id: RobotId, target: Pose) {
        context.destinations[id].accept(Some(target));
        self.improver.note_new_route(id, context.now());
        self.open_goals.0.remove(id);
        if context.notices.failure.is_some() {
            context.show_problems();
        }
    }

    fn set_back(
        &mut self,
        context: &mut Context,
        id: RobotId,
        target: Pose,
        reason: Option<String>,
    ) {
        let (now, goal) = (context.now(), &mut context.destinations[id]);
        if let Some(reason) = reason.filter(|_| goal.newest() == Some(target)) {
            goal.reject(reason, None);
        }
        self.open_goals.0.remove(id);
        self.open_goals.entry(id).due = goal.set_back(now, target);
        context.show_problems();
    }
}

/// Whether a route may get in ahead of others. None does so ahead of one that was approved, or that
/// leaves the cables as later routes need them.
fn may_reorder(context: &Context) -> bool {
    context.settings().approval == Approval::None && !context.has_cables()
}

/// Ends a route to an older goal at the first place where the robot is in nobody's way.
fn make_way_for_new_goal(context: &mut Context, id: RobotId) {
    let steps = context.schedule[id].steps().len();
    if !context.destinations[id].is_rejected() {
        shorten(&mut context.schedule, context.supervisor.gate(), id, steps);
    }
    if context.schedule[id].steps().len() < steps {
        context.destinations[id].interrupt_plan();
    }
}
