//! The thread that spins a node and does its chores, until a signal ends the node.

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use tokio::sync::oneshot;

use super::{Error, Node};
use crate::ros::handlers::Handlers;
use crate::ros::signals::Endings;

/// r2r cannot be woken, so this is how long new wiring or a stop may have to wait.
const SPIN_TIMEOUT: Duration = Duration::from_millis(20);

const CHORE_PERIOD: Duration = Duration::from_millis(500);
/// Most chores search the whole graph of topics, so a large fleet's come round less often.
const PERIOD_PER_CHORE: Duration = Duration::from_millis(3);
/// A chore may subscribe, which takes a millisecond. A fleet's worth must not keep a stop waiting.
const CHORE_SLICE: Duration = Duration::from_millis(2);

impl Node {
    /// Moves the node to a thread of its own, where it spins until the result is dropped.
    pub fn spin(mut self) -> Result<Spinner, Error> {
        let signals = self.signals.take().ok_or_else(stopped_spinning)?;
        let (jobs, queued) = mpsc::channel();
        let (alive, died) = oneshot::channel();
        let runtime = tokio::runtime::Handle::current();
        let thread = thread::Builder::new().name("spin".into()).spawn(move || {
            let _runtime = runtime.enter();
            let spun = panic::catch_unwind(AssertUnwindSafe(|| self.spin_while_connected(&queued)));
            drop(alive);
            if spun.is_err() {
                // The node ends now, but its goodbye still needs the answers of services.
                self.handlers = Handlers::default();
                self.chores.clear();
                self.spin_while_connected(&queued);
            }
        })?;
        Ok(Spinner {
            signals,
            died,
            running: Some((jobs, thread)),
        })
    }

    fn spin_while_connected(&mut self, jobs: &mpsc::Receiver<Job>) {
        let (mut due, mut round_began) = (Vec::<Chore>::new(), Instant::now());
        loop {
            let now = Instant::now();
            let period = CHORE_PERIOD.max(PERIOD_PER_CHORE * self.chores.len() as u32);
            if due.is_empty() && now >= round_began + period {
                (due, round_began) = (std::mem::take(&mut self.chores), now);
            }
            while let Some(mut chore) = (now.elapsed() < CHORE_SLICE).then(|| due.pop()).flatten() {
                if chore(self) {
                    self.chores.push(chore);
                }
            }
            // Chores that are still due are rest enough, and must not wait for a message.
            let (rest, timeout) = match due.is_empty() {
                true => (self.handlers.rest(), SPIN_TIMEOUT),
                false => (Duration::ZERO, Duration::ZERO),
            };
            match jobs.recv_timeout(rest) {
                Ok(job) => job(self),
                Err(RecvTimeoutError::Timeout) => self.r2r.spin_once(timeout),
                Err(RecvTimeoutError::Disconnected) => return,
            }
            // r2r's short queues drop the newest message, so empty them before it takes more.
            self.handlers.run_until_stalled();
        }
    }
}

fn stopped_spinning() -> Error {
    Error::Failed("the node has stopped spinning".into())
}

pub(super) type Chore = Box<dyn FnMut(&mut Node) -> bool + Send>;
type Job = Box<dyn FnOnce(&mut Node) + Send>;

/// A spinning node.
pub struct Spinner {
    signals: Endings,
    died: oneshot::Receiver<()>,
    running: Option<(mpsc::Sender<Job>, thread::JoinHandle<()>)>,
}

impl Spinner {
    /// Adds to the node's wiring.
    pub async fn wire<T: Send + 'static>(
        &self,
        wiring: impl FnOnce(&mut Node) -> Result<T, Error> + Send + 'static,
    ) -> Result<T, Error> {
        let (done, result) = oneshot::channel();
        if let Some((jobs, _)) = &self.running {
            jobs.send(Box::new(move |node| drop(done.send(wiring(node)))))
                .ok();
        }
        result.await.map_err(|_| stopped_spinning())?
    }

    /// Waits for a signal that ends the node. It spins on, so that it can still say goodbye.
    pub async fn stopped(&mut self) -> Result<(), Error> {
        tokio::select! {
            () = self.signals.next() => Ok(()),
            _ = &mut self.died => Err(stopped_spinning()),
        }
    }
}

impl Drop for Spinner {
    fn drop(&mut self) {
        if let Some((jobs, thread)) = self.running.take() {
            drop(jobs);
            thread.join().ok();
        }
    }
}
