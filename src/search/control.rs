//! A handle on a running search: to end it, and to watch it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::outcome::Milestone;
use crate::basics::lock;

/// The search was cancelled while its map was being prepared.
#[derive(Debug)]
pub struct Cancelled;

/// One search's handle. Its clones speak of the same search, from any thread.
///
/// The time limit runs from [`Control::new`], so it covers preparing the map too. But a search
/// that has no plan at its limit gets that time back.
#[derive(Clone, Debug)]
pub struct Control(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    started: Instant,
    cancelled: AtomicBool,
    settled: AtomicBool,
    best: Mutex<Option<Milestone>>,
    preparation: Mutex<Preparation>,
}

/// The work on a map that comes before the search.
#[derive(Clone, Copy, Debug, Default)]
struct Preparation {
    /// From 0 to 1, while it is under way.
    share_done: Option<f64>,
    took: Duration,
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
            preparation: Mutex::default(),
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

    /// Runs the work on a map that comes before the search. It is given a function to call with the
    /// share that it has done, which fails once the search is cancelled.
    pub(crate) fn prepare<T>(
        &self,
        work: impl FnOnce(&dyn Fn(f64) -> Result<(), Cancelled>) -> T,
    ) -> T {
        let began = Instant::now();
        let result = work(&|share| {
            lock(&self.0.preparation).share_done = Some(share);
            if self.is_cancelled() {
                Err(Cancelled)
            } else {
                Ok(())
            }
        });
        let mut preparation = lock(&self.0.preparation);
        preparation.share_done = None;
        preparation.took += began.elapsed();
        result
    }

    /// How much of the map is prepared, from 0 to 1, while that is under way.
    pub(crate) fn preparing(&self) -> Option<f64> {
        lock(&self.0.preparation).share_done
    }

    pub(crate) fn preparation_time(&self) -> Duration {
        lock(&self.0.preparation).took
    }

    /// The figures of the best plan so far.
    pub(crate) fn best(&self) -> Option<Milestone> {
        *lock(&self.0.best)
    }

    pub(crate) fn report(&self, best: Milestone) {
        *lock(&self.0.best) = Some(best);
    }
}
