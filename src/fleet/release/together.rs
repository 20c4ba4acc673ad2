//! `release: together`: one plan for the whole fleet, driven segment by segment.

use slotmap::SecondaryMap;

use super::barrier::{Barrier, all_have_stopped, release_remainders};
use super::policy::{Outlook, Policy};
use crate::fleet::dispatch::{Context, Dispatcher, Incident};
use crate::fleet::events::{Caller, IssuedPlan, Note};
use crate::fleet::planning::{FleetPlanner, PlannedRound};
use crate::fleet::protocol::Stage;
use crate::fleet::robot::Trouble;
use crate::fleet::settings::Settings;
use crate::fleet::traffic::{Refusal, RobotId, Step};
use crate::world::{MetricPlan, PlanError, Route};

/// A robot that has seen so many plans begin is brought to its goal before new goals are planned.
const MOST_PLANS_BEGUN: u32 = 3;

#[derive(Default)]
pub struct Together {
    planner: FleetPlanner,
    /// That of the plan in force.
    barrier: Option<Barrier>,
    /// The last segment that was released, and how many its plan has.
    released: Option<(Stage, usize)>,
    /// Whether the newest plan was driven to its end.
    has_finished: bool,
    /// For each robot, how many plans have begun without bringing it to its goal.
    plans_begun: SecondaryMap<RobotId, u32>,
}

impl Policy for Together {
    fn incident(&mut self, context: &mut Context, robot: RobotId, incident: Incident) {
        let dispatcher = &context.dispatcher;
        let blame = |cause: &str| format!("{}: {cause}", dispatcher.robots()[robot].name());
        match incident {
            Incident::Failed {
                cause,
                is_repeat: false,
            }
            | Incident::Lost { cause } => {
                self.fault(context, blame(&cause));
            }
            Incident::SetAside(trouble @ (Trouble::Silent | Trouble::StalePose)) => {
                self.fault(context, blame(trouble.cause()));
            }
            Incident::Moved { gap } if dispatcher.is_under_way() && dispatcher.has_executors() => {
                self.fault(context, blame(&format!("it strayed by {gap:.3} m")));
            }
            Incident::Failed { cause, .. } => self.go_on_without(context, blame(&cause)),
            Incident::SetAside(trouble) => self.go_on_without(context, blame(trouble.cause())),
            Incident::Obstructed => self.go_on_without(context, blame("a robot stands in its way")),
            Incident::CableInDoubt { cause } => {
                let reason = blame(&format!("its cable is in doubt: {cause}"));
                context.notices.note(Note::Trouble {
                    reason: reason.clone(),
                });
                self.fault(context, reason);
            }
            Incident::CableChanged { cause } => self.fault(context, blame(&cause)),
            Incident::Rejoined | Incident::Left { was_obstacle: true } => {
                self.planner.recover(dispatcher)
            }
            Incident::Arrived => return,
            Incident::Stopped | Incident::Moved { .. } | Incident::Left { .. } => {}
        }
        self.planner.void_outdated_search(context);
    }

    fn goal_changed(&mut self, context: &mut Context, robot: RobotId) {
        self.plans_begun.remove(robot);
        self.planner.goal_changed(&context.dispatcher, robot);
    }

    fn goal_cancelled(&mut self, context: &mut Context, robot: RobotId) {
        self.plans_begun.remove(robot);
        self.drop_plan(context);
        self.planner.void_search(context);
        self.planner.recover(&context.dispatcher);
    }

    fn cancelled(&mut self, context: &mut Context) {
        (self.barrier, self.released, self.has_finished) = (None, None, false);
        self.plans_begun.clear();
        self.planner.cancel(context);
    }

    fn map_changed(&mut self, context: &mut Context) {
        let dispatcher = &context.dispatcher;
        let robots = dispatcher.robots().ids();
        let reason = if let Some(&id) = robots.iter().find(|&&id| context.map_blocks_piece(id)) {
            let reason = format!(
                "{}: the map now blocks its piece",
                dispatcher.robots()[id].name()
            );
            self.fault(context, reason.clone());
            reason
        } else if robots.iter().any(|&id| context.map_blocks_rest(id)) {
            self.drop_plan(context);
            "the map now blocks the plan".to_owned()
        } else {
            return self.planner.retry(dispatcher);
        };
        self.planner.retry(&context.dispatcher);
        if !context.dispatcher.settings().auto_replan {
            self.planner.wait_for_request();
            context.notices.refuse(format!("{reason}; call replan"));
        }
    }

