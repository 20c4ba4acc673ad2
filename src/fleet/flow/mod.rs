//! `release: flow`: each robot has a route of its own, and drives as soon as it is its turn.

mod ordering;
mod publisher;
mod releasing;
mod review;
mod routing;
mod turns;

use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashSet;
use slotmap::SecondaryMap;

use self::publisher::Publisher;
use self::routing::{Router, need};
use self::turns::Turns;
use super::context::Context;
use super::events::Caller;
use super::gate::Reason;
use super::note::Note;
use super::planning::{LULL, Outcome, Replanner, stopped_robots};
use super::policy::{Outlook, Policy};
use super::protocol::{Stage, Time};
use super::robot::RobotId;
use super::settings::Settings;
use super::supervision::Incident;
use crate::world::routing::{NoRoute, TimedLeg};
use crate::world::{Leg, Map, MetricPlan, PlanError, Site};

/// A plan for a larger fleet has too many segments to read, and takes far longer to drive than
/// routes that are found one by one.
const MOST_PLANNED_AT_ONCE: usize = 250;

#[derive(Default)]
pub struct Flow {
    router: Router,
    /// Plans for all robots at once, after a burst of goals or on request. No robot is routed meanwhile.
    planner: Replanner,
    /// The robots that have had a goal since the last lull, and when the newest came.
    burst: FxHashSet<RobotId>,
    newest_goal_at: Time,
    turns: Turns,
    publisher: Publisher,
    /// Those that the routes were last checked against.
    map: Option<Arc<Map>>,
    radii: SecondaryMap<RobotId, f64>,
    /// The newest plan of which each robot has been released anything.
    released_ids: SecondaryMap<RobotId, u64>,
    /// The number and the plan of each robot's last approved step, until that is released.
    approved_ends: SecondaryMap<RobotId, (usize, u64)>,
    /// Since when routes have been gathered for one review.
    gathering_since: Option<Time>,
    /// Whether every route has been driven to its end.
    has_finished: bool,
}

impl Policy for Flow {
    fn incident(&mut self, context: &mut Context, id: RobotId, incident: &Incident) {
        match (incident, incident.cause().map(|it| context.blame(id, it))) {
            (Incident::Arrived, _) if context.schedule[id].is_empty() => {
                context.destinations[id].finish_plan();
                return self.router.open_goals.begin_afresh(id);
            }
            (Incident::Stopped(_), _) => return self.stopped(context, id),
            (Incident::Rejoined | Incident::Left { .. }, _) => return context.reopen_goals(false),
            // A parked robot whose pose jitters must not void each search.
            (Incident::Shifted, _)
                if context.schedule[id].is_empty() && !context.blocks_an_itinerary(id) =>
            {
                context.reopen_goals(false);
            }
            (Incident::Moved(_) | Incident::Shifted | Incident::StraysOn, _) => {
                context.schedule[id].clear();
                context.reopen_goals(false);
            }
            (_, None) => return,
            (
                Incident::Revoked(Reason::Walls | Reason::Rule(_) | Reason::ZoneTaken { .. }),
                Some(reason),
            ) => void_route(context, id, reason),
            (Incident::Lost(_), Some(reason)) => context.notices.report_fault(reason),
            (_, Some(reason)) => context.notices.note(Note::Trouble { reason }),
        }
        self.interrupt(context, id);
    }

    /// Goals for most of the fleet in one burst call for a plan. So does any goal for a fleet that
    /// has no executors, since nothing is known of its ground.
    fn goal_changed(&mut self, context: &mut Context, id: RobotId) {
        self.router.open_goals.0.remove(id);
        // Any goal that is pending may have been waiting for this change.
        if context.settings().auto_replan {
            context.reopen_goals(false);
        }
        let now = context.now();
        if now - std::mem::replace(&mut self.newest_goal_at, now) > LULL {
            self.burst.clear();
        }
        self.burst.insert(id);
        let members = context.robots().members().len();
        let is_most = self.burst.len() > (members / 2).max(1) && members <= MOST_PLANNED_AT_ONCE;
        // Such a plan would replace the routes that are being reviewed, once they are approved.
        let is_most = is_most && !context.is_held_for_review;
        if context.settings().auto_replan && (is_most || !context.has_executors()) {
            self.planner.want_after_burst(now);
        } else if let Some(round) = &self.planner.round {
            round.cut_short(now, Duration::MAX);
        }
    }

    fn destination_changed(&mut self, context: &mut Context, id: RobotId) {
        self.router.open_goals.0.remove(id);
        context.reopen_goals(false);
    }

    fn itinerary_cut(&mut self, context: &mut Context, id: RobotId) {
        self.destination_changed(context, id);
    }

    fn cancelled(&mut self, context: &mut Context) {
        self.planner.cancel(context);
        self.router.open_goals.0.clear();
        (self.publisher.published_id, self.has_finished) = (0, false);
    }

