//! Where one robot was last measured, and whether that can be trusted.

use std::time::Duration;

use super::trace::Trace;
use crate::fleet::protocol::Time;
use crate::world::{Point, Polyline, Pose};

pub const STALE: &str = "its pose is stale";
/// How far one source of poses may lag behind the other before their disagreement is a fault.
pub const POSE_LAG: Duration = Duration::from_secs(1);
/// AMCL sends a pose once the robot has moved this many metres along either axis.
pub const AMCL_UPDATE_DISTANCE: f64 = 0.25;

/// Where a pose comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// The robot's `pose_source`.
    Topic,
    Report,
}

#[derive(Default)]
pub struct Localisation {
    /// The newest pose from either source.
    pub newest: Track,
    /// The pose source alone, against which a reported pose is checked.
    pub topic: Track,
    pub trace: Trace,
    /// While poses may be noise: when the first was measured, and when their mean is judged.
    pub averaging: Option<(Time, Time)>,
    /// Since when the robot has been on its last spot.
    pub stands_since: Time,
    /// The metres by which its poses differed when it last stood.
    pub noise: f64,
    /// The latest moment at which the robot's place is known.
    known_at: Time,
    /// Ground that the robot has just left, each with the time until which a pose may lag there.
    /// `None` stands for any ground, after a stray.
    left_behind: Vec<(Option<Polyline>, Time)>,
}

impl Localisation {
    pub fn update(&mut self, source: Source, now: Time, pose: Pose, age: Duration) {
        let fix = Fix {
            pose,
            received_at: now,
            age,
        };
        let measured_at = now.saturating_sub(age);
        if source == Source::Topic {
            self.topic.push(fix);
        }
        if source == Source::Topic || !self.is_overtaken(measured_at) {
            self.newest.push(fix);
        }
        self.note_known(measured_at);
    }

    /// Poses from before `moment` say nothing of the robot's new spot.
    pub fn begin_standing(&mut self, moment: Time) {
        (self.stands_since, self.averaging) = (moment, None);
    }

    /// Poses that were measured before `moment` are out of date.
    pub fn note_known(&mut self, moment: Time) {
        self.known_at = self.known_at.max(moment);
    }

    pub fn is_overtaken(&self, measured_at: Time) -> bool {
        measured_at < self.known_at
    }

    /// The pose source has sent what cannot be read. Poses in the reports make up for that.
    pub fn distrust_topic(&mut self, cause: String, reports_have_poses: bool) {
        if !reports_have_poses {
            self.newest.unreadable = Some(cause.clone());
        }
        self.topic.unreadable = Some(cause);
    }

    /// The robot has driven `path`, or with `None`, has come to rest after a stray.
    pub fn leave(&mut self, now: Time, path: Option<Polyline>) {
        let until = if path.is_some() { now + POSE_LAG } else { now };
        self.left_behind.retain(|it| now < it.1 + POSE_LAG);
        self.left_behind.push((path, until));
    }

    /// Whether a pose could show the robot where it was a moment ago.
    pub fn may_lag(&self, position: Point, measured_at: Time, tolerance: f64) -> bool {
        let is_on = |path: &Polyline| path.distance_to(position) <= tolerance;
        let mut left_behind = self.left_behind.iter();
        left_behind.any(|(path, until)| measured_at < *until && path.as_ref().is_none_or(is_on))
    }
}

/// The last sound pose of a source.
#[derive(Default)]
pub struct Track {
    fix: Option<Fix>,
    /// Why a newer pose could not be read.
    unreadable: Option<String>,
}

#[derive(Clone, Copy)]
struct Fix {
    pose: Pose,
    received_at: Time,
    age: Duration,
}

impl Track {
    fn push(&mut self, fix: Fix) {
        (self.fix, self.unreadable) = (Some(fix), None);
    }

    /// The last pose, however old it is.
    pub fn last(&self) -> Option<Pose> {
        self.fix.map(|fix| fix.pose)
    }

    pub fn measured_since(&self, moment: Time) -> bool {
        self.fix
            .is_some_and(|fix| fix.received_at.saturating_sub(fix.age) >= moment)
    }

    pub fn is_stale(&self, now: Time, timeout: Option<Duration>) -> bool {
        let age = |fix: Fix| fix.age.saturating_add(now - fix.received_at);
        matches!((self.fix, timeout), (Some(fix), Some(timeout)) if age(fix) > timeout)
    }

    /// The pose to act on, or why there is none.
    pub fn current(&self, now: Time, timeout: Option<Duration>) -> Result<Pose, &str> {
        match &self.unreadable {
            Some(cause) => Err(cause),
            None if self.is_stale(now, timeout) => Err(STALE),
            None => self.last().ok_or("no pose yet"),
        }
    }
}

pub fn finite(pose: Pose, what: &str) -> Result<Pose, String> {
    match pose.is_finite() && pose.position.is_in_range() {
        true => Ok(pose),
        false => Err(format!("its {what} is not finite (NaN), or out of range")),
    }
}
