//! Where one robot was last measured, and whether that can be trusted.

use std::time::Duration;

use crate::fleet::protocol::Time;
use crate::world::{Point, Polyline, Pose};

pub const STALE: &str = "its pose is stale";
/// How far one source of poses may lag behind the other before their disagreement is a fault.
pub const POSE_LAG: Duration = Duration::from_secs(1);

/// Where a pose comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// The robot's `pose_source`.
    Topic,
    Report,
}

impl Source {
    pub fn other(self) -> Self {
        match self {
            Self::Topic => Self::Report,
            Self::Report => Self::Topic,
        }
    }
}

#[derive(Default)]
pub struct Localisation {
    either: Track,
    topic: Track,
    newest_measured_at: Time,
    left_behind: Vec<LeftGround>,
}

/// Ground that the robot has just left, on which a lagging source may still show it.
struct LeftGround {
    /// `None` for all ground.
    path: Option<Polyline>,
    lagging: Source,
    until: Time,
}

impl Localisation {
    /// The newest pose from either source.
    pub fn newest(&self) -> &Track {
        &self.either
    }

    /// The pose source alone, against which a reported pose is checked.
    pub fn topic(&self) -> &Track {
        &self.topic
    }

    pub fn update(&mut self, source: Source, now: Time, pose: Pose, age: Duration) {
        let track = Track {
            fix: Some(Fix {
                pose,
                received_at: now,
                age,
            }),
            unreadable: None,
        };
        let measured_at = now.saturating_sub(age);
        let is_overtaken = self.is_overtaken(measured_at);
        self.newest_measured_at = self.newest_measured_at.max(measured_at);
        match source {
            Source::Topic => (self.topic, self.either) = (track.clone(), track),
            Source::Report if is_overtaken => {}
            Source::Report => self.either = track,
        }
    }

    /// Whether either source has shown the robot as it was after `moment`.
    pub fn is_overtaken(&self, moment: Time) -> bool {
        moment < self.newest_measured_at
    }

    /// The pose source has sent what cannot be read. Poses in the reports make up for that.
    pub fn distrust_topic(&mut self, cause: String, reports_have_poses: bool) {
        if !reports_have_poses {
            self.either.unreadable = Some(cause.clone());
        }
        self.topic.unreadable = Some(cause);
    }

    /// The robot has left `path`, as one source has shown and the `lagging` one may not have yet.
    pub fn leave(&mut self, now: Time, path: Option<Polyline>, lagging: Source) {
        // All ground excuses only what was measured by now.
        let until = if path.is_some() { now + POSE_LAG } else { now };
        self.left_behind.retain(|it| now < it.until + POSE_LAG);
        self.left_behind.push(LeftGround {
            path,
            lagging,
            until,
        });
    }

    /// Whether a pose merely shows the robot where it was a moment ago.
    pub fn lags(&self, source: Source, position: Point, measured_at: Time, tolerance: f64) -> bool {
        let is_on = |path: &Polyline| path.distance_to(position) <= tolerance;
        self.left_behind.iter().any(|it| {
            it.lagging == source && measured_at < it.until && it.path.as_ref().is_none_or(is_on)
        })
    }
}

/// The last sound pose of a source.
#[derive(Clone, Default)]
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
    /// However old it is.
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
