//! The truth about one robot, and its channels to the planner.

use std::f64::consts::TAU;
use std::time::Duration;

use fastrand::Rng;

use super::by_hand::HandDrive;
use super::geometry::{Line, lines};
use super::network::Channel;
use crate::fleet::protocol::Time;
use crate::fleet::{Action, Command, Piece, Progress, Report, SimulatedRobot};
use crate::world::{Point, Polyline, Pose};

pub const AMCL_UPDATE_DISTANCE: f64 = 0.25;

/// How a fleet's poses reach the planner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PoseSource {
    /// At once, as `pose` and `odom` do.
    Prompt,
    /// Always a little late, as `tf` is.
    Lagging,
    /// Only after some travel, as `amcl_pose` is.
    Sparse,
    /// Likewise, and with no pose in the reports. Nothing could show that such a pose is missing, so
    /// these are never lost, and are less than a second late.
    SparseAlone,
}

impl PoseSource {
    pub fn is_sparse(self) -> bool {
        matches!(self, Self::Sparse | Self::SparseAlone)
    }
}

/// What a fleet's robots have in common.
#[derive(Clone, Copy, Debug)]
pub struct Make {
    pub source: PoseSource,
    /// In metres: the stray tolerance, and the most by which a pose errs.
    pub tolerance: f64,
    pub pose_noise: f64,
    pub pose_lag: Duration,
    pub acceleration: f64,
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
    pub make: Make,
    /// It reports only `command_id` and `state`.
    is_terse: bool,
    pub commands: Channel<Command>,
    /// Each with the time at which it was sent or measured.
    pub reports: Channel<(Time, Report)>,
    pub poses: Channel<(Time, Pose)>,
    pub last_pose_sent: Option<(Time, Point)>,
    pub newest_pose_delivered: Time,
    /// When the newest report to reach this planner was sent, and when it arrived.
    pub newest_report_delivered: Option<(Time, Time)>,
    /// The planner's last command, which reaches the robot again after a restart.
    pub latched: Option<Command>,
    pub obeyed: u64,
    /// Every piece that it has been sent.
    pub released: Vec<Piece>,
    /// How far it has been pushed since it last drove, and when, unless the planner has seen it since.
    pushed: f64,
    unseen_push: Option<Time>,
    /// How many pieces it had been sent when it was last moved by hand.
    pieces_when_moved: Option<usize>,
    /// When a pose last showed the planner that it has moved unbidden.
    pub seen_moved_at: Option<Time>,
    /// An operator takes a removed robot away once it stands, or is heard no more.
    pub is_on_the_floor: bool,
    pub goal: Option<Point>,
    /// Every goal that it has been given.
    pub goals: Vec<Point>,
    pub outlier_at: Option<Time>,
    pub stalls_on_next_piece: bool,
    pub by_hand: Option<HandDrive>,
}

impl TrueRobot {
    pub fn new(position: Point, radius: f64, make: Make, rng: &mut Rng) -> Self {
        Self {
            body: SimulatedRobot::new(position.into(), 1).with_acceleration(make.acceleration),
            radius,
            health: Health::Well,
            pace: 0.5 + rng.f64(),
            make,
            is_terse: make.source != PoseSource::Sparse && rng.bool(),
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
            unseen_push: None,
            pieces_when_moved: None,
            seen_moved_at: None,
            is_on_the_floor: true,
            goal: None,
            goals: Vec::new(),
            outlier_at: None,
            stalls_on_next_piece: false,
            by_hand: None,
        }
    }

    pub fn position(&self) -> Point {
        self.body.pose.position
    }

    pub fn restart(&mut self, now: Time, rng: &mut Rng) {
        self.body = SimulatedRobot::new(self.body.pose, rng.u64(2..))
            .with_acceleration(self.make.acceleration);
        (self.obeyed, self.health) = (0, Health::Well);
        self.commands.clear();
        if let Some(command) = self.latched.clone() {
            self.commands.send(now, command, 0.0, rng);
        }
    }

    pub fn push(&mut self, now: Time, to: Point) {
        self.pushed += self.position().distance(to);
        (self.body.pose.position, self.unseen_push) = (to, Some(now));
    }

    pub fn put_down(&mut self, now: Time, spot: Point) {
        self.move_by_hand(spot);
        self.last_pose_sent = Some((now, spot));
    }

    /// A short move may look to the planner like a push.
    pub fn move_by_hand(&mut self, spot: Point) {
        self.body.put_down(spot);
        self.pieces_when_moved = Some(self.released.len());
        (self.pushed, self.unseen_push) = (self.make.tolerance, None);
    }

    /// Stops short and claims to have arrived, if it is far enough from the end for that to show.
    pub fn lie(&mut self) -> bool {
        let unseen = match self.make.source {
            PoseSource::SparseAlone => 3.0 * AMCL_UPDATE_DISTANCE,
            _ => 0.0,
        };
        let end = self.body.executor.piece().map(|it| it.path.end());
        let left = end.map(|it| it.distance(self.position()));
        let is_short = left > Some(2.0 * self.make.tolerance + unseen);
        is_short.then(|| self.health = Health::Lying).is_some()
    }

    /// The planner has been handed a sound pose.
    pub fn was_seen(&mut self, now: Time, measured_at: Time) {
        if self.unseen_push.take_if(|at| *at < measured_at).is_some() {
            self.seen_moved_at = Some(now);
        }
        if self.unseen_push.is_none() {
            self.pushed = self.pushed.min(self.make.tolerance);
        }
    }

