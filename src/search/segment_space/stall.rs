//! When a negotiation that has stopped making progress is given up.

use crate::search::budget::{Budget, luby};

const LEAST_STALLED_ROUNDS: u32 = 8;

/// How long an attempt may go without progress, in reroutes for each robot. So a near miss, which
/// reroutes few robots in a round, gets many more rounds than a hopeless case.
#[derive(Clone, Copy)]
pub struct StallLimit(u64);

impl StallLimit {
    pub const SHORT: Self = Self(6);

    pub fn after(failures: u64) -> Self {
        Self(14 * luby(failures + 1))
    }

    pub fn longer(self) -> Self {
        Self(3 * self.0)
    }
}

/// Watches one attempt's contested vertices for a new low.
pub struct Progress<'a> {
    budget: &'a Budget<'a>,
    allowed_reroutes: u64,
    fewest: usize,
    /// The work spent when the attempt began, and at its last low.
    began: u64,
    improved: u64,
    stalled_rounds: u32,
    stalled_reroutes: u64,
}

impl<'a> Progress<'a> {
    pub fn new(stall_limit: StallLimit, robots: usize, budget: &'a Budget<'a>) -> Self {
        Self {
            budget,
            // In a large fleet, the last conflicts take no longer for all the robots elsewhere.
            allowed_reroutes: stall_limit.0 * robots.min(60) as u64,
            fewest: usize::MAX,
            began: budget.spent(),
            improved: budget.spent(),
            stalled_rounds: 0,
            stalled_reroutes: 0,
        }
    }

    pub fn note_round(&mut self, contested: usize, reroutes: u64) {
        self.stalled_rounds += 1;
        self.stalled_reroutes += reroutes;
        if contested < self.fewest - self.fewest / 32 {
            (self.fewest, self.improved) = (contested, self.budget.spent());
            (self.stalled_rounds, self.stalled_reroutes) = (0, 0);
        }
    }

    pub fn has_stalled(&self) -> bool {
        // What was dear to reach is not dropped for a short lull.
        let is_long_lull = self.budget.spent() - self.improved > (self.improved - self.began) / 6;
        is_long_lull
            && self.stalled_rounds >= LEAST_STALLED_ROUNDS
            && self.stalled_reroutes >= self.allowed_reroutes
    }
}
