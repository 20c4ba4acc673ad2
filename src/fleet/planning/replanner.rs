//! Plans for the whole fleet at once, from the ends of the released pieces.

use std::time::Duration;

use super::callers::Callers;
use super::round::{Entry, Outcome, Round};
use crate::fleet::context::Context;
use crate::fleet::events::Caller;
use crate::fleet::notices::summarise;
use crate::fleet::protocol::Time;
use crate::fleet::robot::{POSE_LAG, RobotId, State, TRACE_TIME};
use crate::world::{KeepOut, MetricPlan, PlanError, Pose};

/// A burst of goals ends with a lull of this length, or when it has lasted too long.
pub const LULL: Duration = Duration::from_millis(150);
const LONGEST_BURST: Duration = Duration::from_secs(1);
/// How long a superseded search may go on for want of a first plan. It doubles while that fails.
const GRACE: Duration = Duration::from_millis(250);
/// How long a caller is passed on from one search to the next.
const LONGEST_CALL: Duration = Duration::from_secs(10);
/// How long the first plan waits for a robot that has just come into touch to confirm its HOLD.
const INTRODUCTION: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Replanner {
    pub round: Option<Round>,
    callers: Callers,
    /// When the next search is due, if one is wanted.
    due: Option<Time>,
    /// When the first new goal or call came. Those supersede a running search; a retry does not.
    superseded_at: Option<Time>,
    /// Searches in a row that were cut short without a plan.
    interruptions: u32,
}

/// Whether the robot's start is not known yet.
pub fn delays_planning(context: &Context, id: RobotId) -> bool {
    let robot = &context.robots()[id];
    let is_new = (robot.link.first_heard_at).is_some_and(|at| context.now() < at + INTRODUCTION);
    let is_settling = is_new && robot.state == State::Unconfirmed || robot.state.is_braking();
    // Most strays are corrections of a pose, and soon over. An idle fleet loses little by the wait.
    let has_hopped = matches!(robot.state, State::Straying { since }
        if context.now() < since + TRACE_TIME + POSE_LAG && !context.is_under_way());
    !robot.is_leaving && (is_settling || has_hopped || context.supervisor.start(id).is_err())
}

impl Replanner {
    pub fn is_wanted(&self) -> bool {
        self.due.is_some()
    }

    /// Whether a plan is on its way.
    pub fn is_active(&self) -> bool {
        self.round.is_some() || self.is_wanted()
    }

    pub fn has_callers(&self) -> bool {
        !self.callers.0.is_empty()
    }

    pub fn request(&mut self, now: Time, caller: Caller) {
        self.callers.0.push((caller, now));
        self.superseded_at.get_or_insert(now);
        self.due = Some(now);
    }

    pub fn want_after_burst(&mut self, now: Time) {
        let burst_began_at = *self.superseded_at.get_or_insert(now);
        self.due = Some((now + LULL).min(burst_began_at + LONGEST_BURST));
    }

    /// A search is wanted once the running one has ended.
    pub fn want_retry(&mut self, now: Time) {
        self.due.get_or_insert(now);
    }

    pub fn void_search(&mut self) {
        self.round.iter_mut().for_each(Round::void);
    }

    pub fn cancel(&mut self, context: &mut Context) {
        self.void_search();
        (self.due, self.superseded_at) = (None, None);
        self.answer(context, Err("cancelled".into()));
    }

    /// Looks after the running search and the callers. Says whether it is time to begin.
    pub fn advance(&mut self, context: &mut Context) -> bool {
        let is_due = self.due.is_some_and(|due| due <= context.now());
        if let Some(round) = &mut self.round {
            round.void_if_outdated(context);
            if is_due && self.superseded_at.is_some() {
                round.cut_short(context.now(), GRACE * (1 << self.interruptions.min(16)));
            }
        }
        if !is_due || self.round.is_some() {
            return false;
        }
        self.callers.turn_away_if_futile(context);
        let may_be_asked = self.has_callers() || context.settings().auto_replan;
        if !may_be_asked && context.destinations.values().any(|it| it.needs_request) {
            (self.due, self.superseded_at) = (None, None);
        }
        let is_delayed = (context.robots().members()).any(|(id, _)| delays_planning(context, id));
        self.is_wanted() && context.gate().map().is_some() && !is_delayed
    }

    /// `targets` gives a robot's, the best last. Returns the outcome if there is nothing to search.
    pub fn begin(
        &mut self,
        context: &mut Context,
        keep_out: Vec<KeepOut>,
        targets: impl Fn(&Context, RobotId) -> Vec<Pose>,
    ) -> Option<Outcome> {
        (self.due, self.superseded_at) = (None, None);
        (context.destinations.values_mut()).for_each(|goal| goal.needs_request = false);
        let entries = context.robots().members().filter_map(|(id, robot)| {
            // A robot that is held starts from where it stands, and not from the end of its piece.
            let steps = match robot.state.is_driving() {
                true => context.schedule[id].released(),
                false => 0,
            };
            Some(Entry {
                robot: id,
                start: context.supervisor.start(id).ok()?,
                targets: (!context.stays_put(id, steps)).then(|| targets(context, id)),
                is_watched: true,
            })
        });
        let entries = entries.collect();
        let anyone_is_well = (context.robots().members()).any(|it| it.1.state.trouble().is_none());
        self.round = Round::begin(
            context,
            entries,
            keep_out,
            self.has_callers() && anyone_is_well,
        );
        self.round.is_none().then_some(Outcome::Unneeded)
    }

    /// `None` while the round goes on. Callers are told of any but a plan's outcome.
    pub fn searched(
        &mut self,
        context: &mut Context,
        result: Result<MetricPlan, PlanError>,
    ) -> Option<Outcome> {
        let outcome = self.round.as_mut()?.conclude(context, result)?;
        self.round = None;
        match &outcome {
            Outcome::Outdated | Outcome::Interrupted => {
                self.interruptions += u32::from(matches!(outcome, Outcome::Interrupted));
                let reason = "robots or the map kept changing during the search".to_owned();
                self.callers.answer(context, LONGEST_CALL, &Err(reason));
                if self.has_callers() {
                    self.want_retry(context.now());
                }
            }
            Outcome::Failed(error, _) => {
                context.notices.refuse(error.to_string());
                self.answer(context, Err(error.to_string()));
            }
            Outcome::Planned(_) | Outcome::Unneeded => {}
        }
        Some(outcome)
    }

    /// `outcome` is what callers are told, unless some input was refused or some goal left out.
    pub fn finish(&mut self, context: &mut Context, outcome: Result<String, String>) {
        let queued = context
            .robots()
            .members()
            .filter_map(|it| context.why_queued(it.0));
        let queued = summarise(queued);
        let problems = summarise(context.show_problems().into_iter().chain(queued));
        self.answer(context, problems.map_or(outcome, Err));
    }

    /// A call that a newer request has superseded waits for that one's result.
    fn answer(&mut self, context: &mut Context, outcome: Result<String, String>) {
        self.interruptions = 0;
        let wait = self.superseded_at.map_or(Duration::ZERO, |_| LONGEST_CALL);
        self.callers.answer(context, wait, &outcome);
    }
}
