//! Ties the parts of flow together: planning, turns, and what is shown.

use std::sync::Arc;
use std::time::Duration;

use super::publisher::Publisher;
use super::turns::{Limits, Turns};
use crate::fleet::dispatch::{Context, Dispatcher, Incident};
use crate::fleet::events::{Caller, Note};
use crate::fleet::planning::{BatchPlanner, Floor, FlowPlanner, Paces};
use crate::fleet::protocol::Stage;
use crate::fleet::release::policy::{Outlook, Policy, Wait};
use crate::fleet::robot::{Robot, State};
use crate::fleet::settings::Settings;
use crate::fleet::traffic::{Refusal, RobotId, Timetable};
use crate::world::routing::{NoRoute, TimedLeg};
use crate::world::{Map, MetricPlan, PlanError};

/// Releases wait this long for a route that is being searched, so that it still fits once found.
const ROUTING_PAUSE: Duration = Duration::from_millis(100);
/// How long a robot whose piece was refused waits for its next route.
const REFUSAL_DELAY: Duration = Duration::from_millis(250);
/// A robot within so many metres of its goal may take its time to turn and to report.
const FINAL_APPROACH: f64 = 0.5;

#[derive(Default)]
pub struct Flow {
    timetable: Timetable,
    paces: Paces,
    batch: BatchPlanner,
    planner: FlowPlanner,
    turns: Turns,
    publisher: Publisher,
    /// The one that the routes were last checked against.
    map: Option<Arc<Map>>,
    /// The newest plan of which anything has been released.
    released_id: u64,
    /// Whether every route has been driven to its end.
    has_finished: bool,
}

impl Policy for Flow {
    fn incident(&mut self, context: &mut Context, id: RobotId, incident: Incident) {
        let cause = match &incident {
            Incident::Arrived => return self.arrived(context, id),
            Incident::Stopped => return self.stopped(context, id),
            Incident::Rejoined | Incident::Left { .. } => {
                return self.planner.open_goals.reopen(false);
            }
            Incident::Moved { .. } => None,
            Incident::Failed { cause, .. }
            | Incident::Lost { cause }
            | Incident::CableInDoubt { cause }
            | Incident::CableChanged { cause } => Some(cause.as_str()),
            Incident::SetAside(trouble) => Some(trouble.cause()),
            Incident::Obstructed => Some("a robot stands in its way"),
        };
        self.start_afresh(context, id);
        let name = context.dispatcher.robots()[id].name();
        match cause.map(|cause| format!("{name}: {cause}")) {
            Some(reason) if matches!(incident, Incident::Lost { .. }) => {
                context.notices.report_fault(reason)
            }
            Some(reason) => context.notices.note(Note::Trouble { reason }),
            None => self.planner.open_goals.reopen(false),
        }
    }

    fn goal_changed(&mut self, context: &mut Context, id: RobotId) {
        self.planner
            .open_goals
            .goal_changed(&context.dispatcher, id);
        self.batch.goal_changed(context, id);
    }

    fn goal_cancelled(&mut self, context: &mut Context, id: RobotId) {
        self.planner
            .open_goals
            .goal_changed(&context.dispatcher, id);
    }

    fn cancelled(&mut self, context: &mut Context) {
        self.batch.cancel(context);
        self.planner.open_goals.clear();
        self.publisher.withdraw();
        self.has_finished = false;
    }

    fn map_changed(&mut self, context: &mut Context) {
        self.planner.open_goals.reopen(true);
        let former = std::mem::replace(&mut self.map, context.map.get().cloned());
        for id in context.dispatcher.robots().ids() {
            let itinerary = &context.dispatcher.schedule()[id];
            let (released, steps) = (itinerary.released(), itinerary.steps().len());
            let is_blocked = |steps| {
                former
                    .as_ref()
                    .is_some_and(|it| context.map_has_closed_in(it, id, steps))
            };
            if is_blocked(0..released) {
                context.dispatcher.stop(id);
            } else if is_blocked(released..steps) {
                context.dispatcher.schedule_mut().0.keep_released(id);
            } else {
                continue;
            }
            let name = context.dispatcher.robots()[id].name();
            self.void_route(context, id, format!("{name}: the map now blocks its route"));
        }
        self.retry_without_executors(&context.dispatcher);
    }

    fn reconfigured(&mut self, context: &mut Context, former: &Settings) {
        let settings = context.dispatcher.settings();
        let has_same_sizes = settings.agents.iter().all(|agent| {
            former
                .agents
                .iter()
                .all(|it| it.name != agent.name || it.radius == agent.radius)
        });
        let is_void = !(has_same_sizes && settings.has_same_ground_rules(former));
        if is_void || settings.agents != former.agents {
            self.batch.void_search(context);
            self.planner.void_group(context);
        }
        for id in context.dispatcher.robots().ids() {
            let is_idle = context.dispatcher.schedule()[id].is_empty();
            if is_void {
                context.dispatcher.stop(id);
            }
            if is_idle {
                self.start_afresh(context, id);
            } else if is_void {
                self.void_route(context, id, "the radii or the margins have changed".into());
            }
        }
        self.planner.open_goals.reopen(true);
        self.retry_without_executors(&context.dispatcher);
    }

