//! How long a robot is expected to take, its stops included.

/// Seconds that a stop costs in braking and speeding up.
pub const STOP: f64 = 1.0;
/// A robot that extends drives on without a stop if its ground is free so many seconds ahead.
const LEAD: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Motion {
    /// Metres a second.
    pub speed: f64,
    /// Whether the robot accepts a longer piece while it drives, and so need not stop between pieces.
    pub extends: bool,
}

/// A robot at one point of its way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timing {
    pub time: f64,
    /// When its present piece was released; `None` if it stands. It needs no stop to enter ground
    /// that was free at that time.
    released_at: Option<f64>,
}

impl Timing {
    pub fn standing(time: f64) -> Self {
        Self {
            time,
            released_at: None,
        }
    }

    pub fn under_way(time: f64, released_at: f64) -> Self {
        Self {
            time,
            released_at: Some(released_at),
        }
    }

    pub fn delayed(self, seconds: f64) -> Self {
        Self {
            time: self.time + seconds,
            released_at: self.released_at.map(|it| it + seconds),
        }
    }
}

impl Motion {
    /// The robot as it sets off onto ground that is free from `free_at` on. One that extends only
    /// slows down for that, so a little wait costs it little.
    pub fn enter(self, from: Timing, free_at: f64) -> Timing {
        match from.released_at {
            Some(released_at) if free_at <= released_at => from,
            Some(_) if self.extends => Timing::under_way(from.time.max(free_at + LEAD), free_at),
            _ => {
                let released_at = from.time.max(free_at);
                Timing::under_way(released_at + STOP, released_at)
            }
        }
    }

    /// The robot once it has driven `metres` on.
    pub fn drive(self, from: Timing, metres: f64) -> Timing {
        let time = from.time + metres / self.speed;
        let renewed = if self.extends { time - LEAD } else { f64::MIN };
        Timing {
            time,
            released_at: from.released_at.map(|at| at.max(renewed)),
        }
    }
}
