//! Plans for the whole fleet at once, from the ends of the released pieces.

use std::time::Duration;

use super::callers::Callers;
use super::round::{Entry, Outcome, PlannedRound, Round};
use super::suspects::Suspects;
use super::timing::Timing;
use crate::fleet::dispatch::{Context, Dispatcher};
use crate::fleet::events::{Caller, Note};
use crate::fleet::robot::{Robot, State};
use crate::fleet::traffic::RobotId;
use crate::world::{MetricPlan, PlanError, Point};

/// How long a superseded search may go on for want of a first plan. It doubles while that fails.
const GRACE: Duration = Duration::from_millis(250);
/// How long the first plan waits for a robot that has just come into touch to confirm its HOLD.
const INTRODUCTION: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct FleetPlanner {
    timing: Timing,
    round: Option<Round>,
    callers: Callers,
    suspects: Suspects,
    /// Without `auto_replan`, a plan that a map or a setting has voided is replaced only on request.
    needs_request: bool,
    /// A robot whose start was refused, and that start.
    bad_start: Option<(RobotId, Point)>,
    /// Searches in a row that were cut short without a plan.
    interruptions: u32,
}

/// Whether the robot's start is not known yet.
pub fn delays_planning(dispatcher: &Dispatcher, id: RobotId) -> bool {
    let robot = &dispatcher.robots()[id];
    let was_just_heard =
        (robot.link().first_heard_at()).is_some_and(|at| dispatcher.now() < at + INTRODUCTION);
    let is_settling =
        was_just_heard && robot.state() == State::Unconfirmed || robot.state().is_braking();
    !robot.is_leaving() && (is_settling || dispatcher.start(id).is_err())
}

impl FleetPlanner {
    pub fn is_searching(&self) -> bool {
        self.round.is_some()
    }

    pub fn is_wanted(&self) -> bool {
        self.timing.is_wanted()
    }

    pub fn replan(&mut self, dispatcher: &Dispatcher, caller: Caller) {
        self.callers.add(caller, dispatcher.now());
        self.timing.want_at_once(dispatcher.now());
    }

    pub fn goal_changed(&mut self, dispatcher: &Dispatcher, id: RobotId) {
        self.suspects.clear(id);
        if dispatcher.settings().auto_replan {
            self.suspects.reopen();
            self.timing.want_after_burst(dispatcher.now());
        }
    }

    /// Something has changed, so goals that failed may now succeed.
    pub fn retry(&mut self, dispatcher: &Dispatcher) {
        if dispatcher.settings().auto_replan {
            self.recover(dispatcher);
        }
    }

    /// Like a retry, but it only carries on with what was asked for, so it needs no `auto_replan`.
    pub fn recover(&mut self, dispatcher: &Dispatcher) {
        self.suspects.reopen();
        self.timing.want_retry(dispatcher.now());
    }

    /// A goal for which no plan was found may be easier from where the robots now stand.
    pub fn plan_finished(&mut self, dispatcher: &Dispatcher) {
        if self.suspects.any_was_tried() {
            self.retry(dispatcher);
        }
    }

    pub fn back_off(&mut self, dispatcher: &Dispatcher) {
        self.timing.back_off(dispatcher.now());
    }

    pub fn forget_faults(&mut self) {
        self.timing.forget_faults();
    }

    pub fn wait_for_request(&mut self) {
        self.needs_request = true;
    }

    pub fn cancel(&mut self, context: &mut Context) {
        self.void_search(context);
        self.suspects.clear_all();
        self.callers
            .answer(&mut context.notices, &Err("cancelled".into()));
    }

    pub fn void_search(&mut self, context: &mut Context) {
        if let Some(round) = &mut self.round {
            round.void(context);
        }
    }

    pub fn void_outdated_search(&mut self, context: &mut Context) {
        if let Some(round) = &mut self.round {
            round.void_if_outdated(context);
        }
    }

    /// Begins a search if one is due. While `is_committed`, only a caller gets one.
    pub fn advance(&mut self, context: &mut Context, is_committed: bool) {
        self.retry_if_moved(&context.dispatcher);
        let now = context.dispatcher.now();
        if !self.timing.is_due(now) {
            return;
        }
        if let Some(round) = &mut self.round {
            if self.timing.supersedes_search() {
                round.cut_short(context, GRACE * (1 << self.interruptions.min(16)));
            }
            return;
        }
        self.callers.turn_away_if_futile(context);
        let dispatcher = &context.dispatcher;
        let is_requested = !self.callers.is_empty();
        if !is_requested && self.needs_request && !dispatcher.settings().auto_replan {
            return self.timing.clear();
        }
        let may_plan = is_requested || !is_committed && !self.timing.is_backing_off(now);
        if may_plan
            && !(dispatcher.robots().members()).any(|(id, _)| delays_planning(dispatcher, id))
        {
            self.begin_round(context, is_requested);
        }
    }

