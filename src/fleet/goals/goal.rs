//! What one robot was asked to do, and how that ends.

use std::f64::consts::TAU;
use std::time::Duration;

use crate::fleet::protocol::Time;
use crate::fleet::robot::RobotId;
use crate::world::{Point, Polyline, Pose};

/// Two goals that differ by no more than so many metres and radians are one.
const SAME_PLACE: f64 = 0.01;
const SAME_HEADING: f64 = 0.05;
/// A goal that is sent this often is a measurement, and may vary by up to so many metres.
const STREAM_PERIOD: Duration = Duration::from_secs(1);
const MOST_JITTER: f64 = 0.05;
/// A robot has been turned by hand once its heading has changed by so many radians.
const TURNED: f64 = 0.25;
/// Once so many newer goals have had a spot first, the older one is next, whatever its priority.
const MOST_OVERTAKINGS: u32 = 3;

pub struct Goal {
    /// It rises, across restarts too.
    pub id: u64,
    /// `None` if the robot has had only refused goals.
    pub pose: Option<Pose>,
    pub given_at: Time,
    /// When it was last sent.
    heard_at: Time,
    pub phase: Phase,
    pub overtakings: u32,
    /// Whether it has taken a spot from another goal. Estimates err, so being nearer counts only once.
    pub has_jumped_queue: bool,
    /// Whether it was last given by a caller who is told of a refusal, and then moves on.
    pub has_caller: bool,
    /// The first plan that was approved with it, or 0 if it was planned before any needed approval.
    pub approved_in: Option<u64>,
    /// The open goal that it replaced. That goes on if this one is refused for good.
    pub former: Option<Box<Goal>>,
    /// A newer goal that was refused for good, which the status shows in place of this one.
    pub refused: Option<Refusal>,
}

pub enum Phase {
    /// It has yet to be compared with the others' goals.
    New,
    Queued(Wait),
    /// Its spot is this robot's, and the robot is sent there.
    Admitted {
        since: Time,
        has_queued: bool,
    },
    /// With the heading that was measured then.
    Reached(Option<f64>),
    Cancelled,
}

pub struct Refusal {
    pub id: u64,
    /// `None` if it could not be read.
    pub pose: Option<Pose>,
    pub objection: Objection,
    /// It names the robot.
    pub reason: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objection {
    Unreadable,
    OffTheMap,
    Occupied,
    Unreachable,
}

/// Why a goal waits, and where its robot does.
pub struct Wait {
    pub hindrance: Hindrance,
    pub place: Option<Point>,
    /// The robot needs a place, and the floor has none.
    pub has_no_room: bool,
}

pub enum Hindrance {
    /// This robot keeps the spot, or has it first.
    Taken(RobotId),
    /// This robot works, or is going to, on this way to the goal.
    ShutIn(RobotId, Polyline),
    /// There was no route, for this reason, and the robot stood on another's goal.
    NoRoute(String),
    /// It was shut in, and has yet to ask for its spot again.
    Lifted,
}

impl Wait {
    pub fn new(hindrance: Hindrance) -> Self {
        Self {
            hindrance,
            place: None,
            has_no_room: false,
        }
    }
}

impl Goal {
    pub fn new(id: u64, pose: Option<Pose>, now: Time) -> Self {
        Self {
            id,
            pose,
            given_at: now,
            heard_at: now,
            phase: pose.map_or(Phase::Cancelled, |_| Phase::New),
            overtakings: 0,
            has_jumped_queue: false,
            has_caller: false,
            approved_in: None,
            former: None,
            refused: None,
        }
    }

    /// Its pose, until it is reached or cancelled.
    pub fn open_pose(&self) -> Option<Pose> {
        let is_open = matches!(
            self.phase,
            Phase::New | Phase::Queued(_) | Phase::Admitted { .. }
        );
        self.pose.filter(|_| is_open)
    }

    /// Its pose, while the robot is sent there.
    pub fn admitted_pose(&self) -> Option<Pose> {
        (self.pose).filter(|_| matches!(self.phase, Phase::Admitted { .. }))
    }

    pub fn wait(&self) -> Option<&Wait> {
        match &self.phase {
            Phase::Queued(wait) => Some(wait),
            _ => None,
        }
    }

    /// Says whether `pose` is this goal again. A stream of goals may vary by `tolerance` metres.
    pub fn hear_again(&mut self, now: Time, pose: Pose, tolerance: f64) -> bool {
        let is_stream = now - std::mem::replace(&mut self.heard_at, now) <= STREAM_PERIOD;
        let tolerance = SAME_PLACE.max(if is_stream {
            tolerance.min(MOST_JITTER)
        } else {
            0.0
        });
        let is_same = |ours: Pose| {
            let faces_alike = match (ours.heading, pose.heading) {
                (Some(ours), Some(theirs)) => angle_between(ours, theirs) <= SAME_HEADING,
                (ours, theirs) => ours == theirs,
            };
            faces_alike && ours.position.distance(pose.position) <= tolerance
        };
        self.pose.is_some_and(is_same)
            && !matches!(self.phase, Phase::Cancelled)
            && self.refused.is_none()
    }

    /// Whether the robot had reached it, and now has a `heading` that is neither that nor the goal's.
    pub fn is_turned_from(&self, heading: Option<f64>) -> bool {
        let (Phase::Reached(arrival), Some(heading)) = (&self.phase, heading) else {
            return false;
        };
        let is_off = |other| angle_between(heading, other) > TURNED;
        arrival.is_none_or(is_off) && self.pose.and_then(|it| it.heading).is_some_and(is_off)
    }

    /// Whether it is open, and no plan before this one was approved with it.
    pub fn is_new_in(&self, plan_id: u64) -> bool {
        self.open_pose().is_some() && self.approved_in.is_none_or(|it| it == plan_id)
    }

    pub fn is_overdue(&self) -> bool {
        self.overtakings >= MOST_OVERTAKINGS
    }
}

fn angle_between(one: f64, other: f64) -> f64 {
    let turn = (one - other).rem_euclid(TAU);
    turn.min(TAU - turn)
}
