//! A robot's failures since it last finished a piece, and the ground that it refuses.

use std::time::Duration;

use crate::fleet::protocol::Time;
use crate::world::{Point, Polyline};

/// How long a robot that has failed twice in a row is set aside. It doubles with each failure.
const FIRST_RETRY_DELAY: Duration = Duration::from_secs(1);
const LONGEST_RETRY_DELAY: Duration = Duration::from_secs(20);
/// Two failures within so many metres have the same cause.
const SAME_PLACE: f64 = 1.0;
const MOST_REFUSED_STRETCHES: usize = 4;

#[derive(Default)]
pub struct Failures {
    in_a_row: u32,
    last_cause: String,
    last_position: Option<Point>,
    retry_at: Time,
    refused_ground: Vec<Polyline>,
}

impl Failures {
    /// The robot has given a piece up at `position`, with `ahead` before it.
    pub fn record(&mut self, now: Time, cause: &str, position: Point, ahead: Option<Polyline>) {
        self.in_a_row = self.in_a_row.saturating_add(1);
        cause.clone_into(&mut self.last_cause);
        if let Some(repeats) = self.in_a_row.checked_sub(2) {
            let delay = FIRST_RETRY_DELAY * (1 << repeats.min(16));
            self.retry_at = now + delay.min(LONGEST_RETRY_DELAY);
        }
        let former = self.last_position.replace(position);
        if former.is_some_and(|it| it.distance(position) < SAME_PLACE) {
            // With every way refused, the fault is not the ground's: try the first way again.
            if self.refused_ground.len() == MOST_REFUSED_STRETCHES {
                self.refused_ground.clear();
            } else {
                self.refused_ground.extend(ahead);
            }
        }
    }

    /// The robot has finished a piece.
    pub fn forgive(&mut self) {
        self.in_a_row = 0;
        self.retry_now();
    }

    /// The robot is at its goal, and may try any ground again.
    pub fn forget_ground(&mut self) {
        self.last_position = None;
        self.refused_ground.clear();
    }

    pub fn retry_now(&mut self) {
        self.retry_at = Time::ZERO;
    }

    pub fn retry_at(&self) -> Time {
        self.retry_at
    }

    pub fn in_a_row(&self) -> u32 {
        self.in_a_row
    }

    pub fn last_cause(&self) -> &str {
        &self.last_cause
    }

    /// Plans keep the robot off this, if there is another way.
    pub fn refused_ground(&self) -> &[Polyline] {
        &self.refused_ground
    }
}
