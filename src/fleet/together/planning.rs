//! When the fleet gets a new plan, and when it gives one up.

use std::time::Duration;

use super::Together;
use super::barrier::Barrier;
use super::suspects::Trial;
use crate::fleet::context::Context;
use crate::fleet::events::{Effect, IssuedPlan};
use crate::fleet::itinerary::Step;
use crate::fleet::note::Note;
use crate::fleet::planning::{Outcome, PlannedRound, final_heading, keep_outs};
use crate::fleet::protocol::Stage;
use crate::fleet::robot::RobotId;
use crate::world::{PlanError, Point, Route, Task};

/// A robot that has seen so many plans begin is brought to its goal before new goals are planned.
const MOST_PLANS_BEGUN: u32 = 3;
/// The wait after a fault that repeats. It doubles up to sixteenfold.
const BACK_OFF: Duration = Duration::from_millis(250);
/// A dropped plan stays on show for this long, so that a quick successor replaces it with no gap.
const SUCCESSOR_WAIT: Duration = Duration::from_secs(1);

impl Together {
    /// Something has changed, so goals that failed may now succeed.
    pub(super) fn retry(&mut self, context: &mut Context) {
        if context.settings().auto_replan {
            self.recover(context);
        }
    }

    /// Like a retry, but it only carries on with what was asked for, so it needs no `auto_replan`.
    pub(super) fn recover(&mut self, context: &mut Context) {
        context.reopen_goals(true);
        self.planner.want_retry(context.now());
    }

    /// Holds everyone. Once all have confirmed, a new plan starts from where they stand.
    pub(super) fn fault(&mut self, context: &mut Context, reason: String) {
        if self.has_work(context) {
            context.notices.report_fault(reason);
            if let Some(repeats) = self.faults_in_a_row.checked_sub(1) {
                self.backed_off_until = context.now() + BACK_OFF * (1 << repeats.min(4));
            }
            self.faults_in_a_row = self.faults_in_a_row.saturating_add(1);
        }
        self.drop_plan(context);
        context.stop_all();
        self.recover(context);
    }

    /// One robot will not drive its part. The others finish their pieces, and get a new plan.
    pub(super) fn go_on_without(&mut self, context: &mut Context, reason: String) {
        context.notices.note(Note::Trouble { reason });
        self.drop_plan(context);
        self.recover(context);
    }

    /// The plan holds, unless the robot is to drive from its old spot or stands in another's way.
    pub(super) fn shifted(&mut self, context: &mut Context, id: RobotId) {
        let schedule = &context.schedule;
        let is_to_turn = self.barrier.is_some_and(|it| it.released == 0)
            && schedule[id].steps().iter().any(|it| it.heading.is_some());
        if context.blocks_an_itinerary(id) || is_to_turn || schedule[id].moves_from(0) {
            let reason = context.blame(id, "its pose has shifted");
            self.go_on_without(context, reason);
        } else if context.has_open_goals() {
            self.planner.want_retry(context.now());
        }
        if !context.schedule[id].is_empty() {
            context.schedule[id].clear();
        }
    }

    /// Gives up the segments that are not yet released.
    pub(super) fn drop_plan(&mut self, context: &mut Context) {
        self.report_lost_approval(context);
        if self.barrier.take().is_some() {
            self.dropped_at = Some(context.now());
            for id in context.robots().ids() {
                if !context.is_working(id) && !context.has_docked(id) {
                    context.destinations[id].drop_plan();
                }
                context.schedule[id].keep_released();
            }
        }
    }

    fn report_lost_approval(&self, context: &mut Context) {
        let lost = (self.barrier).and_then(|it| it.approved_next(context.settings().approval));
        lost.into_iter()
            .for_each(|it| context.notices.report_dropped(it, None));
    }

    pub(super) fn withdraw_dropped_plan(&mut self, context: &mut Context) {
        let is_late = |at| !context.is_under_way() && context.now() - at > SUCCESSOR_WAIT;
        let has_failed = context.notices.failure.is_some() && !self.planner.is_active();
        if (self.dropped_at.take_if(|at| has_failed || is_late(*at))).is_some() {
            context.notices.emit(Effect::Withdraw);
        }
    }

    /// Begins a search if one is due.
    pub(super) fn plan(&mut self, context: &mut Context) {
        let has_moved = |&mut (id, start): &mut (RobotId, Point)| {
            let is_there = |at: Point| at.distance(start) <= context.settings().stray_tolerance;
            !context.robots().contains(id) || !context.supervisor.position(id).is_some_and(is_there)
        };
        if self.failed_start.take_if(has_moved).is_some() {
            self.retry(context);
        }
        if self.planner.advance(context) && (self.planner.has_callers() || self.may_plan(context)) {
            (self.failed_start, self.trial) = (None, Trial::begin(context));
            self.driving_at_search = context.robots().ids();
            (self.driving_at_search).retain(|&id| context.robots()[id].state.is_driving());
            let troubled = keep_outs(context, |id| context.robots()[id].state.trouble().is_some());
            let outcome =
                (self.planner).begin(context, troubled, |it, id| self.trial.targets(it, id));
            self.take(context, outcome);
        }
    }