    fn replan(&mut self, context: &mut Context, caller: Caller) {
        self.planner.open_goals.clear();
        self.batch.replan(&context.dispatcher, caller);
    }

    fn searched(&mut self, context: &mut Context, result: Result<MetricPlan, PlanError>) {
        let is_batch = self.batch.is_searching();
        let (planner, batch, mut floor) = self.parts(context);
        if !is_batch {
            return planner.searched(context, &mut floor, result);
        }
        let Some(planned) = batch.searched(context, result) else {
            return;
        };
        let stood = !context.dispatcher.is_under_way();
        let lower_bound = if stood { planned.plan.lower_bound } else { 1 };
        let note = (planner.adopt(context, &mut floor, &planned)).then(|| {
            self.publisher
                .publish(context, &self.timetable, lower_bound)
        });
        let outcome = note.flatten().map(|note| note.to_string());
        self.batch.answer(
            context,
            outcome.ok_or("robots moved or stopped during the search".into()),
        );
    }

    fn routed(&mut self, context: &mut Context, result: Result<Vec<TimedLeg>, NoRoute>) {
        let (planner, _, mut floor) = self.parts(context);
        planner.routed(context, &mut floor, result);
    }

    fn approve(&mut self, context: &Context, stage: Stage) -> Result<(), String> {
        self.publisher.approve(&context.dispatcher, stage)
    }

    fn advance(&mut self, context: &mut Context, has_news: bool) {
        if !has_news {
            return;
        }
        self.paces.measure(&context.dispatcher);
        context.repair(&mut self.timetable);
        self.stop_stalled_robots(context);
        let is_located = !context
            .dispatcher
            .robots()
            .any(|it| it.state().may_be_anywhere());
        // Releasing comes first, so that robots drive on between any two searches.
        if is_located {
            self.release(context);
        }
        if self.batch.advance(context) {
            match self.planner.is_planning_group() {
                true => self.planner.void_group(context),
                false => self.batch.begin(context),
            }
        }
        let (planner, batch, mut floor) = self.parts(context);
        if is_located && !batch.is_active() && context.map.get().is_some() {
            planner.advance(context, &mut floor);
        }
        if !self.batch.is_searching() {
            self.publisher.publish_if_due(context, &self.timetable);
        }
        self.note_if_finished(context);
    }

    fn is_planning(&self, context: &Context) -> bool {
        self.batch.is_active() || self.planner.is_busy(&context.dispatcher)
    }

    fn outlook(&self, context: &Context) -> Outlook {
        let dispatcher = &context.dispatcher;
        let awaiting_approval = self.publisher.awaiting_approval(dispatcher);
        let standing = dispatcher
            .robots()
            .members()
            .filter(|(_, it)| it.state() == State::Standing);
        let needs_route = |(id, _)| self.planner.open_goals.need(dispatcher, id).is_some();
        Outlook {
            stage: Stage {
                plan_id: self.publisher.published_id(),
                segment: 0,
            },
            segments: None,
            pending: awaiting_approval,
            awaiting_approval,
            approved_plan_id: self.publisher.approved_id(dispatcher),
            is_searching: self.batch.is_searching(),
            wants_search: self.batch.is_active() || dispatcher.robots().members().any(needs_route),
            has_finished: self.has_finished,
            waits: standing
                .filter_map(|(id, _)| self.wait(dispatcher, id))
                .collect(),
        }
    }
}

impl Flow {
    /// Brings the timetable up to date, and lends it to the planners.
    fn parts(&mut self, context: &mut Context) -> (&mut FlowPlanner, &mut BatchPlanner, Floor<'_>) {
        context.repair(&mut self.timetable);
        let floor = Floor {
            timetable: &mut self.timetable,
            paces: &self.paces,
            stage: self.publisher.stage(&mut context.dispatcher),
        };
        (&mut self.planner, &mut self.batch, floor)
    }

    fn release(&mut self, context: &mut Context) {
        let now = context.dispatcher.now();
        if context.dispatcher.is_paused()
            || self
                .planner
                .routing_since()
                .is_some_and(|since| now < since + ROUTING_PAUSE)
        {
            return;
        }
        for id in context.dispatcher.robots().ids() {
            let limits = Limits {
                precedence: self.timetable.precedence(),
                paces: &self.paces,
                approved_plan_id: self.publisher.approved_id(&context.dispatcher),
            };
            let Some(steps) = self.turns.next_piece(&context.dispatcher, &limits, id) else {
                continue;
            };
            match context.dispatcher.release(&[(id, steps)]) {
                Ok(()) => self.note_release(context, id),
                Err(refusal) => self.refused(context, id, refusal),
            }
        }
    }

