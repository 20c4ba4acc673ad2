//! What the operator is told, and the effects that are no commands.

use std::time::Duration;

use crate::fleet::events::{Effect, IssuedPlan, Note};
use crate::fleet::protocol::Time;

/// A dropped plan stays on show for this long, so that a quick successor replaces it with no gap.
const SUCCESSOR_WAIT: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Notices {
    effects: Vec<Effect>,
    /// Why the fleet was held, until it moves again.
    fault: Option<String>,
    /// Why the last request was not met in full.
    failure: Option<String>,
    /// When the published plan was given up, if it has no successor yet.
    plan_dropped_at: Option<Time>,
}

impl Notices {
    pub fn emit(&mut self, effect: Effect) {
        self.effects.push(effect);
    }

    pub fn take_effects(&mut self) -> Vec<Effect> {
        std::mem::take(&mut self.effects)
    }

    pub fn note(&mut self, note: Note) {
        self.emit(Effect::Note(note));
    }

    pub fn fault(&self) -> Option<&str> {
        self.fault.as_deref()
    }

    pub fn set_fault(&mut self, reason: Option<String>) {
        self.fault = reason;
    }

    /// The whole fleet is held for this reason.
    pub fn report_fault(&mut self, reason: String) {
        self.fault = Some(reason.clone());
        self.note(Note::Fault { reason });
    }

    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    pub fn clear_failure(&mut self) {
        self.failure = None;
    }

    /// Shows in the status why a request was not met.
    pub fn refuse(&mut self, reason: String) {
        if self.plan_dropped_at.is_some() {
            self.withdraw_plan();
        }
        if self.failure.as_ref() != Some(&reason) {
            self.failure = Some(reason.clone());
            self.note(Note::Refused { reason });
        }
    }

    pub fn publish_plan(&mut self, plan: IssuedPlan) {
        self.plan_dropped_at = None;
        self.emit(Effect::Publish(plan));
    }

    pub fn plan_was_dropped(&mut self, now: Time) {
        self.plan_dropped_at = Some(now);
    }

    pub fn withdraw_dropped_plan(&mut self, now: Time) {
        if self
            .plan_dropped_at
            .is_some_and(|at| now - at > SUCCESSOR_WAIT)
        {
            self.withdraw_plan();
        }
    }

    pub fn withdraw_plan(&mut self) {
        self.plan_dropped_at = None;
        self.emit(Effect::Withdraw);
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
