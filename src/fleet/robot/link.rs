//! The exchange with one robot, over a network that loses, delays and repeats messages.

use std::time::Duration;

use crate::fleet::protocol::{Action, Command, MAX_ID, Progress, Report, Stage, Time};
use crate::world::Pose;

const RESEND_AFTER: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Link {
    command: Option<Command>,
    sent_at: Time,
    answer: Option<Answer>,
    first_heard_at: Option<Time>,
    heard_at: Option<Time>,
    echoed: u64,
    boot_id: u64,
    former_boot_id: u64,
    sequence: u64,
}

pub struct Answer {
    pub report: Report,
    /// When the robot first reported this state.
    pub since: Time,
}

/// What a report tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum News {
    /// Nothing: a newer one has overtaken it.
    Late,
    Current,
    Restarted,
    /// The robot acts on a command that this planner never gave it.
    Foreign,
}

impl Link {
    pub fn order(&mut self, now: Time, command: Command) {
        self.command = Some(command);
        self.sent_at = now;
        self.answer = None;
    }

    /// The command, if it is time to send it again. A robot that was never heard finds it latched.
    pub fn resend(&mut self, now: Time) -> Option<Command> {
        if self.answer.is_some() || !self.was_heard() || now < self.sent_at + RESEND_AFTER {
            return None;
        }
        self.sent_at = now;
        self.command.clone()
    }

    pub fn is_holding(&self) -> bool {
        matches!(&self.command, Some(command) if command.action == Action::Hold)
    }

    /// That of the last command.
    pub fn stage(&self) -> Stage {
        let stage = |&Command {
                         plan_id, segment, ..
                     }: &Command| Stage { plan_id, segment };
        self.command.as_ref().map(stage).unwrap_or_default()
    }

    /// The robot's latest word on its command, once it has echoed that.
    pub fn answer(&self) -> Option<&Answer> {
        self.answer.as_ref()
    }

    pub fn first_heard_at(&self) -> Option<Time> {
        self.first_heard_at
    }

    pub fn reported_pose(&self) -> Option<Pose> {
        self.answer.as_ref()?.report.pose
    }

    pub fn was_heard(&self) -> bool {
        self.heard_at.is_some()
    }

    pub fn is_silent(&self, now: Time, timeout: Duration) -> bool {
        self.heard_at.is_some_and(|at| now - at > timeout)
    }

    pub fn receive(&mut self, now: Time, report: &Report, silence_timeout: Duration) -> News {
        let news = self.classify(report, self.is_silent(now, silence_timeout));
        if news == News::Late {
            return news;
        }
        if report.boot_id != self.boot_id {
            self.former_boot_id = std::mem::replace(&mut self.boot_id, report.boot_id);
        }
        (self.echoed, self.sequence) = (report.command_id, report.sequence);
        self.heard_at = Some(now);
        self.first_heard_at.get_or_insert(now);
        if report.command_id == self.command_id() {
            self.note_answer(now, report.clone());
        }
        news
    }

    fn command_id(&self) -> u64 {
        self.command.as_ref().map_or(0, |command| command.id)
    }

    fn classify(&self, report: &Report, silent: bool) -> News {
        let known_boots = report.boot_id != 0 && self.boot_id != 0;
        let rebooted = known_boots && report.boot_id != self.boot_id;
        let overtaken = match rebooted {
            true => report.boot_id == self.former_boot_id,
            false => (1..=self.sequence).contains(&report.sequence),
        };
        // What looks late for a whole timeout is a robot that has begun to count again.
        if report.command_id > MAX_ID.max(self.command_id()) || overtaken && !silent {
            News::Late
        } else if report.command_id > self.command_id() {
            News::Foreign
        } else if rebooted || report.command_id == 0 && self.echoed != 0 {
            News::Restarted
        } else if report.command_id < self.echoed {
            News::Late
        } else {
            News::Current
        }
    }

    fn note_answer(&mut self, now: Time, mut report: Report) {
        let mut since = now;
        if let Some(earlier) = &self.answer {
            // Some robots tell of an arrival once, and are idle from then on.
            if (earlier.report.state, report.state) == (Progress::Arrived, Progress::Idle) {
                report.state = Progress::Arrived;
            }
            if earlier.report.state == report.state {
                since = earlier.since;
            }
        }
        self.answer = Some(Answer { report, since });
    }
}
