//! When to plan, and who is told of the result.

use std::time::Duration;

use super::errand::Doubt;
use super::member::{Claim, Member};
use super::round::Round;
use super::{Caller, Effect, Fleet, Time};
use crate::world::Point;

/// A burst of goals ends with a lull of this length, or when it has lasted too long.
const LULL: Duration = Duration::from_millis(150);
const LONGEST_BURST: Duration = Duration::from_secs(1);
/// How long a superseded search may go on for want of a first plan. It doubles while that fails.
const GRACE: Duration = Duration::from_millis(250);
/// The wait after a fault that repeats. It doubles up to sixteenfold, until a segment is completed.
const BACK_OFF: Duration = Duration::from_millis(250);
/// How long a caller is passed on from one search to the next.
const LONGEST_CALL: Duration = Duration::from_secs(10);
/// How long the first plan waits for a robot that has just come into touch to confirm its HOLD.
const INTRODUCTION: Duration = Duration::from_secs(1);
/// A robot that has seen so many plans begin is brought to its goal before new goals are planned.
const MOST_PLANS_BEGUN: u32 = 3;

#[derive(Default)]
pub struct Planning {
    wanted: Option<Wanted>,
    pub round: Option<Round>,
    calls: Vec<Waiter>,
    /// Without `auto_replan`, a plan that a map or a setting has voided is replaced only on request.
    pub on_request_only: bool,
    /// A robot whose start was refused, and that start.
    pub bad_start: Option<(usize, Point)>,
    /// Searches in a row that were cut short without a plan.
    pub fruitless_cuts: u32,
    faults_in_a_row: u32,
    resting_until: Time,
}

#[derive(Clone, Copy)]
struct Wanted {
    since: Time,
    due: Time,
    /// A new goal or call makes a running search obsolete; a mere retry does not.
    supersedes: bool,
}

struct Waiter {
    caller: Caller,
    since: Time,
}

impl Planning {
    pub fn is_searching(&self) -> bool {
        self.round.is_some()
    }

    pub fn is_wanted(&self) -> bool {
        self.wanted.is_some()
    }

    pub fn back_off(&mut self, now: Time) {
        if let Some(repeats) = self.faults_in_a_row.checked_sub(1) {
            self.resting_until = now + BACK_OFF * (1 << repeats.min(4));
        }
        self.faults_in_a_row = self.faults_in_a_row.saturating_add(1);
    }

    pub fn forget_faults(&mut self) {
        self.faults_in_a_row = 0;
    }

    fn want(&mut self, now: Time) -> &mut Wanted {
        self.wanted.get_or_insert(Wanted {
            since: now,
            due: now,
            supersedes: false,
        })
    }
}

impl Fleet {
    pub(super) fn replan(&mut self, caller: Caller) {
        let since = self.now;
        self.planning.calls.push(Waiter { caller, since });
        let wanted = self.planning.want(since);
        (wanted.due, wanted.supersedes) = (since, true);
    }

    pub(super) fn goals_changed(&mut self) {
        if self.settings.auto_replan {
            self.retry();
            let wanted = self.planning.want(self.now);
            if !std::mem::replace(&mut wanted.supersedes, true) {
                wanted.since = self.now;
            }
            wanted.due = (self.now + LULL).min(wanted.since + LONGEST_BURST);
        }
    }

    /// Something has changed, so goals that failed may now succeed.
    pub(super) fn retry(&mut self) {
        if self.settings.auto_replan {
            self.recover();
        }
    }

    /// Like a retry, but it only carries on with what was asked for, so it needs no `auto_replan`.
    pub(super) fn recover(&mut self) {
        for Member { errand, .. } in &mut self.members {
            if errand.doubt == Doubt::Tried {
                errand.doubt = Doubt::AwaitingTrial;
            }
        }
        self.plan_again();
    }

    pub(super) fn plan_again(&mut self) {
        self.planning.want(self.now);
    }

    pub(super) fn retry_if_moved(&mut self, robot: usize, position: Point) {
        let tolerance = self.settings.stray_tolerance;
        let moved = |it: &mut (usize, Point)| it.0 == robot && it.1.distance(position) > tolerance;
        if self.planning.bad_start.take_if(moved).is_some() {
            self.retry();
        }
    }

