//! Those who have called `~/replan`, and wait for the result.

use std::time::Duration;

use crate::fleet::context::Context;
use crate::fleet::events::{Caller, Effect};
use crate::fleet::notices::summarise;
use crate::fleet::protocol::Time;

/// How much longer than `silence_timeout` a caller waits for a robot to stop.
const STOPPING_GRACE: Duration = Duration::from_secs(1);

/// Each with the time of its call, the oldest first.
#[derive(Default)]
pub struct Callers(pub Vec<(Caller, Time)>);

impl Callers {
    /// Answers those that have waited for at least `wait`.
    pub fn answer(&mut self, context: &mut Context, wait: Duration, with: &Result<String, String>) {
        let now = context.now();
        for (caller, _) in self.0.extract_if(.., |(_, since)| now - *since >= wait) {
            context.notices.emit(Effect::Reply(caller, with.clone()));
        }
    }

    /// A caller does not wait for a map or a pose, nor long for a robot to stop.
    pub fn turn_away_if_futile(&mut self, context: &mut Context) {
        let Some(&(_, since)) = self.0.first() else {
            return;
        };
        let is_late = context.now() - since > context.settings().silence_timeout + STOPPING_GRACE;
        let robots = context.robots().members().filter_map(|(id, robot)| {
            let has_not_stopped = is_late && robot.state.is_braking();
            let unconfirmed = has_not_stopped.then_some("it has not confirmed its HOLD");
            Some(context.blame(id, context.supervisor.start(id).err().or(unconfirmed)?))
        });
        let no_map = context.gate().map().is_none().then(|| "no map yet".into());
        let map = context.notices.map_problem.clone().or(no_map);
        if let Some(reason) = summarise(map.into_iter().chain(robots)) {
            self.answer(context, Duration::ZERO, &Err(reason.clone()));
            context.notices.refuse(reason);
        }
    }
}
