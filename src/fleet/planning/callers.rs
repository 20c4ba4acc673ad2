//! Those who have called `~/replan`, and wait for the result.

use std::time::Duration;

use crate::fleet::dispatch::{Context, Notices, summarise};
use crate::fleet::events::{Caller, Effect};
use crate::fleet::protocol::Time;

/// How long a caller is passed on from one search to the next.
const LONGEST_CALL: Duration = Duration::from_secs(10);
/// How much longer than `silence_timeout` a caller waits for a robot to stop.
const STOPPING_GRACE: Duration = Duration::from_secs(1);

/// Each with the time of its call, the oldest first.
#[derive(Default)]
pub struct Callers(Vec<(Caller, Time)>);

impl Callers {
    pub fn add(&mut self, caller: Caller, now: Time) {
        self.0.push((caller, now));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn answer(&mut self, notices: &mut Notices, outcome: &Result<String, String>) {
        for (caller, _) in self.0.drain(..) {
            notices.emit(Effect::Reply(caller, outcome.clone()));
        }
    }

    /// Answers those that have waited too long to be passed on to the next search.
    pub fn answer_overdue(&mut self, context: &mut Context, outcome: &Result<String, String>) {
        let now = context.dispatcher.now();
        for (caller, _) in self
            .0
            .extract_if(.., |(_, since)| now - *since > LONGEST_CALL)
        {
            context.notices.emit(Effect::Reply(caller, outcome.clone()));
        }
    }

    /// A caller does not wait for a map or a pose, nor long for a robot to stop.
    pub fn turn_away_if_futile(&mut self, context: &mut Context) {
        let (Some(&(_, since)), dispatcher) = (self.0.first(), &context.dispatcher) else {
            return;
        };
        let is_late =
            dispatcher.now() - since > dispatcher.settings().silence_timeout + STOPPING_GRACE;
        let robots = dispatcher.robots().members().filter_map(|(id, robot)| {
            let has_not_stopped = is_late && robot.state().is_braking();
            let unconfirmed = has_not_stopped.then_some("it has not confirmed its HOLD");
            let cause = dispatcher.start(id).err().or(unconfirmed)?;
            Some(format!("{}: {cause}", robot.name()))
        });
        let no_map = context.map.get().is_none().then_some("no map yet");
        let map = context.map.problem().or(no_map).map(str::to_owned);
        if let Some(reason) = summarise(map.into_iter().chain(robots)) {
            self.answer(&mut context.notices, &Err(reason.clone()));
            context.notices.refuse(reason);
        }
    }
}
