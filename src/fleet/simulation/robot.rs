//! The truth about one robot, and its channels to the planner.

use std::time::Duration;

use fastrand::Rng;

use super::network::Channel;
use crate::fleet::{Action, Command, Progress, Report, SimulatedRobot, Time};
use crate::world::{Polyline, Pose};

pub struct Robot {
    pub body: SimulatedRobot,
    pub radius: f64,
    /// It reports only `command_id` and `state`.
    terse: bool,
    pub commands: Channel<Command>,
    pub reports: Channel<Report>,
    /// Poses, each with the time of its measurement.
    pub poses: Channel<(Time, Pose)>,
    pub newest_pose_seen: Time,
    /// The planner's last command, which reaches the robot again after a restart.
    pub latched: Option<Command>,
    pub obeyed: u64,
    pub pace: f64,
    pub dead: bool,
    /// It has stopped short, and says that it has arrived.
    pub lying: bool,
    /// How far it has been pushed in all. Nobody can keep this part of its margin clear.
    pub pushed: f64,
}

impl Robot {
    pub fn new(pose: Pose, rng: &mut Rng) -> Self {
        Self {
            body: SimulatedRobot::new(pose, 1),
            radius: if rng.u8(..4) == 0 { 0.15 } else { 0.2 },
            terse: rng.bool(),
            commands: Channel::default(),
            reports: Channel::default(),
            poses: Channel::default(),
            newest_pose_seen: Time::ZERO,
            latched: None,
            obeyed: 0,
            pace: 0.5 + rng.f64(),
            dead: false,
            lying: false,
            pushed: 0.0,
        }
    }

    pub fn restart(&mut self, now: Time, rng: &mut Rng) {
        self.body = SimulatedRobot::new(self.body.pose, rng.u64(2..));
        (self.obeyed, self.dead, self.lying) = (0, false, false);
        self.commands.clear();
        if let Some(command) = self.latched.clone() {
            self.commands.send(now, command, 0.0, rng);
        }
    }

    pub fn step(&mut self, now: Time, elapsed: Duration, noise: f64, rng: &mut Rng) {
        if self.dead {
            return;
        }
        while let Some(command) = self.commands.receive(now) {
            self.lying &= command.id <= self.obeyed;
            self.obeyed = self.obeyed.max(command.id);
            self.body.obey(&command);
        }
        if !self.lying {
            self.body.advance(elapsed, self.pace);
        }
        self.poses.send(now, (now, self.body.pose), noise, rng);
        if let Some(mut report) = self.body.report(now) {
            if self.lying {
                report.state = Progress::Arrived;
            }
            if self.terse {
                (report.boot_id, report.sequence, report.pose) = (0, 0, None);
            }
            self.reports.send(now, report, noise, rng);
        }
    }

    /// Where it stands, what it is driving, and each piece that may yet reach it and be obeyed.
    pub fn ground(&self) -> Vec<Polyline> {
        let position = self.body.pose.position;
        let mut ground = vec![position.into()];
        if self.dead {
            return ground;
        }
        let driving = self.body.executor.piece();
        ground.extend(driving.map(|piece| piece.path.remainder(position)));
        for command in self.commands.in_flight().chain(&self.latched) {
            if let Action::Drive(piece) = &command.action
                && command.id > self.obeyed
                && (ground.iter()).any(|it| it.distance_to(piece.path.start()) <= piece.tolerance)
            {
                ground.push(piece.path.clone());
            }
        }
        ground
    }
}