    fn retry_if_moved(&mut self, dispatcher: &Dispatcher) {
        let has_moved = |&mut (id, start): &mut (RobotId, Point)| {
            let position = dispatcher
                .robots()
                .contains(id)
                .then(|| dispatcher.position(id));
            position
                .flatten()
                .is_none_or(|at| at.distance(start) > dispatcher.settings().stray_tolerance)
        };
        if self.bad_start.take_if(has_moved).is_some() {
            self.retry(dispatcher);
        }
    }

    fn begin_round(&mut self, context: &mut Context, is_requested: bool) {
        let Some(map) = context.map.get().cloned() else {
            return;
        };
        self.timing.clear();
        (self.needs_request, self.bad_start) = (false, None);
        if is_requested {
            self.suspects.clear_all();
        }
        let dispatcher = &context.dispatcher;
        self.suspects.begin_trial(dispatcher);
        let entry = |(id, robot): (RobotId, &Robot)| {
            Some(Entry {
                robot: id,
                start: dispatcher.start(id).ok()?,
                targets: (!robot.is_obstacle()).then(|| self.suspects.targets(dispatcher, id)),
                is_watched: true,
            })
        };
        let entries = dispatcher.robots().members().filter_map(entry).collect();
        let anyone_is_well =
            (dispatcher.robots().members()).any(|(_, it)| it.state().trouble().is_none());
        let outcome = Round::begin(context, map, entries, is_requested && anyone_is_well);
        self.take(context, outcome);
    }

    /// Returns a plan to adopt. Tell [`Self::adopted`] once that is done.
    pub fn searched(
        &mut self,
        context: &mut Context,
        result: Result<MetricPlan, PlanError>,
    ) -> Option<PlannedRound> {
        let outcome = self.round.take()?.conclude(context, result);
        self.take(context, outcome)
    }

    pub fn adopted(&mut self, context: &mut Context, note: Note) {
        let message = note.to_string();
        context.notices.note(note);
        self.end_round(context, Ok(message));
    }

    fn take(&mut self, context: &mut Context, outcome: Outcome) -> Option<PlannedRound> {
        match outcome {
            Outcome::Searching(round) => self.round = Some(round),
            Outcome::Planned(planned) => return Some(planned),
            Outcome::Unneeded => self.end_round(context, Err("every robot is silent".into())),
            Outcome::Outdated => {
                let reason = "robots or the map kept changing during the search".to_owned();
                self.callers.answer_overdue(context, &Err(reason));
                self.timing.want_retry(context.dispatcher.now());
            }
            Outcome::Interrupted => self.interruptions += 1,
            Outcome::Failed(round, error) => self.give_up(context, &round, &error),
        }
        None
    }

    fn give_up(&mut self, context: &mut Context, round: &Round, error: &PlanError) {
        let dispatcher = &mut context.dispatcher;
        match error {
            PlanError::BadStart { robot, .. } => {
                let named = round.tasks().find(|(_, task)| task.name == *robot);
                self.bad_start = named.map(|(id, task)| (id, task.start.position));
            }
            PlanError::BadMission(_) => {}
            _ if !dispatcher.has_executors() => {}
            _ if self.suspects.suspect_new_goals(dispatcher, round, error) => {
                self.timing.want_retry(dispatcher.now());
            }
            _ => {}
        }
        self.suspects.end_trial(dispatcher);
        context.notices.refuse(error.to_string());
        self.answer(context, &Err(error.to_string()));
    }

    /// `outcome` is what callers are told, unless some input was refused or some goal left out.
    fn end_round(&mut self, context: &mut Context, outcome: Result<String, String>) {
        if self.suspects.end_trial(&context.dispatcher) {
            self.timing.want_retry(context.dispatcher.now());
        }
        let problems = context.show_problems();
        self.answer(context, &problems.map_or(outcome, Err));
    }

    /// A call that a newer request has superseded waits for that one's result.
    fn answer(&mut self, context: &mut Context, outcome: &Result<String, String>) {
        self.interruptions = 0;
        match self.timing.supersedes_search() {
            true => self.callers.answer_overdue(context, outcome),
            false => self.callers.answer(&mut context.notices, outcome),
        }
    }
}
