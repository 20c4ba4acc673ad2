//! Whether a robot has come to rest. Nav2 ends a goal while the robot is still braking.

use std::time::Duration;

use crate::world::Point;

pub struct Stillness {
    distance: f64,
    time: Duration,
    /// The point near which the robot has stayed, and since when.
    anchor: Option<(Point, Duration)>,
}

impl Stillness {
    pub fn new(distance: f64, time: Duration) -> Self {
        Self {
            distance,
            time,
            anchor: None,
        }
    }

    pub fn reset(&mut self) {
        self.anchor = None;
    }

    /// Only newer measurements count: a pose that has frozen proves nothing.
    pub fn observe(&mut self, position: Point, measured_at: Duration) -> bool {
        self.anchor
            .take_if(|(anchor, _)| anchor.distance(position) > self.distance);
        let (_, since) = *self.anchor.get_or_insert((position, measured_at));
        measured_at >= since + self.time
    }
}
