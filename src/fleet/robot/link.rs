//! The exchange with one robot, over a network that loses, delays and repeats messages.

use std::time::Duration;

use crate::fleet::protocol::{MAX_ID, Progress, Report, Time};

const RESEND_AFTER: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Link {
    command_id: u64,
    sent_at: Time,
    /// The robot's latest word on its command, once it has echoed that.
    pub answer: Option<Answer>,
    /// Whether its latest report had a pose, and whether that said DRIVING.
    pub reports_poses: bool,
    pub says_it_drives: bool,
    pub first_heard_at: Option<Time>,
    pub heard_at: Option<Time>,
    echoed: u64,
    boot_id: u64,
    former_boot_id: u64,
    sequence: u64,
}

pub struct Answer {
    pub report: Report,
    pub echoed_at: Time,
    /// When the robot first reported this state.
    pub since: Time,
    /// When the report's pose was measured.
    pub measured_at: Time,
}

impl Answer {
    /// Whether it would confirm a HOLD.
    pub fn confirms(&self) -> bool {
        matches!(
            self.report.state,
            Progress::Idle | Progress::Arrived | Progress::Held
        )
    }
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
    /// Says whether the command is new, rather than sent again.
    pub fn note_sent(&mut self, now: Time, command_id: u64) -> bool {
        self.sent_at = now;
        let is_new = std::mem::replace(&mut self.command_id, command_id) != command_id;
        self.answer.take_if(|_| is_new);
        is_new
    }

    /// A robot that was never heard needs no repeat: it will find its command latched.
    pub fn needs_repeat(&self, now: Time) -> bool {
        self.answer.is_none() && self.was_heard() && now >= self.sent_at + RESEND_AFTER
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
        (self.heard_at, self.reports_poses) = (Some(now), report.pose.is_some());
        self.says_it_drives = report.state == Progress::Driving;
        self.first_heard_at.get_or_insert(now);
        if report.command_id == self.command_id {
            self.note_answer(now, report.clone());
        }
        news
    }

    fn classify(&self, report: &Report, silent: bool) -> News {
        let known_boots = report.boot_id != 0 && self.boot_id != 0;
        let rebooted = known_boots && report.boot_id != self.boot_id;
        // Each restart gets a new HOLD, which no former boot can echo. So if this one does, the
        // restart was only a late report of a boot that had never been heard.
        if rebooted && (report.boot_id, report.command_id) == (self.former_boot_id, self.command_id)
        {
            return News::Current;
        }
        let overtaken = match rebooted {
            true => report.boot_id == self.former_boot_id,
            false => (1..=self.sequence).contains(&report.sequence),
        };
        // If reports look late for a whole timeout, the robot has begun to count afresh.
        if report.command_id > MAX_ID.max(self.command_id) || overtaken && !silent {
            News::Late
        } else if report.command_id > self.command_id {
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
        let (mut echoed_at, mut since) = (now, now);
        if let Some(earlier) = &self.answer {
            echoed_at = earlier.echoed_at;
            // Some robots tell of an arrival once, and are idle from then on.
            if (earlier.report.state, report.state) == (Progress::Arrived, Progress::Idle) {
                report.state = Progress::Arrived;
            }
            if earlier.report.state == report.state {
                since = earlier.since;
            }
        }
        self.answer = Some(Answer {
            measured_at: now.saturating_sub(report.pose_age),
            report,
            echoed_at,
            since,
        });
    }
}
