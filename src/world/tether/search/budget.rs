//! How much of its limit the search has used.

use std::cell::Cell;
use std::time::Duration;

use crate::search::{Control, Options};

/// What the search leaves to validation, up to a tenth of the time limit.
const FINISHING_TIME: Duration = Duration::from_millis(40);

/// Counts work in steps of about one expanded place each.
pub struct Budget<'a> {
    options: &'a Options,
    control: &'a Control,
    spent: Cell<u64>,
}

impl<'a> Budget<'a> {
    pub fn new(options: &'a Options, control: &'a Control) -> Self {
        Self {
            options,
            control,
            spent: Cell::new(0),
        }
    }

    pub fn spend(&self, work: usize) {
        self.spent.set(self.spent.get() + work as u64);
    }

    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    /// From 0 at the start to 1 at the limit.
    pub fn share_used(&self) -> f64 {
        let limit = self.options.time_limit;
        match self.options.work_limit {
            Some(limit) => self.spent() as f64 / limit as f64,
            None if limit.is_zero() => 1.0,
            None => self
                .control
                .elapsed()
                .div_duration_f64(limit - FINISHING_TIME.min(limit / 10)),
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
