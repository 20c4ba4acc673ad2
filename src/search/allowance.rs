//! How much of its time limit or work limit a search has used.

use std::cell::Cell;
use std::time::Duration;

use super::control::Control;
use super::options::Options;

/// Counts one thread's work, in steps of about one expanded place each.
pub struct Allowance<'a> {
    pub(super) options: &'a Options,
    pub(super) control: &'a Control,
    time_limit: Duration,
    spent: Cell<u64>,
}

impl<'a> Allowance<'a> {
    pub fn new(options: &'a Options, control: &'a Control) -> Self {
        Self {
            options,
            control,
            time_limit: options.time_limit,
            spent: Cell::new(0),
        }
    }

    /// Leaves `time` for what follows the search, up to a tenth of the time limit.
    pub fn leaving(mut self, time: Duration) -> Self {
        self.time_limit -= time.min(self.time_limit / 10);
        self
    }

    #[inline]
    pub fn spend(&self, work: usize) {
        self.spent.set(self.spent.get() + work as u64);
    }

    #[inline]
    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    /// From 0 at the start to 1 at the limit.
    pub fn share_used(&self) -> f64 {
        match self.options.work_limit {
            Some(limit) => (self.spent() + 1) as f64 / limit as f64,
            None if self.time_limit.is_zero() => 1.0,
            None => self.control.elapsed().div_duration_f64(self.time_limit),
        }
    }

    pub fn is_over(&self) -> bool {
        self.control.is_cancelled() || self.share_used() >= 1.0
    }

    /// Whether the first plan that meets the bound will do.
    pub fn is_content(&self) -> bool {
        self.options.first || self.control.is_settled()
    }
}
