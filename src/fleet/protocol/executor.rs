//! A robot's side of the protocol, whatever moves its wheels.

use std::time::Duration;

use super::messages::{Action, Command, Piece, Progress, Report, Time};
use crate::world::{Point, Pose};

/// Well within the two reports a second that the protocol asks for.
const HEARTBEAT: Duration = Duration::from_millis(250);

/// Decides which commands to obey and what to report.
///
/// The owner drives [`piece`](Self::piece) while there is one, and otherwise stops.
#[derive(Clone, Debug)]
pub struct Executor {
    report: Report,
    task: Task,
    reported_at: Option<Time>,
}

#[derive(Clone, Debug)]
enum Task {
    Stand,
    Drive(Piece),
    Stop,
}

impl Executor {
    /// `boot_id` must not be zero, nor that of an earlier run.
    pub fn new(boot_id: u64) -> Self {
        let report = Report {
            boot_id,
            ..Report::default()
        };
        Self {
            report,
            task: Task::Stand,
            reported_at: None,
        }
    }

    pub fn piece(&self) -> Option<&Piece> {
        match &self.task {
            Task::Drive(piece) => Some(piece),
            Task::Stand | Task::Stop => None,
        }
    }

    /// Takes a command in, and says whether it was new.
    pub fn obey(&mut self, command: &Command, position: Option<Point>) -> bool {
        if command.id <= self.report.command_id {
            return false;
        }
        self.report.command_id = command.id;
        match (&command.action, position) {
            (Action::Hold, _) => self.begin(Task::Stop, Progress::Driving, "stopping"),
            (Action::Drive(piece), Some(position)) => match self.join(piece, position) {
                Some(ahead) => self.begin(Task::Drive(ahead), Progress::Driving, ""),
                None => {
                    let gap = position.distance(piece.path.start());
                    self.fail(&format!("it is {gap:.3} m from the start of its piece"));
                }
            },
            (Action::Drive(_), None) => self.fail("it does not know where it is"),
        }
        true
    }

    /// The part of `piece` to drive from `position`, if the robot may take it up there.
    ///
    /// A piece that extends the last one starts behind the robot. Any other must start where the
    /// robot is, because a latched command reaches a restarted robot again, wherever it stands.
    fn join(&self, piece: &Piece, position: Point) -> Option<Piece> {
        if position.distance(piece.path.start()) <= piece.tolerance {
            return Some(piece.clone());
        }
        let may_extend = self.piece().is_some() || self.report.state == Progress::Arrived;
        let joint = piece.path.earliest_fit(position, piece.tolerance);
        joint.filter(|_| may_extend).map(|joint| Piece {
            path: piece.path.split_at(joint.along).1,
            ..*piece
        })
    }

    /// Gives the piece up if the robot has left it, or cannot tell.
    pub fn watch(&mut self, position: Option<Point>) {
        let Some(piece) = self.piece() else { return };
        match position.map(|at| piece.path.distance_to(at)) {
            Some(gap) if gap <= piece.tolerance => {}
            Some(gap) => self.fail(&format!("it strayed {gap:.3} m from its piece")),
            None => self.fail("it no longer knows where it is"),
        }
    }

    /// The robot has come to rest: it has arrived, or is held.
    pub fn rest(&mut self, position: Point) {
        match &self.task {
            Task::Drive(piece) => match position.distance(piece.path.end()) {
                gap if gap <= piece.tolerance => self.begin(Task::Stand, Progress::Arrived, ""),
                gap => self.fail(&format!("it stopped {gap:.3} m from the end of its piece")),
            },
            Task::Stop => self.begin(Task::Stand, Progress::Held, ""),
            Task::Stand => {}
        }
    }

    pub fn fail(&mut self, cause: &str) {
        self.begin(Task::Stand, Progress::Failed, cause);
    }

    /// The report to send now, if anything has changed or a heartbeat is due.
    pub fn report(&mut self, now: Time, pose: Option<Pose>) -> Option<Report> {
        if self.reported_at.is_some_and(|at| now < at + HEARTBEAT) {
            return None;
        }
        self.reported_at = Some(now);
        self.report.sequence += 1;
        self.report.pose = pose;
        Some(self.report.clone())
    }

    fn begin(&mut self, task: Task, state: Progress, message: &str) {
        self.task = task;
        self.report.state = state;
        message.clone_into(&mut self.report.message);
        self.reported_at = None;
    }
}
