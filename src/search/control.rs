//! A handle on a running search: to end it, and to watch it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::outcome::Milestone;
use crate::basics::lock;

/// One search's handle. Its clones speak of the same search, from any thread.
///
/// The time limit runs from [`Control::new`], so that it covers what is prepared beforehand too.
#[derive(Clone, Debug)]
pub struct Control(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    started: Instant,
    cancelled: AtomicBool,
    settled: AtomicBool,
    best: Mutex<Option<Milestone>>,
}

impl Default for Control {
    fn default() -> Self {
        Self::new()
    }
}

impl Control {
    /// Starts the clock.
    pub fn new() -> Self {
        Self(Arc::new(Shared {
            started: Instant::now(),
            cancelled: AtomicBool::new(false),
            settled: AtomicBool::new(false),
            best: Mutex::new(None),
        }))
    }

    /// Ends the search now, with its best plan if it has one.
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Ordering::Relaxed);
    }

    /// Ends the search as soon as it has a plan.
    pub fn settle(&self) {
        self.0.settled.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Ordering::Relaxed)
    }

    pub(crate) fn is_settled(&self) -> bool {
        self.0.settled.load(Ordering::Relaxed)
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.0.started.elapsed()
    }

    /// The figures of the best plan so far.
    pub(crate) fn best(&self) -> Option<Milestone> {
        *lock(&self.0.best)
    }

    pub(crate) fn report(&self, best: Milestone) {
        *lock(&self.0.best) = Some(best);
    }
}
