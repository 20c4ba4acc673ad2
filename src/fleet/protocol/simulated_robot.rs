//! A robot that follows its pieces exactly.

use std::time::Duration;

use super::executor::Executor;
use super::messages::{Command, Report, Time};
use crate::world::{Leg, Polyline, Pose};

#[derive(Clone, Debug)]
pub struct SimulatedRobot {
    pub pose: Pose,
    pub executor: Executor,
    /// In metres a second squared, for braking too. Infinite for a robot that stops at once.
    acceleration: f64,
    speed: f64,
    /// What is left of its last piece, along which it also brakes.
    ahead: Polyline,
}

impl SimulatedRobot {
    pub fn new(pose: Pose, boot_id: u64) -> Self {
        Self {
            pose,
            executor: Executor::new(boot_id),
            acceleration: f64::INFINITY,
            speed: 0.0,
            ahead: pose.position.into(),
        }
    }

    pub fn with_acceleration(self, acceleration: f64) -> Self {
        Self {
            acceleration,
            ..self
        }
    }

    /// The ground that it may yet drive, unless it is told otherwise.
    #[cfg(test)]
    pub fn ahead(&self) -> Option<&Polyline> {
        (self.executor.piece().is_some() || self.speed > 0.0).then_some(&self.ahead)
    }

    /// Someone has lifted it, which ends any piece.
    #[cfg(test)]
    pub fn put_down(&mut self, position: crate::world::Point) {
        (self.pose.position, self.speed, self.ahead) = (position, 0.0, position.into());
        if self.executor.piece().is_some() {
            self.executor.fail("it was lifted");
        }
    }

    pub fn obey(&mut self, command: &Command) {
        if !self.executor.obey(command, Some(self.pose.position)) {
            return;
        }
        if let Some(piece) = self.executor.piece() {
            let joint = piece.path.earliest_fit(self.pose.position, piece.tolerance);
            self.ahead = piece.path.split_at(joint.map_or(0.0, |it| it.along)).1;
        }
        self.advance(Duration::ZERO, 1.0);
    }

    /// Drives for a while at up to `pace` times the commanded speed.
    pub fn advance(&mut self, elapsed: Duration, pace: f64) {
        self.executor.watch(Some(self.pose.position));
        let piece = self.executor.piece();
        let (seconds, length) = (elapsed.as_secs_f64(), self.ahead.length());
        let wanted = piece.map_or(0.0, |piece| piece.speed * pace);
        self.speed = match self.acceleration * pace.max(1.0).powi(2) {
            f64::INFINITY => wanted,
            rate => {
                let can_stop_from = (2.0 * rate * length).sqrt();
                let change = rate * seconds;
                wanted
                    .min(can_stop_from)
                    .clamp(self.speed - change, self.speed + change)
            }
        };
        if self.speed > 0.0 {
            self.ahead = self.ahead.split_at(self.speed * seconds).1;
            let step = Leg::new(self.pose.position, self.ahead.start());
            self.pose.position = step.to;
            self.pose.heading = step.heading().or(self.pose.heading);
        }
        if self.ahead.is_point() || piece.is_none() && self.speed == 0.0 {
            self.speed = 0.0;
            self.pose.heading = piece.and_then(|it| it.final_heading).or(self.pose.heading);
            self.executor.rest(self.pose.position);
        }
    }

    /// The report to send now, if one is due.
    pub fn report(&mut self, now: Time) -> Option<Report> {
        self.executor.report(now, Some(self.pose))
    }
}
