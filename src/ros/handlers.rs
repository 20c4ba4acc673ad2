//! The futures that take a node's messages out of r2r's queues.

use std::future::poll_fn;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::task::{Context, Wake, Waker};
use std::time::Duration;

use futures::future::BoxFuture;
use futures::stream::FuturesUnordered;
use futures::{FutureExt, StreamExt};

/// Each spin goes through every subscription, which takes about a third of this for each handler.
const REST_PER_HANDLER: Duration = Duration::from_micros(5);
const LONGEST_REST: Duration = Duration::from_millis(10);

#[derive(Default)]
pub struct Handlers {
    futures: FuturesUnordered<BoxFuture<'static, ()>>,
    woken: Arc<Woken>,
    runs: Arc<Runs>,
}

#[derive(Default)]
struct Runs {
    count: AtomicU64,
    /// A handler had work in both of the last two. A spin takes only one message of each topic.
    may_have_backlog: AtomicBool,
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
        let (mut handler, runs, mut last_run) = (handler.boxed(), Arc::clone(&self.runs), 0);
        self.futures.push(Box::pin(poll_fn(move |context| {
            let run = runs.count.load(Ordering::Relaxed);
            if std::mem::replace(&mut last_run, run) + 1 == run {
                runs.may_have_backlog.store(true, Ordering::Relaxed);
            }
            handler.poll_unpin(context)
        })));
    }

    /// How long messages should gather for the next spin. With hundreds of robots, a spin for each
    /// would take a whole core.
    pub fn rest(&self) -> Duration {
        match self.runs.may_have_backlog.load(Ordering::Relaxed) {
            true => Duration::ZERO,
            false => (REST_PER_HANDLER * self.futures.len() as u32).min(LONGEST_REST),
        }
    }

    /// `FuturesUnordered` yields while it still has work, and says so only through its waker. A
    /// message that it left would wait for the next spin, and a stop behind it for several.
    pub fn run_until_stalled(&mut self) {
        self.runs.count.fetch_add(1, Ordering::Relaxed);
        self.runs.may_have_backlog.store(false, Ordering::Relaxed);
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
    fn there_is_no_rest_while_one_topic_has_a_message_for_each_spin() {
        let mut handlers = Handlers::default();
        let topics = [(); 2].map(|()| {
            let (sender, messages) = unbounded();
            handlers.push(messages.for_each(ready));
            sender
        });
        (0..2).for_each(|_| handlers.run_until_stalled());
        for (topic, rests) in [(0, true), (1, true), (1, false), (1, false), (0, true)] {
            topics[topic].unbounded_send(()).unwrap();
            handlers.run_until_stalled();
            assert_eq!(handlers.rest() > Duration::ZERO, rests);
        }
    }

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
