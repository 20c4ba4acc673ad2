//! Counts a search's work, and tells it when to stop: at a limit, on request, or before the memory
//! runs out.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};

use super::allowance::Allowance;
use super::control::Control;
use super::incumbent::Incumbent;
use super::options::Options;
use crate::basics::check_headroom;

/// The search must return now. Whatever it has found is with the [`Incumbent`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Halt;

/// Work between two looks at the clock: about a tenth of a millisecond.
const WORK_PER_CHECK: u64 = 2048;

/// Work between two looks at the memory, and the most bytes that a search takes meanwhile unasked.
const WORK_PER_MEMORY_CHECK: u64 = 1 << 20;
const UNASKED: usize = 16 << 20;

/// One thread's [`Allowance`], with the rules for when a solver must halt.
pub struct Budget<'a> {
    allowance: Allowance<'a>,
    incumbent: &'a Incumbent<'a>,
    leader_done: Option<&'a AtomicBool>,
    reserve: Cell<f64>,
    next_check: Cell<u64>,
    next_memory_check: Cell<u64>,
}

impl<'a> Budget<'a> {
    pub fn new(options: &'a Options, control: &'a Control, incumbent: &'a Incumbent<'a>) -> Self {
        Self {
            allowance: Allowance::new(options, control),
            incumbent,
            leader_done: None,
            reserve: Cell::new(0.0),
            next_check: Cell::new(0),
            next_memory_check: Cell::new(WORK_PER_MEMORY_CHECK),
        }
    }

    /// An account for another thread, which also halts once `leader_done` is set.
    pub fn for_helper<'b>(&self, leader_done: &'b AtomicBool) -> Budget<'b>
    where
        'a: 'b,
    {
        Budget {
            leader_done: Some(leader_done),
            reserve: self.reserve.clone(),
            ..Budget::new(
                self.allowance.options,
                self.allowance.control,
                self.incumbent,
            )
        }
    }

    /// Halts this share of the limit early, provided that there is an answer.
    pub fn set_reserve(&self, share: f64) {
        self.reserve.set(share);
    }

    #[inline]
    pub fn spend(&self, work: usize) -> Result<(), Halt> {
        self.allowance.spend(work);
        if self.spent() < self.next_check.get() {
            Ok(())
        } else {
            self.check()
        }
    }

    pub fn check(&self) -> Result<(), Halt> {
        let used = self.share_used();
        let stops_at_answer = self.allowance.is_content() || used + self.reserve.get() >= 1.0;
        let is_leader_done = self
            .leader_done
            .is_some_and(|flag| flag.load(Ordering::Relaxed));
        if used >= 1.0 && !self.is_owed_time()
            || self.allowance.control.is_cancelled()
            || is_leader_done
            || self.incumbent.shortage().is_some()
            || stops_at_answer && self.incumbent.has_answer()
        {
            return Err(Halt);
        }
        self.next_check.set(self.spent() + WORK_PER_CHECK);
        if self.spent() >= self.next_memory_check.get() {
            self.next_memory_check
                .set(self.spent() + WORK_PER_MEMORY_CHECK);
            self.need(UNASKED)?;
        }
        Ok(())
    }

    /// Halts the search unless it can take so many more bytes. A failed allocation would abort.
    pub fn need(&self, bytes: usize) -> Result<(), Halt> {
        if bytes >= UNASKED
            && let Err(cause) = check_headroom(bytes as u64)
        {
            self.incumbent.note_shortage(cause);
            return Err(Halt);
        }
        Ok(())
    }

    /// Whether the time limit has passed only because the map had to be prepared.
    fn is_owed_time(&self) -> bool {
        let Allowance {
            options, control, ..
        } = self.allowance;
        let searched = control.elapsed().saturating_sub(control.preparation_time());
        options.work_limit.is_none() && searched < options.time_limit
    }

    pub fn spent(&self) -> u64 {
        self.allowance.spent()
    }

    /// From 0 at the start to 1 at the limit.
    pub fn share_used(&self) -> f64 {
        self.allowance.share_used()
    }
}

/// 1, 1, 2, 1, 1, 2, 4, …: the restart lengths that lose least when the right one is unknown (Luby,
/// Sinclair and Zuckerman, 1993).
pub fn luby(mut restart: u64) -> u64 {
    while !(restart + 1).is_power_of_two() {
        restart -= (1 << restart.ilog2()) - 1;
    }
    restart.div_ceil(2)
}
