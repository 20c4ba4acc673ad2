//! `release: together`: one plan for the whole fleet, driven segment by segment.

mod barrier;
mod planning;
mod releasing;
mod review;
mod suspects;

use slotmap::SecondaryMap;

use self::barrier::Barrier;
use self::suspects::Trial;
use super::context::Context;
use super::events::Caller;
use super::gate::Reason;
use super::note::Note;
use super::planning::Replanner;
use super::policy::{Outlook, Policy};
use super::protocol::{Stage, Time};
use super::robot::{RobotId, Trouble};
use super::settings::Settings;
use super::supervision::Incident;
use crate::world::{MetricPlan, PlanError, Point, Site};

#[derive(Default)]
pub struct Together {
    planner: Replanner,
    trial: Trial,
    /// A robot whose start has failed the whole search, and that start.
    failed_start: Option<(RobotId, Point)>,
    /// The robots that the search takes to start from the ends of their pieces.
    driving_at_search: Vec<RobotId>,
    /// Those since a segment was last completed. Each makes the next plan wait longer.
    faults_in_a_row: u32,
    backed_off_until: Time,
    /// For each robot, how many plans have begun without bringing it to its goal.
    plans_begun: SecondaryMap<RobotId, u32>,
    /// That of the plan in force, and the last one that released anything.
    barrier: Option<Barrier>,
    last_released: Option<Barrier>,
    /// Whether the newest plan was driven to its end.
    has_finished: bool,
    /// When the published plan was given up, if it has no successor yet.
    dropped_at: Option<Time>,
}

impl Policy for Together {
    fn incident(&mut self, context: &mut Context, id: RobotId, incident: &Incident) {
        let Some(reason) = incident.cause().map(|cause| context.blame(id, cause)) else {
            return match incident {
                Incident::Shifted => self.shifted(context, id),
                Incident::StraysOn | Incident::Rejoined | Incident::Left { was_obstacle: true } => {
                    self.recover(context);
                }
                _ => {}
            };
        };
        let is_repeat = context.robots()[id].failures.in_a_row > 1;
        match incident {
            Incident::Strays(_) | Incident::SetAside(Trouble::BesideStray)
                if self.barrier.is_some() && context.destinations[id].is_in_force() =>
            {
                // It had nothing left to drive, so the plan holds for the others.
                context.notices.note(Note::Trouble { reason });
            }
            Incident::Failed(_) if is_repeat => self.go_on_without(context, reason),
            Incident::SetAside(Trouble::Silent | Trouble::StalePose) => self.fault(context, reason),
            Incident::SetAside(_)
            | Incident::Declined(_)
            | Incident::Strays(_)
            | Incident::CableInDoubt(_)
            | Incident::Revoked(Reason::TooNear(_) | Reason::InReach(_) | Reason::Cables(_)) => {
                self.go_on_without(context, reason);
            }
            Incident::Moved(_) if !context.has_executors() => self.retry(context),
            Incident::Moved(_) if !self.has_work(context) => self.recover(context),
            Incident::Revoked(Reason::Rule(_) | Reason::ZoneTaken { .. }) => {
                self.go_on_without(context, reason.clone());
                wait_for_request(context, Some(reason));
            }
            Incident::Revoked(Reason::Walls) => {
                self.fault(context, reason.clone());
                wait_for_request(context, Some(reason));
            }
            _ => self.fault(context, reason),
        }
    }

    fn goal_changed(&mut self, context: &mut Context, robot: RobotId) {
        self.plans_begun.remove(robot);
        if context.settings().auto_replan {
            context.reopen_goals(true);
            self.planner.want_after_burst(context.now());
        }
    }

    fn destination_changed(&mut self, context: &mut Context, robot: RobotId) {
        self.plans_begun.remove(robot);
        self.recover(context);
    }

    fn itinerary_cut(&mut self, context: &mut Context, robot: RobotId) {
        self.plans_begun.remove(robot);
        self.drop_plan(context);
        self.recover(context);
    }

    fn cancelled(&mut self, context: &mut Context) {
        (self.barrier, self.last_released) = (None, None);
        (self.has_finished, self.dropped_at) = (false, None);
        self.plans_begun.clear();
        self.planner.cancel(context);
    }