    fn note_release(&mut self, context: &mut Context, id: RobotId) {
        let Stage { plan_id, segment } = context.dispatcher.robots()[id].link().stage();
        if plan_id > self.released_id {
            self.released_id = plan_id;
            context.notices.note(Note::Released { plan_id, segment });
        }
        context.notices.set_fault(None);
    }

    /// It was the robot's turn, yet its ground was not free. A new route will go round.
    fn refused(&mut self, context: &mut Context, id: RobotId, refusal: Refusal) {
        let reason = context.dispatcher.explain(refusal);
        context.notices.note(Note::Trouble { reason });
        context.dispatcher.schedule_mut().0.keep_released(id);
        self.start_afresh(context, id);
        self.planner.open_goals.entry(id).due = context.dispatcher.now() + REFUSAL_DELAY;
        context.repair(&mut self.timetable);
    }

    /// A robot that makes no headway is stopped, so that its ground shrinks to where it stands.
    fn stop_stalled_robots(&mut self, context: &mut Context) {
        let (dispatcher, precedence) = (&context.dispatcher, self.timetable.precedence());
        let (schedule, timeout) = (dispatcher.schedule(), dispatcher.settings().stall_timeout);
        let stalled = dispatcher.robots().members().find(|&(id, robot)| {
            let is_arriving = || schedule[id].next_unreleased().is_none() && schedule[id].length() < FINAL_APPROACH;
            matches!(robot.state(), State::Driving { headway_at, .. } if dispatcher.now() - headway_at > timeout)
                && (!is_arriving() || robot.failures.in_a_row() > 0 || precedence.is_waited_for(id, schedule))
        });
        if let Some(id) = stalled.map(|(id, _)| id) {
            context
                .dispatcher
                .fail(id, format!("it made no headway for {timeout:.1?}"));
            self.start_afresh(context, id);
            context.repair(&mut self.timetable);
        }
    }

    fn arrived(&mut self, context: &mut Context, id: RobotId) {
        let dispatcher = &mut context.dispatcher;
        if !dispatcher.schedule()[id].is_empty() {
            return;
        }
        dispatcher.goal_mut(id).finish_plan();
        self.planner.open_goals.arrived(id);
    }

    fn note_if_finished(&mut self, context: &mut Context) {
        let has_open_goals = context.dispatcher.robots().any(Robot::has_open_goal);
        if context.notices.failure().is_some() && !has_open_goals && context.problems().is_none() {
            context.notices.clear_failure();
        }
        let (dispatcher, plan_id) = (&context.dispatcher, self.publisher.published_id());
        if dispatcher.is_under_way() {
            self.has_finished = false;
        } else if !self.has_finished && plan_id != 0 && !self.batch.is_active() && !has_open_goals {
            self.has_finished = true;
            context.notices.clear_failure();
            context.notices.note(Note::Finished { plan_id });
        }
    }

    /// A robot that was held drives on when it is its turn, if it stands where its route goes on.
    fn stopped(&mut self, context: &mut Context, id: RobotId) {
        let position = context.dispatcher.position(id);
        let (schedule, _) = context.dispatcher.schedule_mut();
        schedule.set_released(id, 0);
        let next = schedule[id].steps().front().map(|step| step.leg.from);
        if next
            .zip(position)
            .is_none_or(|(next, position)| next.distance(position) > 1e-6)
        {
            schedule.clear(id);
            self.start_afresh(context, id);
        }
    }

    /// The robot's itinerary no longer leads to its goal.
    fn start_afresh(&mut self, context: &mut Context, id: RobotId) {
        context.dispatcher.goal_mut(id).interrupt_plan();
        self.planner.open_goals.arrived(id);
    }

    fn void_route(&mut self, context: &mut Context, id: RobotId, reason: String) {
        self.start_afresh(context, id);
        if context.dispatcher.settings().auto_replan {
            context.notices.note(Note::Trouble { reason });
        } else {
            self.planner.open_goals.wait_for_request(id);
            context.notices.refuse(format!("{reason}; call replan"));
        }
    }

    /// Robots that never report have no ground to route round, so each plan is for all of them.
    fn retry_without_executors(&mut self, dispatcher: &Dispatcher) {
        if !dispatcher.has_executors() && dispatcher.settings().auto_replan {
            self.batch.retry(dispatcher);
        }
    }

    fn wait(&self, dispatcher: &Dispatcher, id: RobotId) -> Option<Wait> {
        let (schedule, robot) = (dispatcher.schedule(), id);
        if let (step, Some(dependency)) = self.timetable.precedence().turn(id, schedule) {
            let place = schedule[id].steps()[step].leg.to;
            return Some(Wait {
                robot,
                other: dependency.other,
                place,
            });
        }
        let (other, _) = self
            .planner
            .open_goals
            .get(id)?
            .blocker
            .filter(|it| dispatcher.robots().contains(it.0))?;
        let end = schedule[other].steps().back().map(|step| step.leg.to);
        let place = end.or(dispatcher.position(other))?;
        schedule[id].is_empty().then_some(Wait {
            robot,
            other,
            place,
        })
    }
}
