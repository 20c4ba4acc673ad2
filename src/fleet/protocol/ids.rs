//! Ids for plans and commands, which rise across restarts.

use std::time::{SystemTime, UNIX_EPOCH};

/// How many ids are reserved at a time, so that few of them need a write to disk.
const BLOCK: u64 = 1 << 20;

/// An id beyond this would leave no room to rise, and is never believed.
pub const MAX_ID: u64 = u64::MAX - (1 << 48);

/// Starts at the clock's microseconds, and stays above every id that the record or a robot knows.
#[derive(Default)]
pub struct Ids {
    last: u64,
    ceiling: u64,
    /// How far to skip past an earlier planner's id, since its later ones may still be in flight. It
    /// differs from run to run, so that two planners that skip from one id get different ones.
    leap: u64,
}

impl Ids {
    pub fn new(wall_clock: SystemTime, recorded_ceiling: u64) -> Self {
        let since_epoch = wall_clock.duration_since(UNIX_EPOCH).unwrap_or_default();
        let micros = since_epoch.as_micros() as u64;
        // Two planners that start from one ceiling get different ids, as the first may have died
        // before it could record its own.
        let last = (recorded_ceiling.min(MAX_ID) + micros % BLOCK)
            .max(micros)
            .min(MAX_ID);
        Self {
            last,
            ceiling: last,
            leap: BLOCK + micros % BLOCK,
        }
    }

    pub fn issue(&mut self) -> u64 {
        self.last += 1;
        // Reserving early leaves the record time to reach the disk.
        if self.last + BLOCK / 2 > self.ceiling {
            self.ceiling = self.last + BLOCK;
        }
        self.last
    }

    pub fn leap_over(&mut self, foreign: u64) {
        self.last = self.last.max(foreign + self.leap);
    }

    pub fn ceiling(&self) -> u64 {
        self.ceiling
    }
}
