//! The truth about one robot, and its channels to the planner.

use std::time::Duration;

use fastrand::Rng;

use super::network::Channel;
use crate::fleet::protocol::Time;
use crate::fleet::{Action, Command, Piece, Progress, Report, SimulatedRobot};
use crate::world::{Point, Polyline, Pose};

/// How a fleet's poses reach the planner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PoseSource {
    /// At once, as `pose` and `odom` do.
    Prompt,
    /// Always a little late, as `tf` is.
    Lagging,
    /// Only after some travel, as `amcl_pose` is.
    Sparse,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Health {
    Well,
    Stalled,
    /// It has stopped short, and says that it has arrived.
    Lying,
    /// It holds as told, and fails each piece that it would have to move for.
    FailsPieces,
    /// It answers FAILED to every command.
    FailsCommands,
    Dead,
}

pub struct TrueRobot {
    pub body: SimulatedRobot,
    pub radius: f64,
    pub health: Health,
    pace: f64,
    source: PoseSource,
    /// It reports only `command_id` and `state`.
    is_terse: bool,
    pub commands: Channel<Command>,
    /// Each with the time at which it was sent or measured.
    pub reports: Channel<(Time, Report)>,
    pub poses: Channel<(Time, Pose)>,
    last_pose_sent: Option<(Time, Point)>,
    pub newest_pose_delivered: Time,
    /// When the newest report to reach this planner was sent, and when it arrived.
    pub newest_report_delivered: Option<(Time, Time)>,
    /// The planner's last command, which reaches the robot again after a restart.
    pub latched: Option<Command>,
    pub obeyed: u64,
    /// Every piece that it has been sent.
    pub released: Vec<Piece>,
    /// How far it has been pushed in all. Nobody can keep this part of its margin clear.
    pub pushed: f64,
    /// An operator takes a removed robot away once it stands, or is heard no more.
    pub is_on_the_floor: bool,
    pub goal: Option<Point>,
}

impl TrueRobot {
    pub fn new(position: Point, radius: f64, source: PoseSource, rng: &mut Rng) -> Self {
        Self {
            body: SimulatedRobot::new(position.into(), 1),
            radius,
            health: Health::Well,
            pace: 0.5 + rng.f64(),
            source,
            is_terse: source != PoseSource::Sparse && rng.bool(),
            commands: Channel::default(),
            reports: Channel::default(),
            poses: Channel::default(),
            last_pose_sent: None,
            newest_pose_delivered: Time::ZERO,
            newest_report_delivered: None,
            latched: None,
            obeyed: 0,
            released: Vec::new(),
            pushed: 0.0,
            is_on_the_floor: true,
            goal: None,
        }
    }

    pub fn position(&self) -> Point {
        self.body.pose.position
    }

    pub fn restart(&mut self, now: Time, rng: &mut Rng) {
        self.body = SimulatedRobot::new(self.body.pose, rng.u64(2..));
        (self.obeyed, self.health) = (0, Health::Well);
        self.commands.clear();
        if let Some(command) = self.latched.clone() {
            // It takes up again a finished piece that is shorter than its tolerance.
            if let Action::Drive(piece) = &command.action
                && piece.path.length() <= piece.tolerance
            {
                self.pushed += piece.path.length();
            }
            self.commands.send(now, command, 0.0, rng);
        }
    }

    /// `amcl_pose` is latched, so a new planner gets the last one.
    pub fn meet_new_planner(&mut self) {
        (self.newest_report_delivered, self.last_pose_sent) = (None, None);
    }

    pub fn step(&mut self, now: Time, elapsed: Duration, noise: f64, rng: &mut Rng) {
        if self.health == Health::Dead {
            return;
        }
        while let Some(command) = self.commands.receive(now) {
            self.obey(&command);
        }
        match self.health {
            Health::Lying => {}
            Health::Stalled => self.body.advance(elapsed, 0.0),
            _ => self.body.advance(elapsed, self.pace),
        }
        self.send_pose(now, noise, rng);
        if let Some(mut report) = self.body.report(now) {
            if self.health == Health::Lying {
                report.state = Progress::Arrived;
            }
            if self.is_terse {
                (report.boot_id, report.sequence, report.pose) = (0, 0, None);
            }
            self.reports.send(now, (now, report), noise, rng);
        }
    }

    fn obey(&mut self, command: &Command) {
        if command.id <= self.obeyed {
            return;
        }
        self.obeyed = command.id;
        self.body.obey(command);
        match self.health {
            Health::Lying => self.health = Health::Well,
            Health::FailsPieces if self.body.executor.piece().is_none() => {}
            Health::FailsPieces | Health::FailsCommands => self.body.executor.fail("motor fault"),
            _ => {}
        }
    }

    fn send_pose(&mut self, now: Time, noise: f64, rng: &mut Rng) {
        const AT_REST_EVERY: Duration = Duration::from_millis(300);
        const LAG: Duration = Duration::from_millis(200);
        let position = self.position();
        let is_due = self
            .last_pose_sent
            .is_none_or(|(at, last)| match self.source {
                PoseSource::Sparse => last.distance(position) >= 0.25,
                _ => last != position || now >= at + AT_REST_EVERY,
            });
        if is_due {
            let lag = if self.source == PoseSource::Lagging {
                LAG
            } else {
                Duration::ZERO
            };
            self.poses
                .send(now + lag, (now, self.body.pose), noise, rng);
            self.last_pose_sent = Some((now, position));
        }
    }

    /// What it is driving, and each piece that may yet reach it and be obeyed.
    pub fn pieces(&self) -> Vec<&Polyline> {
        if self.health == Health::Dead {
            return Vec::new();
        }
        let mut pieces = Vec::from_iter(self.body.ahead());
        for command in self.commands.in_flight().chain(&self.latched) {
            let Action::Drive(piece) = &command.action else {
                continue;
            };
            let (start, tolerance) = (piece.path.start(), piece.tolerance);
            let may_be_obeyed = || {
                self.position().distance(start) <= tolerance
                    || pieces.iter().any(|it| it.distance_to(start) <= tolerance)
                    || self.obeyed > 0 && piece.path.distance_to(self.position()) <= tolerance
            };
            if command.id > self.obeyed && may_be_obeyed() {
                pieces.push(&piece.path);
            }
        }
        pieces
    }
}
