//! A robot that follows its pieces exactly and stops at once.

use std::time::Duration;

use super::{Command, Executor, Report, Time};
use crate::world::{Leg, Pose};

#[derive(Clone, Debug)]
pub struct SimulatedRobot {
    pub pose: Pose,
    pub executor: Executor,
    /// Metres along the current piece.
    driven: f64,
}

impl SimulatedRobot {
    pub fn new(pose: Pose, boot_id: u64) -> Self {
        Self {
            pose,
            executor: Executor::new(boot_id),
            driven: 0.0,
        }
    }

    pub fn obey(&mut self, command: &Command) {
        if self.executor.obey(command, Some(self.pose.position)) {
            self.driven = 0.0;
            self.advance(Duration::ZERO, 0.0);
        }
    }

    /// Drives for a while at `pace` times the commanded speed.
    pub fn advance(&mut self, elapsed: Duration, pace: f64) {
        self.executor.watch(Some(self.pose.position));
        if let Some(piece) = self.executor.piece() {
            self.driven += piece.speed * pace * elapsed.as_secs_f64();
            let step = Leg::new(self.pose.position, piece.path.point_at(self.driven));
            self.pose.position = step.to;
            self.pose.heading = step.heading().or(self.pose.heading);
            if self.driven < piece.path.length() {
                return;
            }
            self.pose.heading = piece.final_heading.or(self.pose.heading);
        }
        self.executor.rest(self.pose.position);
    }

    /// The report to send now, if one is due.
    pub fn report(&mut self, now: Time) -> Option<Report> {
        self.executor.report(now, Some(self.pose))
    }
}