    /// Each new plan may leave the same robot waiting in its first segment, so that must end.
    fn may_plan(&self, context: &Context) -> bool {
        let is_driven =
            self.barrier.is_some_and(|it| it.released > 0) && !context.gate().is_paused();
        let is_overdue = self.plans_begun.values().any(|&it| it >= MOST_PLANS_BEGUN);
        let is_held = context.is_held_for_review || is_driven && is_overdue;
        context.now() >= self.backed_off_until && !is_held
    }

    pub(super) fn take(&mut self, context: &mut Context, outcome: Option<Outcome>) {
        let answer = match outcome {
            None | Some(Outcome::Interrupted) => return,
            Some(Outcome::Outdated) => return self.planner.want_retry(context.now()),
            Some(Outcome::Failed(error, tasks)) => return self.fail(context, &error, &tasks),
            Some(Outcome::Planned(planned)) => Ok(self.adopt(context, planned)),
            Some(Outcome::Unneeded) => Err("every robot is silent".into()),
        };
        if self.trial.end(context) {
            self.planner.want_retry(context.now());
        }
        self.planner.finish(context, answer);
    }

    fn fail(&mut self, context: &mut Context, error: &PlanError, tasks: &[(RobotId, Task)]) {
        match error {
            PlanError::BadStart { robot, .. } => {
                let named = tasks.iter().find(|(_, task)| task.name == *robot);
                self.failed_start = named.map(|(id, task)| (*id, task.start.position));
            }
            PlanError::BadMission(_) => {}
            _ if context.has_executors() && self.trial.fail(context, tasks, error) => {
                self.planner.want_retry(context.now());
            }
            _ => {}
        }
        self.trial.end(context);
    }

    /// Returns what its callers are told.
    fn adopt(&mut self, context: &mut Context, planned: PlannedRound) -> String {
        let PlannedRound {
            mut plan,
            map,
            targets,
        } = planned;
        self.report_lost_approval(context);
        let (plan_id, segments) = (context.supervisor.issue_id(), plan.segments());
        for (route, (id, target)) in plan.routes.iter_mut().zip(targets) {
            if route.pinned {
                context.schedule[id].keep_released();
                if !context.is_working(id) && !context.has_docked(id) {
                    context.destinations[id].drop_plan();
                }
                continue;
            }
            let heading = final_heading(context, id, route);
            // Even a DRIVE to stay would disturb a robot that may begin to dock at any time.
            let may_dock = context.gate().dock(id).is_some()
                && context
                    .goals
                    .get(id)
                    .is_none_or(|it| it.open_pose().is_none())
                && route.last_move().is_none();
            context.destinations[id].accept(target);
            route.stops_short = context.stops_short(id, route);
            // A plan that starts where a held robot stands replaces the rest of its piece, even if
            // that leads back there: it may wind a cable on the way.
            let (itinerary, start) = (&mut context.schedule[id], route.pieces[0].start());
            let leads_there = (itinerary.last_released()).is_some_and(|step| step.leg.to == start);
            let keeps_piece = leads_there && self.driving_at_search.contains(&id);
            let kept = if keeps_piece { itinerary.released() } else { 0 };
            itinerary.replace(kept, steps(route, plan_id, heading).filter(|_| !may_dock));
        }
        let barrier = self.barrier.insert(Barrier::default());
        (barrier.plan_id, barrier.segments) = (plan_id, segments);
        (self.has_finished, self.dropped_at) = (false, None);
        let (id, plan, note) = (plan_id, plan.into(), Note::Planned { plan_id, segments });
        (context.notices).emit(Effect::Publish(IssuedPlan {
            id,
            plan,
            map,
            timelines: Vec::new(),
        }));
        context.notices.note(note.clone());
        note.to_string()
    }
}

/// A route as steps, each of which knows its segment.
fn steps(route: &Route, plan_id: u64, heading: Option<f64>) -> impl Iterator<Item = Step> {
    let last_move = route.last_move();
    (route.pieces.iter().enumerate()).flat_map(move |(segment, piece)| {
        piece.legs().map(move |leg| Step {
            leg,
            stage: Stage { plan_id, segment },
            heading: heading.filter(|_| last_move <= Some(segment)),
            enter: 0.0,
            leave: 0.0,
        })
    })
}