    fn reconfigured(&mut self, context: &mut Context, former: &Settings) {
        let settings = context.dispatcher.settings();
        if !settings.has_same_ground_rules(former) || settings.agents != former.agents {
            if !settings.auto_replan {
                self.planner.wait_for_request();
            }
            self.fault(context, "the agents or their margins have changed".into());
        }
        self.planner.retry(&context.dispatcher);
    }

    fn replan(&mut self, context: &mut Context, caller: Caller) {
        self.planner.replan(&context.dispatcher, caller);
    }

    fn searched(&mut self, context: &mut Context, result: Result<MetricPlan, PlanError>) {
        if let Some(planned) = self.planner.searched(context, result) {
            let note = self.adopt(context, planned);
            self.planner.adopted(context, note);
        }
    }

    fn approve(&mut self, context: &Context, stage: Stage) -> Result<(), String> {
        match (
            self.awaiting_approval(&context.dispatcher),
            &mut self.barrier,
        ) {
            (Some(awaited), Some(barrier)) if awaited == stage => {
                barrier.approve_next();
                Ok(())
            }
            (Some(awaited), _) => Err(format!("{awaited} awaits approval, not {stage}")),
            (None, _) => Err("nothing awaits approval".into()),
        }
    }

    fn advance(&mut self, context: &mut Context, _has_news: bool) {
        // Releasing comes first, so that a segment is driven between any two searches.
        if let Err(refusal) = self.release(context) {
            if let Refusal::Detached { robot, .. } = refusal {
                context.dispatcher.hold(robot);
            }
            self.fault(context, context.dispatcher.explain(refusal));
        }
        let dispatcher = &context.dispatcher;
        if !dispatcher.is_under_way() {
            context.notices.withdraw_dropped_plan(dispatcher.now());
        }
        self.planner
            .advance(context, self.is_committed(&context.dispatcher));
    }

    fn is_planning(&self, _: &Context) -> bool {
        self.planner.is_searching() || self.planner.is_wanted()
    }

    fn outlook(&self, context: &Context) -> Outlook {
        let dispatcher = &context.dispatcher;
        let is_driven = dispatcher
            .schedule()
            .iter()
            .any(|(_, it)| it.released() > 0);
        let in_force = self
            .barrier
            .as_ref()
            .map(|it| (it.current(), it.segments()));
        let shown = match is_driven || self.has_finished {
            true => self.released,
            false => in_force,
        };
        let stage = shown.map(|(stage, _)| stage).unwrap_or_default();
        let successor = in_force
            .map(|(first, _)| first)
            .filter(|it| it.plan_id != stage.plan_id);
        let awaiting_approval = self.awaiting_approval(dispatcher);
        Outlook {
            stage,
            segments: shown.map(|(_, segments)| segments),
            pending: successor.or(awaiting_approval),
            awaiting_approval,
            approved_plan_id: u64::MAX,
            is_searching: self.planner.is_searching(),
            wants_search: self.planner.is_wanted(),
            has_finished: self.has_finished,
            waits: Vec::new(),
        }
    }
}

impl Together {
    fn awaiting_approval(&self, dispatcher: &Dispatcher) -> Option<Stage> {
        self.barrier
            .as_ref()?
            .awaiting_approval(dispatcher.settings())
    }

    /// Each new plan may leave the same robot waiting in its first segment.
    fn is_committed(&self, dispatcher: &Dispatcher) -> bool {
        self.planner.is_wanted()
            && self.barrier.as_ref().is_some_and(Barrier::has_begun)
            && !dispatcher.is_paused()
            && self
                .plans_begun
                .values()
                .any(|&begun| begun >= MOST_PLANS_BEGUN)
    }

    fn release(&mut self, context: &mut Context) -> Result<(), Refusal> {
        let dispatcher = &mut context.dispatcher;
        let has_work = self.barrier.is_some() || dispatcher.is_under_way();
        if !has_work
            || self.planner.is_searching()
            || !all_have_stopped(dispatcher)
            || release_remainders(dispatcher)?
        {
            return Ok(());
        }
        let Some(barrier) = &mut self.barrier else {
            return Ok(());
        };
        if barrier.has_begun() {
            self.planner.forget_faults();
        }
        match barrier.next() {
            None => self.finish(context),
            Some(_) if barrier.awaiting_approval(dispatcher.settings()).is_some() => {}
            Some(stage @ Stage { plan_id, segment }) => {
                barrier.release(dispatcher, stage)?;
                self.released = Some((stage, barrier.segments()));
                self.count_release(dispatcher, segment);
                context.notices.set_fault(None);
                context.notices.note(Note::Released { plan_id, segment });
            }
        }
        Ok(())
    }

