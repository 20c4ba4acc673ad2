//! Robots that were taken out of `agents` while they drove.
//!
//! A released piece cannot be taken back, only stopped and confirmed stopped. So nothing is released
//! until each has confirmed its last HOLD, or has fallen silent.

use super::link::Link;
use super::{Effect, Fleet, Progress, Report};

pub struct Leaver {
    pub name: String,
    pub link: Link,
}

impl Fleet {
    pub(super) fn take_leavers_report(&mut self, name: &str, report: &Report) {
        if let Some(leaver) = self.leavers.iter_mut().find(|it| it.name == name) {
            leaver
                .link
                .receive(self.now, report, self.settings.silence_timeout);
        }
    }

    pub(super) fn review_leavers(&mut self) {
        self.leavers.retain_mut(|Leaver { name, link }| {
            if let Some(command) = link.resend(self.now) {
                let robot = name.clone();
                self.effects.push(Effect::Command { robot, command });
            }
            let state = link.answer.as_ref().map(|answer| answer.report.state);
            let stands = matches!(
                state,
                Some(Progress::Held | Progress::Idle | Progress::Arrived)
            );
            !stands && !link.is_silent(self.now, self.settings.silence_timeout)
        });
    }
}
