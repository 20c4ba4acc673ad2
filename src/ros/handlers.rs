//! The futures that take a node's messages out of r2r's queues.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Wake, Waker};

use futures::future::BoxFuture;
use futures::stream::FuturesUnordered;
use futures::{FutureExt, StreamExt};

#[derive(Default)]
pub struct Handlers {
    futures: FuturesUnordered<BoxFuture<'static, ()>>,
    woken: Arc<Woken>,
}

#[derive(Default)]
struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Ordering::Relaxed);
    }
}

impl Handlers {
    pub fn push(&mut self, handler: impl Future<Output = ()> + Send + 'static) {
        self.futures.push(handler.boxed());
    }

    /// `FuturesUnordered` yields while it still has work, and says so only through its waker. A
    /// message that it left would wait for the next spin, and a stop behind it for several.
    pub fn run_until_stalled(&mut self) {
        let waker = Waker::from(Arc::clone(&self.woken));
        let mut context = Context::from_waker(&waker);
        while self.futures.poll_next_unpin(&mut context) == Some(()).into()
            || self.woken.0.swap(false, Ordering::Relaxed)
        {}
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use futures::channel::mpsc::unbounded;
    use futures::future::ready;
    use futures::stream::select_all;

    use super::*;

    #[test]
    fn one_run_empties_every_queue() {
        let (mut handlers, (heard, messages)) = (Handlers::default(), mpsc::channel());
        let subscribe = |_| {
            let ((sender, one), (unused, other)) = (unbounded(), unbounded());
            let heard = heard.clone();
            let hear = move |it: usize| {
                heard.send(it).unwrap();
                ready(())
            };
            handlers.push(select_all([one, other]).for_each(hear));
            (sender, unused)
        };
        let topics: Vec<_> = (0..50).map(subscribe).collect();
        for round in 0..3 {
            for (sender, copy) in &topics {
                sender.unbounded_send(round).unwrap();
                copy.unbounded_send(round).unwrap();
            }
            handlers.run_until_stalled();
            assert_eq!(messages.try_iter().count(), 100);
        }
    }
}