    /// How much of its margin no planner could keep clear just now.
    pub fn excuse(&self) -> f64 {
        match self.make.source {
            PoseSource::SparseAlone => self.pushed + self.make.pose_noise + AMCL_UPDATE_DISTANCE,
            // Pushed unseen to the start of its last piece, it may drive that again.
            _ if self.unseen_push.is_some() => {
                self.pushed + self.make.pose_noise + self.make.tolerance
            }
            _ => self.pushed + self.make.pose_noise,
        }
    }

    /// How far it may yet be pushed before its errors no longer fit its margin.
    pub fn spare_margin(&self, margin: f64) -> f64 {
        match self.make.source {
            PoseSource::SparseAlone => 0.0,
            _ => (margin - self.pushed - self.make.pose_noise).max(0.0),
        }
    }

    /// `amcl_pose` is latched, so a new planner gets the last one.
    pub fn meet_new_planner(&mut self) {
        (self.newest_report_delivered, self.last_pose_sent) = (None, None);
        self.interrupt_hand_drive();
    }

    pub fn interrupt_hand_drive(&mut self) {
        self.by_hand
            .iter_mut()
            .for_each(|it| it.is_interrupted = true);
    }

    pub fn step(&mut self, now: Time, elapsed: Duration, noise: f64, rng: &mut Rng) {
        if self.health == Health::Dead {
            return;
        }
        while let Some(command) = self.commands.receive(now) {
            self.obey(&command);
        }
        let before = self.position();
        match self.health {
            Health::Lying => {}
            Health::Stalled => self.body.advance(elapsed, 0.0),
            _ => self.body.advance(elapsed, self.pace),
        }
        // It is back on its piece. One that drives an old piece again may look as if it had arrived.
        if self.position() != before && self.pieces_when_moved != Some(self.released.len()) {
            (self.pushed, self.unseen_push) = (0.0, None);
        }
        self.send_pose(now, noise, rng);
        if let Some(mut report) = self.body.report(now) {
            if self.health == Health::Lying {
                report.state = Progress::Arrived;
            }
            if self.is_terse {
                (report.boot_id, report.sequence) = (0, 0);
            }
            let has_pose = !self.is_terse && self.make.source != PoseSource::SparseAlone;
            report.pose = has_pose.then(|| self.measure(rng));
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
            Health::Well if self.stalls_on_next_piece && command.action != Action::Hold => {
                (self.health, self.stalls_on_next_piece) = (Health::Stalled, false);
            }
            Health::FailsPieces if self.body.executor.piece().is_none() => {}
            Health::FailsPieces | Health::FailsCommands => self.body.executor.fail("motor fault"),
            _ => {}
        }
    }

    pub fn measure(&self, rng: &mut Rng) -> Pose {
        let error = Point::towards(rng.f64() * TAU) * (rng.f64() * self.make.pose_noise);
        let position = self.position() + error;
        Pose {
            position,
            ..self.body.pose
        }
    }

    fn send_pose(&mut self, now: Time, noise: f64, rng: &mut Rng) {
        const AT_REST_EVERY: Duration = Duration::from_millis(300);
        let (position, source) = (self.position(), self.make.source);
        let is_due = self
            .last_pose_sent
            .is_none_or(|(at, last)| match source.is_sparse() {
                true => last.distance(position) >= AMCL_UPDATE_DISTANCE,
                false => last != position || now >= at + AT_REST_EVERY,
            });
        if is_due {
            let noise = if source == PoseSource::SparseAlone {
                0.0
            } else {
                noise
            };
            let pose = self.measure(rng);
            self.poses
                .send(now + self.make.pose_lag, (now, pose), noise, rng);
            self.last_pose_sent = Some((now, position));
        }
    }

    /// Whether it has finished a piece that ends near its own start.
    pub fn could_repeat_its_piece(&self) -> bool {
        self.latched_drive().is_some_and(
            |Piece {
                 path, tolerance, ..
             }| {
                let is_short =
                    !path.is_point() && path.start().distance(path.end()) <= 2.0 * tolerance;
                is_short && self.body.ahead().is_none()
            },
        )
    }

    pub fn latched_drive(&self) -> Option<&Piece> {
        match &self.latched.as_ref()?.action {
            Action::Drive(piece) => Some(piece),
            Action::Hold => None,
        }
    }

    /// What it has yet to drive of its latched DRIVE, or would drive again after a restart.
    pub fn latched_piece(&self) -> Option<Polyline> {
        let (piece, id) = (self.latched_drive()?, self.latched.as_ref()?.id);
        let is_at_start = self.position().distance(piece.path.start()) <= piece.tolerance;
        let is_on_it = piece.path.distance_to(self.position()) <= piece.tolerance;
        match self.body.executor.piece() {
            _ if is_at_start => Some(piece.path.clone()),
            Some(_) if id == self.obeyed => self.body.ahead().cloned(),
            _ => (id > self.obeyed && self.obeyed > 0 && is_on_it).then(|| piece.path.clone()),
        }
    }

    /// Where it stands, and all that it may drive, after a restart too.
    pub fn ground(&self) -> Vec<Line> {
        let latched = self.latched_piece();
        let pieces = self.pieces().into_iter().chain(&latched).flat_map(lines);
        pieces.chain([[self.position().into(); 2]]).collect()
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