    fn count_release(&mut self, dispatcher: &mut Dispatcher, segment: usize) {
        for id in dispatcher.robots().ids() {
            let itinerary = &dispatcher.schedule()[id];
            if itinerary.moves_from(itinerary.released()) {
                let begun = self.plans_begun.get(id).copied().unwrap_or_default();
                self.plans_begun.insert(id, begun + u32::from(segment == 0));
            } else {
                self.plans_begun.remove(id);
            }
            if segment == 0 && itinerary.moves_from(0) {
                let home = itinerary.steps()[0].leg.from;
                dispatcher.goal_mut(id).step_aside_from(home.into());
            }
        }
    }

    fn adopt(&mut self, context: &mut Context, planned: PlannedRound) -> Note {
        let PlannedRound { plan, map, targets } = planned;
        let dispatcher = &mut context.dispatcher;
        let (plan_id, segments) = (dispatcher.issue_id(), plan.segments());
        for (route, (id, target)) in plan.routes.iter().zip(targets) {
            if route.pinned {
                dispatcher.goal_mut(id).drop_plan();
                continue;
            }
            dispatcher.goal_mut(id).accept(target);
            let (schedule, _) = dispatcher.schedule_mut();
            // A plan that starts where a held robot stands replaces the rest of its piece.
            let leads_there = |step: &Step| step.leg.to == route.pieces[0].start();
            let kept = match schedule[id].last_released().is_some_and(leads_there) {
                true => schedule[id].released(),
                false => 0,
            };
            schedule.replace(id, kept, steps(route, plan_id));
        }
        (self.barrier, self.has_finished) = (Some(Barrier::new(plan_id, segments)), false);
        context.notices.publish_plan(IssuedPlan {
            id: plan_id,
            plan: plan.into(),
            map,
        });
        Note::Planned { plan_id, segments }
    }

    fn finish(&mut self, context: &mut Context) {
        let Stage { plan_id, .. } = self
            .barrier
            .take()
            .map(|it| it.current())
            .unwrap_or_default();
        self.has_finished = true;
        for id in context.dispatcher.robots().ids() {
            context.dispatcher.goal_mut(id).finish_plan();
        }
        context.notices.clear_failure();
        context.notices.note(Note::Finished { plan_id });
        self.planner.plan_finished(&context.dispatcher);
    }

    /// Holds everyone. Once all have confirmed, a new plan starts from where they stand.
    fn fault(&mut self, context: &mut Context, reason: String) {
        if self.barrier.is_some() || context.dispatcher.is_under_way() {
            context.notices.report_fault(reason);
            self.planner.back_off(&context.dispatcher);
        }
        self.drop_plan(context);
        context.dispatcher.stop_all();
        self.planner.void_search(context);
        self.planner.recover(&context.dispatcher);
    }

    /// One robot will not drive its part. The others finish their pieces, and get a new plan.
    fn go_on_without(&mut self, context: &mut Context, reason: String) {
        context.notices.note(Note::Trouble { reason });
        self.drop_plan(context);
        self.planner.recover(&context.dispatcher);
    }

    /// Gives up the segments that are not yet released.
    fn drop_plan(&mut self, context: &mut Context) {
        let dispatcher = &mut context.dispatcher;
        if self.barrier.take().is_none() {
            return;
        }
        context.notices.plan_was_dropped(dispatcher.now());
        for id in dispatcher.robots().ids() {
            dispatcher.goal_mut(id).drop_plan();
            dispatcher.schedule_mut().0.keep_released(id);
        }
    }
}

/// A route as steps, each of which knows its segment.
fn steps(route: &Route, plan_id: u64) -> impl Iterator<Item = Step> {
    let (last_move, goal_heading) = (route.last_move(), route.goal.and_then(|goal| goal.heading));
    route
        .pieces
        .iter()
        .enumerate()
        .flat_map(move |(segment, piece)| {
            piece.legs().map(move |leg| Step {
                leg,
                stage: Stage { plan_id, segment },
                heading: goal_heading.filter(|_| last_move <= Some(segment)),
                enter: 0.0,
                leave: 0.0,
            })
        })
}