    fn map_changed(&mut self, context: &mut Context) {
        let former = std::mem::replace(&mut self.map, context.gate().map().cloned());
        for id in context.robots().ids() {
            let (itinerary, needed) = (&context.schedule[id], context.gate().wall_clearance(id));
            // A step may be too near a wall already, on its way out from there.
            let has_less_room = |leg: Leg| {
                let room = |map: &Option<Arc<Map>>| Some(map.as_ref()?.clearance(leg, needed));
                room(&self.map).map(|it| it + 1e-6) < room(&former)
            };
            // Such a way out is none, once the wall that it led away from is gone.
            let has_lost_its_excuse = || {
                let (path, map) = (itinerary.path(0..itinerary.steps().len()), former.as_ref());
                let was_admitted = |it| map.is_some_and(|map| map.admits(it, needed));
                (path.as_ref())
                    .is_some_and(|it| context.gate().map_blocks(id, it) && was_admitted(it))
            };
            match (itinerary.steps().iter()).position(|step| has_less_room(step.leg)) {
                Some(step) if step < itinerary.released() => context.stop(id),
                None if !has_lost_its_excuse() => continue,
                _ => drop(context.schedule[id].keep_released()),
            }
            void_route(
                context,
                id,
                context.blame(id, "the map now blocks its route"),
            );
            self.interrupt(context, id);
        }
        self.retry(context);
    }

    /// Who goes first was settled without these rules, so each route that they concern is sought anew.
    fn rules_imposed(&mut self, context: &mut Context, imposed: &Site) {
        for id in context.robots().ids() {
            let (itinerary, state) = (&context.schedule[id], context.robots()[id].state);
            let released = itinerary.released();
            if !state.is_driving() && context.is_concerned(id, imposed, 0..released) {
                context.stop(id);
            } else if context.is_concerned(id, imposed, released..itinerary.steps().len()) {
                context.schedule[id].keep_released();
            } else {
                continue;
            }
            void_route(
                context,
                id,
                context.blame(id, "a new rule concerns its route"),
            );
            self.interrupt(context, id);
        }
    }

    fn reconfigured(&mut self, context: &mut Context, former: &Settings) {
        let settings = context.settings();
        // A robot that was still leaving may come back with another radius.
        let radii = (context.robots().all()).map(|(id, robot)| (id, robot.agent.radius));
        let known = std::mem::replace(&mut self.radii, radii.collect());
        let is_resized = |(id, radius)| known.get(id).is_some_and(|it| it != radius);
        let has_new_rules = !former.agents.is_empty() && !settings.has_same_ground_rules(former);
        let is_void = has_new_rules || self.radii.iter().any(is_resized);
        if is_void || !settings.has_same_agents(former) {
            self.planner.void_search();
            self.router.group.iter_mut().for_each(|it| it.round.void());
        }
        for id in context.robots().ids() {
            let goal = &context.destinations[id];
            if is_void
                && (goal.is_open() && goal.accepted().is_some() || !context.schedule[id].is_empty())
            {
                void_route(context, id, "the radii or the margins have changed".into());
            }
            if is_void {
                context.stop(id);
            }
            if context.schedule[id].is_empty() {
                self.interrupt(context, id);
            }
        }
        self.retry(context);
    }

    fn replan(&mut self, context: &mut Context, caller: Caller) {
        self.router.open_goals.0.clear();
        self.planner.request(context.now(), caller);
    }

    fn searched(&mut self, context: &mut Context, result: Result<MetricPlan, PlanError>) {
        let stage = self.stage(context);
        if self.planner.round.is_none() {
            return self.router.searched(context, stage, result);
        }
        let outcome = self.planner.searched(context, result);
        self.take(context, outcome);
    }

    fn routed(&mut self, context: &mut Context, result: Result<Vec<TimedLeg>, NoRoute>) {
        let stage = self.stage(context);
        self.router.routed(context, stage, result);
    }

    fn approve(&mut self, context: &Context, stage: Stage) -> Result<(), String> {
        self.publisher.approve(context, stage)?;
        self.note_approved_routes(context, stage.plan_id);
        Ok(())
    }

    fn reject(&mut self, context: &mut Context, stage: Stage) -> Result<Vec<RobotId>, String> {
        let plan_ids = self.publisher.decide(context, stage)?;
        Ok(self.drop_rejected_routes(context, &plan_ids))
    }

    fn is_under_review(&self, context: &Context) -> bool {
        !self.planner.has_callers() && self.publisher.awaiting_approval(context).is_some()
    }

    fn advance(&mut self, context: &mut Context, has_news: bool) {
        if !has_news {
            return;
        }
        self.router.paces.measure(context);
        self.router.timetable.repair(context);
        self.router.give_way(context);
        if self.stop_stalled_robot(context) {
            return;
        }
        let is_located = !context.robots().any(|it| it.state.may_be_anywhere());
        // Releasing comes first, so that robots drive on between any two searches.
        if is_located && !context.gate().is_paused() && !self.router.pauses_releases(context) {
            self.release(context);
        }
        let may_plan = !context.is_held_for_review;
        if self.planner.advance(context) && may_plan {
            self.plan_for_all(context);
        }
        if is_located && may_plan && !self.planner.is_active() && context.gate().map().is_some() {
            self.router.advance(context);
        }
        if self.planner.round.is_none() && !self.is_gathering(context) {
            (self.publisher).publish_if_due(context, &mut self.router.timetable);
        }
        self.report_dropped_routes(context);
        self.note_if_finished(context);
    }

