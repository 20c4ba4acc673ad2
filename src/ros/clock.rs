//! ROS time for stamps, and a time for timeouts that never steps back.
//!
//! r2r has a clock of its own, but drops its `/clock` support whenever its build script reuses
//! cached bindings.

use std::ops::{Add, Sub};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant, SystemTime};

use r2r::builtin_interfaces::msg::Time;
use r2r::std_msgs::msg::Header;

use super::convert;
use crate::basics::lock;

/// Seconds by [`Clock::elapsed`]. What was measured before the node started is below zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment(f64);

impl Moment {
    /// `now` is by [`Clock::elapsed`].
    pub fn age(self, now: Duration) -> Duration {
        Self::from(now).since(self)
    }

    /// Zero if `other` is the later one.
    pub fn since(self, other: Self) -> Duration {
        Duration::try_from_secs_f64(self.0 - other.0).unwrap_or_default()
    }

    pub fn earlier(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }
}

impl From<Duration> for Moment {
    fn from(elapsed: Duration) -> Self {
        Self(elapsed.as_secs_f64())
    }
}

impl Add<Duration> for Moment {
    type Output = Self;

    fn add(self, time: Duration) -> Self {
        Self(self.0 + time.as_secs_f64())
    }
}

impl Sub<Duration> for Moment {
    type Output = Self;

    fn sub(self, time: Duration) -> Self {
        Self(self.0 - time.as_secs_f64())
    }
}

/// The system's clock, or `/clock` under `use_sim_time`.
#[derive(Clone)]
pub enum Clock {
    System { started: Instant },
    Simulated(Arc<Mutex<Simulated>>),
}

#[derive(Default)]
pub struct Simulated {
    now: Option<Duration>,
    elapsed: Duration,
}

impl Clock {
    pub fn new(use_sim_time: bool) -> Self {
        match use_sim_time {
            true => Self::Simulated(Arc::default()),
            false => Self::System {
                started: Instant::now(),
            },
        }
    }

    /// Takes in a `/clock` message.
    pub fn set(&self, time: &Time) {
        if let Self::Simulated(simulated) = self {
            let (mut simulated, now) = (lock(simulated), convert::read_stamp(time));
            // The first one tells where the simulation has got to, which is no time passing.
            let before = simulated.now.replace(now).unwrap_or(now);
            simulated.elapsed += now.saturating_sub(before);
        }
    }

    /// Whether this is simulated time, and `/clock` has yet to be heard.
    pub fn is_unset(&self) -> bool {
        matches!(self, Self::Simulated(simulated) if lock(simulated).now.is_none())
    }

    /// ROS time; zero while it is unset.
    pub fn now(&self) -> Duration {
        match self {
            Self::System { .. } => SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
            Self::Simulated(simulated) => lock(simulated).now.unwrap_or_default(),
        }
    }

    pub fn stamp(&self) -> Time {
        convert::stamp(self.now())
    }

    pub fn header(&self, frame: &str) -> Header {
        Header {
            stamp: self.stamp(),
            frame_id: frame.to_owned(),
        }
    }

    /// The time since the node started. It stands while a simulation does, and never steps back.
    pub fn elapsed(&self) -> Duration {
        match self {
            Self::System { started } => started.elapsed(),
            Self::Simulated(simulated) => lock(simulated).elapsed,
        }
    }
}
