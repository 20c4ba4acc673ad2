//! Under flow: one plan with few segments for the whole fleet, after a burst of goals or on request.

use std::time::Duration;

use rustc_hash::FxHashSet;

use super::callers::Callers;
use super::fleet_planner::delays_planning;
use super::round::{Entry, Outcome, PlannedRound, Round};
use super::timing::{LULL, Timing};
use crate::fleet::dispatch::{Context, Dispatcher};
use crate::fleet::events::Caller;
use crate::fleet::protocol::Time;
use crate::fleet::robot::Robot;
use crate::fleet::traffic::RobotId;
use crate::world::{MetricPlan, PlanError};

/// How long a search that a newer request supersedes may go on for want of a first plan.
const GRACE: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct BatchPlanner {
    timing: Timing,
    callers: Callers,
    round: Option<Round>,
    /// The robots that have had a goal since the last lull, and when the newest came.
    burst: FxHashSet<RobotId>,
    newest_goal_at: Time,
}

impl BatchPlanner {
    pub fn is_searching(&self) -> bool {
        self.round.is_some()
    }

    /// Whether a plan for the whole fleet is on its way, so that no robot is routed alone.
    pub fn is_active(&self) -> bool {
        self.round.is_some() || self.timing.is_wanted()
    }

    pub fn replan(&mut self, dispatcher: &Dispatcher, caller: Caller) {
        self.callers.add(caller, dispatcher.now());
        self.timing.want_at_once(dispatcher.now());
    }

    /// Goals for most of the fleet in one burst call for a plan. So does any goal for a fleet that
    /// has no executors, since nothing is known of its ground.
    pub fn goal_changed(&mut self, context: &mut Context, id: RobotId) {
        let (dispatcher, now) = (&context.dispatcher, context.dispatcher.now());
        if now - std::mem::replace(&mut self.newest_goal_at, now) > LULL {
            self.burst.clear();
        }
        self.burst.insert(id);
        let is_most = self.burst.len() > (dispatcher.robots().members().len() / 2).max(1);
        if dispatcher.settings().auto_replan && (is_most || !dispatcher.has_executors()) {
            self.timing.want_after_burst(now);
        } else if let Some(round) = &mut self.round {
            round.cut_short(context, Duration::MAX);
        }
    }

    pub fn retry(&mut self, dispatcher: &Dispatcher) {
        self.timing.want_retry(dispatcher.now());
    }

    pub fn cancel(&mut self, context: &mut Context) {
        self.timing.clear();
        self.callers
            .answer(&mut context.notices, &Err("cancelled".into()));
    }

    pub fn void_search(&mut self, context: &mut Context) {
        if let Some(round) = &mut self.round {
            round.void(context);
        }
    }

    /// Says whether it is time to [`begin`](Self::begin).
    pub fn advance(&mut self, context: &mut Context) -> bool {
        let is_due = self.timing.is_due(context.dispatcher.now());
        if let Some(round) = &mut self.round {
            round.void_if_outdated(context);
            if is_due {
                round.cut_short(context, GRACE);
            }
            return false;
        }
        if is_due {
            self.callers.turn_away_if_futile(context);
        }
        let dispatcher = &context.dispatcher;
        let is_ready = || {
            context.map.get().is_some()
                && !(dispatcher.robots().members()).any(|(id, _)| delays_planning(dispatcher, id))
        };
        is_due && is_ready()
    }

    /// Gives up every step that is not yet released, and searches from there.
    pub fn begin(&mut self, context: &mut Context) {
        self.timing.clear();
        self.burst.clear();
        let dispatcher = &mut context.dispatcher;
        for id in dispatcher.robots().ids() {
            if dispatcher.schedule()[id].next_unreleased().is_some() {
                dispatcher.schedule_mut().0.keep_released(id);
                dispatcher.goal_mut(id).interrupt_plan();
            }
        }
        let entry = |(id, robot): (RobotId, &Robot)| {
            Some(Entry {
                robot: id,
                start: dispatcher.start(id).ok()?,
                targets: (!robot.is_obstacle())
                    .then(|| robot.goal.targets(dispatcher.settings().auto_replan)),
                is_watched: true,
            })
        };
        let entries = dispatcher.robots().members().filter_map(entry).collect();
        let is_forced = !self.callers.is_empty() && dispatcher.robots().any(|it| !it.is_obstacle());
        if let Some(map) = context.map.get().cloned() {
            let outcome = Round::begin(context, map, entries, is_forced);
            self.take(context, outcome);
        }
    }

    /// Returns a plan to adopt. Tell [`Self::answer`] once it has been published.
    pub fn searched(
        &mut self,
        context: &mut Context,
        result: Result<MetricPlan, PlanError>,
    ) -> Option<PlannedRound> {
        let outcome = self.round.take()?.conclude(context, result);
        self.take(context, outcome)
    }

    /// Without a plan, the robots are routed one by one.
    fn take(&mut self, context: &mut Context, outcome: Outcome) -> Option<PlannedRound> {
        match outcome {
            Outcome::Searching(round) => self.round = Some(round),
            Outcome::Planned(planned) => return Some(planned),
            Outcome::Unneeded => self.answer(context, Err("no robot can take part".into())),
            Outcome::Outdated | Outcome::Interrupted => {
                let reason = "robots or the map kept changing during the search".to_owned();
                self.callers.answer_overdue(context, &Err(reason));
                if !self.callers.is_empty() {
                    self.retry(&context.dispatcher);
                }
            }
            Outcome::Failed(_, error) => {
                context.notices.refuse(error.to_string());
                self.callers
                    .answer(&mut context.notices, &Err(error.to_string()));
            }
        }
        None
    }

    /// `outcome` is what callers are told, unless some input was refused or some goal left out.
    pub fn answer(&mut self, context: &mut Context, outcome: Result<String, String>) {
        let outcome = context.show_problems().map_or(outcome, Err);
        match self.timing.supersedes_search() {
            true => self.callers.answer_overdue(context, &outcome),
            false => self.callers.answer(&mut context.notices, &outcome),
        }
    }
}