    fn is_planning(&self, context: &Context) -> bool {
        self.planner.is_active() || self.router.is_busy(context)
    }

    fn outlook(&self, context: &Context) -> Outlook {
        let members = context.robots().members().map(|(id, _)| id);
        Outlook {
            stage: Stage::first_of(self.publisher.published_id),
            segments: None,
            successor: None,
            awaiting_approval: self.publisher.awaiting_approval(context),
            approved_plan_id: self.publisher.approved_id(context),
            is_searching: self.planner.round.is_some(),
            wants_search: self.planner.is_active()
                || members.clone().any(|id| need(context, id).is_some()),
            has_finished: self.has_finished,
            waits: members.filter_map(|id| self.wait(context, id)).collect(),
        }
    }
}

impl Flow {
    /// Brings the timetable up to date for new steps, and gives the stage that they bear.
    fn stage(&mut self, context: &mut Context) -> Stage {
        self.router.timetable.repair(context);
        self.publisher.stage(context)
    }

    /// Gives up every step that is not yet released, and searches from there.
    fn plan_for_all(&mut self, context: &mut Context) {
        if let Some(group) = &mut self.router.group {
            return group.round.void();
        }
        self.burst.clear();
        for (id, goal) in &mut context.destinations {
            if context.schedule[id].keep_released() {
                goal.interrupt_plan();
            }
        }
        self.router.timetable.repair(context);
        let targets = |it: &Context, id| it.destinations[id].targets(it.settings().auto_replan);
        let outcome = (self.planner).begin(context, stopped_robots(context), targets);
        self.take(context, outcome);
    }

    /// Without a plan, the robots are routed one by one.
    fn take(&mut self, context: &mut Context, outcome: Option<Outcome>) {
        let answer = match outcome {
            Some(Outcome::Planned(planned)) => {
                let (stage, plan) = (self.stage(context), &planned.plan);
                let lower_bound = if context.is_under_way() {
                    1
                } else {
                    plan.lower_bound
                };
                let fits = self.router.adopt(context, stage, &planned);
                let note = fits.then(|| {
                    self.publisher
                        .publish(context, &mut self.router.timetable, lower_bound)
                });
                let message = note.flatten().map(|note| note.to_string());
                message.ok_or("robots moved or stopped during the search")
            }
            Some(Outcome::Unneeded) => Err("no robot can take part"),
            _ => return,
        };
        self.planner.finish(context, answer.map_err(str::to_owned));
    }

    /// Robots that never report have no ground to route round, so each plan is for all of them.
    fn retry(&mut self, context: &mut Context) {
        context.reopen_goals(true);
        if !context.has_executors() && context.settings().auto_replan {
            self.planner.want_retry(context.now());
        }
    }

    fn note_if_finished(&mut self, context: &mut Context) {
        let (is_open, plan_id) = (context.has_open_goals(), self.publisher.published_id);
        if context.notices.failure.is_some() && !is_open && context.problems().is_none() {
            context.notices.failure = None;
        }
        let has_ended = !self.has_finished && !self.planner.is_active() && !is_open;
        if context.is_under_way() {
            self.has_finished = false;
        } else if has_ended && plan_id != 0 {
            (self.has_finished, context.notices.failure) = (true, None);
            context.notices.note(Note::Finished { plan_id });
        } else if has_ended {
            // The plan was rejected, and nobody needed it.
            self.has_finished = context.are_all_goals_reached();
        }
    }

    /// A robot that was held drives on when it is its turn, if it stands where its route goes on.
    fn stopped(&mut self, context: &mut Context, id: RobotId) {
        let (position, itinerary) = (context.supervisor.position(id), &mut context.schedule[id]);
        itinerary.set_released(0);
        let gap =
            (itinerary.steps().front().zip(position)).map(|(next, at)| next.leg.from.distance(at));
        if gap.is_none_or(|gap| gap > 1e-6) {
            itinerary.clear();
            self.interrupt(context, id);
        }
    }

    /// The robot's itinerary no longer leads to its goal.
    fn interrupt(&mut self, context: &mut Context, id: RobotId) {
        context.destinations[id].interrupt_plan();
        self.router.open_goals.begin_afresh(id);
    }
}

/// Without `auto_replan`, a route that a map or a setting has voided is replaced only on request.
fn void_route(context: &mut Context, id: RobotId, reason: String) {
    context.destinations[id].needs_request = !context.settings().auto_replan;
    match context.destinations[id].needs_request {
        true => context.notices.refuse(format!("{reason}; call replan")),
        false => context.notices.note(Note::Trouble { reason }),
    }
}
