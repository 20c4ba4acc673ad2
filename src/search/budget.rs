//! The one way in which searches learn that they must stop.

use std::cell::Cell;

use super::incumbent::Incumbent;
use super::{Control, Options};

/// The search must return now. Whatever it has found is with the [`Incumbent`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Halt;

/// Work between two looks at the clock: about a tenth of a millisecond.
const WORK_PER_CHECK: u64 = 2048;

/// One thread's account of its work, in steps of about one expanded place each.
pub struct Budget<'a> {
    options: &'a Options,
    control: &'a Control,
    incumbent: &'a Incumbent<'a>,
    spent: Cell<u64>,
    next_check: Cell<u64>,
}

impl<'a> Budget<'a> {
    pub fn new(options: &'a Options, control: &'a Control, incumbent: &'a Incumbent<'a>) -> Self {
        Self {
            options,
            control,
            incumbent,
            spent: Cell::new(0),
            next_check: Cell::new(0),
        }
    }

    #[inline]
    pub fn spend(&self, work: usize) -> Result<(), Halt> {
        self.spent.set(self.spent.get() + work as u64);
        if self.spent.get() < self.next_check.get() {
            Ok(())
        } else {
            self.check()
        }
    }

    pub fn check(&self) -> Result<(), Halt> {
        let content =
            (self.options.first || self.control.is_settled()) && self.incumbent.has_answer();
        if content
            || self.incumbent.is_closed()
            || self.control.is_cancelled()
            || self.share_used() >= 1.0
        {
            return Err(Halt);
        }
        self.next_check.set(self.spent.get() + WORK_PER_CHECK);
        Ok(())
    }

    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    /// From 0 at the start to 1 at the limit.
    pub fn share_used(&self) -> f64 {
        match self.options.work_limit {
            Some(limit) => (self.spent.get() + 1) as f64 / limit as f64,
            None if self.options.time_limit.is_zero() => 1.0,
            None => self
                .control
                .elapsed()
                .div_duration_f64(self.options.time_limit),
        }
    }
}