    pub(super) fn plan_if_due(&mut self) {
        let Some(wanted) = self.planning.wanted.filter(|it| it.due <= self.now) else {
            return;
        };
        if self.planning.is_searching() {
            if wanted.supersedes {
                self.cut_search(GRACE * (1 << self.planning.fruitless_cuts.min(16)));
            }
            return;
        }
        self.turn_away_callers();
        let on_request = !self.planning.calls.is_empty();
        if !on_request && self.planning.on_request_only && !self.settings.auto_replan {
            self.planning.wanted = None;
        } else if (on_request || self.may_plan_unasked())
            && !self.members.iter().any(|it| self.delays_planning(it))
            && let Some(map) = self.map.clone()
        {
            self.planning.wanted = None;
            self.planning.on_request_only = false;
            self.begin_round(map, on_request);
        }
    }

    fn may_plan_unasked(&self) -> bool {
        // Each new plan may leave the same robot waiting in its first segment.
        let overdue = |member: &Member| member.errand.plans_begun >= MOST_PLANS_BEGUN;
        let begun = self.plan.as_ref().is_some_and(|plan| plan.released > 0);
        let committed = begun && !self.paused && self.members.iter().any(overdue);
        !committed && self.now >= self.planning.resting_until
    }

    /// Whether the robot's start is not known yet.
    pub(super) fn delays_planning(&self, member: &Member) -> bool {
        let just_heard =
            (member.link.first_heard_at).is_some_and(|at| self.now < at + INTRODUCTION);
        just_heard && member.claim == Claim::Unknown && !member.agent.pinned
            || member.is_stopping()
            || member.start(self.now, &self.settings).is_err()
    }

    /// A caller does not wait for a map or a pose, nor long for a robot to stop.
    fn turn_away_callers(&mut self) {
        let Some(first) = self.planning.calls.first() else {
            return;
        };
        let impatient = self.now - first.since > self.settings.silence_timeout + INTRODUCTION;
        let no_map = self.map.is_none().then(|| "no map yet".to_owned());
        let obstacle = |member: &Member| match member.start(self.now, &self.settings) {
            Err(cause) => Some(format!("{}: {cause}", member.name())),
            Ok(_) if impatient && member.is_stopping() => {
                Some(format!("{}: it has not confirmed its HOLD", member.name()))
            }
            Ok(_) => None,
        };
        let map_trouble = self.map_trouble.clone().or(no_map);
        let obstacles = self.members.iter().filter_map(obstacle);
        if let Some(reason) = summarise(map_trouble.into_iter().chain(obstacles)) {
            self.dismiss_callers(&reason);
            self.refuse(reason);
        }
    }

    pub(super) fn dismiss_callers(&mut self, reason: &str) {
        let refuse = |waiter: Waiter| Effect::Reply(waiter.caller, Err(reason.to_owned()));
        self.effects
            .extend(self.planning.calls.drain(..).map(refuse));
    }

    /// A call that a newer request has superseded waits for that one's result.
    pub(super) fn answer_callers(&mut self, outcome: &Result<String, String>) {
        let superseded = self.planning.wanted.is_some_and(|it| it.supersedes);
        let ripe = |waiter: &mut Waiter| !superseded || self.now - waiter.since > LONGEST_CALL;
        let answered = self.planning.calls.extract_if(.., ripe);
        let reply = |waiter: Waiter| Effect::Reply(waiter.caller, outcome.clone());
        self.effects.extend(answered.map(reply));
    }
}

/// Several reasons as one line of bounded length, or `None` if there are none.
pub fn summarise<T: AsRef<str>>(reasons: impl IntoIterator<Item = T>) -> Option<String> {
    const MOST: usize = 10;
    let mut reasons = reasons.into_iter();
    let mut line = reasons.next()?.as_ref().to_owned();
    for reason in reasons.by_ref().take(MOST - 1) {
        line += "; ";
        line += reason.as_ref();
    }
    match reasons.count() {
        0 => Some(line),
        more => Some(format!("{line}; and {more} more")),
    }
}
