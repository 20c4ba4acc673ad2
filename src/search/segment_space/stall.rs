//! When a negotiation that has stopped making progress is given up.

use crate::search::budget::{Budget, luby};

const LEAST_STALLED_ROUNDS: u32 = 8;

/// In a large fleet, the last conflicts take no longer for all the robots elsewhere.
const MOST_ROBOTS_COUNTED: usize = 100;

/// How long an attempt may go without progress, in reroutes for each robot. So a near miss, which
/// reroutes few robots in a round, gets more rounds than a hopeless case.
#[derive(Clone, Copy)]
pub struct StallLimit(u64);

impl StallLimit {
    pub const SHORT: Self = Self(6);
    pub const LONG: Self = Self(96);

    /// Many short tries find more than a few long ones, so the limit rises slowly.
    pub fn after(failures: u64) -> Self {
        Self(12 * luby(failures / 8 + 1))
    }

    pub fn longer(self) -> Self {
        Self(2 * self.0)
    }
}

/// Watches one attempt's conflicts for a new low.
pub struct Progress<'a> {
    budget: &'a Budget<'a>,
    limit: StallLimit,
    robots: usize,
    /// The fewest conflicts after any round, and the fewest robots that had one.
    fewest: usize,
    fewest_robots: usize,
    /// The work spent when the attempt began, and at its last low.
    began: u64,
    improved: u64,
    stalled_rounds: u32,
    stalled_reroutes: usize,
}

impl<'a> Progress<'a> {
    pub fn new(limit: StallLimit, robots: usize, budget: &'a Budget<'a>) -> Self {
        Self {
            budget,
            limit,
            robots,
            fewest: usize::MAX,
            fewest_robots: robots,
            began: budget.spent(),
            improved: budget.spent(),
            stalled_rounds: 0,
            stalled_reroutes: 0,
        }
    }

    /// `robots` is how many of them the `conflicts` concern.
    pub fn note_round(&mut self, conflicts: usize, robots: usize) {
        self.fewest_robots = self.fewest_robots.min(robots);
        self.stalled_rounds += 1;
        self.stalled_reroutes += robots.max(self.robots.min(MOST_ROBOTS_COUNTED) / 4);
        if conflicts < self.fewest - self.fewest / 32 {
            self.fewest = conflicts;
            self.renew();
        }
    }

    /// Starts the count of rounds without progress again.
    pub fn renew(&mut self) {
        self.improved = self.budget.spent();
        (self.stalled_rounds, self.stalled_reroutes) = (0, 0);
    }

    pub fn is_slow(&self) -> bool {
        self.stalled_rounds >= LEAST_STALLED_ROUNDS
    }

    pub fn has_stalled(&self) -> bool {
        // The more work an attempt has taken, the longer it may go without progress.
        let is_long = self.budget.spent() - self.improved > (self.improved - self.began) / 2;
        let allowed = self.limit.0 * self.robots.min(MOST_ROBOTS_COUNTED) as u64;
        is_long && self.is_slow() && self.stalled_reroutes as u64 >= allowed
    }

    /// Whether so few robots were left in conflict that a few more moves may settle them.
    pub fn is_near_miss(&self) -> bool {
        self.fewest_robots <= 2 + self.robots / 16
    }

    /// Whether so many were left that another try is unlikely to do better.
    pub fn is_far_miss(&self) -> bool {
        self.fewest_robots > (self.robots / 3).max(8)
    }
}
