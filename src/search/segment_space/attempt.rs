//! One try at routing every robot within the same allowances.

use fastrand::Rng;

use super::allowances::give;
use super::costs::CostSchedule;
use super::route::Route;
use super::stall::StallLimit;
use crate::search::context::Context;

/// Up to this many robots times moves, a gentle try takes only a few hundredths of a second.
const SMALL_JOB: usize = 15_000;

/// In a larger job, some tries are gentle after this many failures.
const STEADY_TRIES: u64 = 4;

pub struct Attempt {
    /// The moves allowed in each segment.
    pub allowances: Vec<u32>,
    /// After a near miss the allowances grow, until together they are this many moves.
    most_moves: usize,
    /// Where to start from. Routes that are empty or do not fit are routed first.
    pub routes: Vec<Route>,
    pub stall_limit: StallLimit,
    pub schedule: CostSchedule,
}

/// How an attempt ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Solved,
    Failed,
    /// It failed with conflicts all over the fleet.
    FarMiss,
}

impl Attempt {
    /// A brisk try that gives up early.
    pub fn new(allowances: Vec<u32>, routes: Vec<Route>) -> Self {
        Self {
            allowances,
            most_moves: 0,
            routes,
            stall_limit: StallLimit::SHORT,
            schedule: CostSchedule::BRISK,
        }
    }

    pub fn from_scratch(context: Context, allowances: Vec<u32>) -> Self {
        let routes = vec![Route::default(); context.problem.agents().len()];
        Self::new(allowances, routes)
    }

    /// The same try, made as thoroughly as is worthwhile once so many have failed.
    pub fn after(mut self, failures: u64, rng: &mut Rng) -> Self {
        self.stall_limit = StallLimit::after(failures);
        self.schedule = CostSchedule::STEADY;
        let is_gentle = match self.routes.len().saturating_mul(self.total()) {
            ..=SMALL_JOB => failures > 0 && rng.u32(..8) != 0,
            _ => failures >= STEADY_TRIES && rng.bool(),
        };
        if is_gentle {
            self.stall_limit = self.stall_limit.longer();
            self.schedule = CostSchedule::GENTLE;
        }
        self
    }

    pub fn thorough(mut self) -> Self {
        (self.schedule, self.stall_limit) = (CostSchedule::GENTLE, StallLimit::LONG);
        self
    }

    pub fn impatient(mut self) -> Self {
        self.stall_limit = StallLimit::SHORT;
        self
    }

    /// Lets the allowances grow by a quarter, but to no more than `ceiling` moves.
    pub fn stretchable(mut self, ceiling: Option<usize>) -> Self {
        let total = self.total();
        self.most_moves =
            (total + total.div_ceil(4)).min(ceiling.unwrap_or(u32::MAX as usize / 16));
        self
    }

    /// Allows a tenth more moves, in segments chosen at random. False if that is not permitted.
    pub fn loosen(&mut self, rng: &mut Rng) -> bool {
        let total = self.total();
        let more = total
            .div_ceil(10)
            .min(self.most_moves.saturating_sub(total));
        give(&mut self.allowances, more as u32, rng);
        more > 0
    }

    /// Whether routes are so short that repairing a part of one would save little.
    pub fn is_brief(&self) -> bool {
        self.allowances.len() < 15 && self.total() <= 120
    }

    fn total(&self) -> usize {
        self.allowances.iter().map(|&moves| moves as usize).sum()
    }
}
