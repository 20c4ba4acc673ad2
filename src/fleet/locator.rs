//! Where one robot was last measured, and whether that can be trusted.

use std::time::Duration;

use super::Time;
use crate::world::Pose;

pub const STALE: &str = "its pose is stale";

#[derive(Default)]
pub struct Locator {
    fix: Option<Fix>,
    /// Why the newest pose could not be read.
    unreadable: Option<String>,
}

#[derive(Clone, Copy)]
struct Fix {
    pose: Pose,
    received_at: Time,
    age: Duration,
}

impl Locator {
    /// Returns the pose if it is sound.
    pub fn update(&mut self, now: Time, pose: Result<Pose, String>, age: Duration) -> Option<Pose> {
        let pose = pose.and_then(|pose| finite(pose, "pose"));
        self.unreadable = pose.as_ref().err().cloned();
        let pose = pose.ok()?;
        self.fix = Some(Fix {
            pose,
            received_at: now,
            age,
        });
        Some(pose)
    }

    /// The last sound pose, however old.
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