    /// The gate looks after the pieces that are being driven.
    fn map_changed(&mut self, context: &mut Context) {
        for id in context.robots().ids() {
            let (itinerary, gate) = (&context.schedule[id], context.gate());
            let blocks = |steps| (itinerary.path(steps)).is_some_and(|it| gate.map_blocks(id, &it));
            let was_stopped = context.robots()[id].state.is_at_rest();
            if was_stopped && blocks(0..itinerary.released()) {
                self.incident(context, id, &Incident::Revoked(Reason::Walls));
            } else if blocks(itinerary.released()..itinerary.steps().len()) {
                self.drop_plan(context);
                wait_for_request(context, Some("the map now blocks the plan".into()));
            }
        }
        self.retry(context);
    }

    fn rules_imposed(&mut self, context: &mut Context, imposed: &Site) {
        for id in context.robots().ids() {
            let (itinerary, state) = (&context.schedule[id], context.robots()[id].state);
            // A robot that was paused has the rest of its piece released anew.
            let driven = if state.is_driving() {
                itinerary.released()
            } else {
                0
            };
            if context.is_concerned(id, imposed, driven..itinerary.steps().len()) {
                if context.is_concerned(id, imposed, driven..itinerary.released()) {
                    context.stop(id);
                }
                self.drop_plan(context);
                wait_for_request(context, Some("a new rule concerns the plan".into()));
            }
        }
    }

    fn reconfigured(&mut self, context: &mut Context, former: &Settings) {
        let settings = context.settings();
        if !settings.has_same_ground_rules(former) || !settings.has_same_agents(former) {
            self.fault(context, "the agents or their margins have changed".into());
            wait_for_request(context, None);
        }
        self.retry(context);
    }

    fn replan(&mut self, context: &mut Context, caller: Caller) {
        self.planner.request(context.now(), caller);
    }

    fn searched(&mut self, context: &mut Context, result: Result<MetricPlan, PlanError>) {
        let outcome = self.planner.searched(context, result);
        self.take(context, outcome);
    }

    fn approve(&mut self, context: &Context, stage: Stage) -> Result<(), String> {
        let barrier = self.awaited_barrier(context, stage)?;
        barrier.approved = barrier.released + 1;
        Ok(())
    }

    fn reject(&mut self, context: &mut Context, stage: Stage) -> Result<Vec<RobotId>, String> {
        self.awaited_barrier(context, stage)?.approved = 0;
        Ok(self.drop_rejected_plan(context, stage.plan_id))
    }

    fn is_under_review(&self, context: &Context) -> bool {
        let is_unused = |it: Barrier| it.approved > it.released && context.has_executors();
        !self.planner.has_callers()
            && (self.awaiting_approval(context).is_some() || self.barrier.is_some_and(is_unused))
    }

    fn advance(&mut self, context: &mut Context, _has_news: bool) {
        // Releasing comes first, so that a segment is driven between any two searches.
        self.release(context);
        self.plan(context);
        self.withdraw_dropped_plan(context);
        self.note_if_finished_early(context);
    }

    fn is_planning(&self, _: &Context) -> bool {
        self.planner.is_active()
    }

    fn outlook(&self, context: &Context) -> Outlook {
        let is_driven = context.schedule.iter().any(|(_, it)| it.released() > 0);
        let shown = match is_driven || self.has_finished {
            true => self.last_released,
            false => self.barrier,
        };
        let stage = shown.unwrap_or_default().current();
        let successor = self.barrier.filter(|it| it.plan_id != stage.plan_id);
        Outlook {
            stage,
            segments: shown.map(|it| it.segments),
            successor: successor.map(Barrier::current),
            awaiting_approval: self.awaiting_approval(context),
            approved_plan_id: u64::MAX,
            is_searching: self.planner.round.is_some(),
            wants_search: self.planner.is_wanted(),
            has_finished: self.has_finished,
            waits: Vec::new(),
        }
    }
}

/// Without `auto_replan`, a plan that a map or a setting has voided is replaced only on request.
fn wait_for_request(context: &mut Context, reason: Option<String>) {
    if !context.settings().auto_replan {
        (context.destinations.values_mut()).for_each(|goal| goal.needs_request = true);
        let refusal = reason.map(|reason| format!("{reason}; call replan"));
        refusal
            .into_iter()
            .for_each(|it| context.notices.refuse(it));
    }
}
