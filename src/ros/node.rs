//! A node's life: start, wiring, the thread that spins, and a clean stop on a signal.

use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use futures::future;
use futures::stream::SelectAll;
use futures::{Stream, StreamExt};
use r2r::{QosProfile, ServiceRequest, WrappedServiceTypeSupport, WrappedTypesupport};
use tokio::sync::oneshot;

use super::arguments::{Arguments, NodeName, Overrides};
use super::clock::Clock;
use super::copies::Copies;
use super::handlers::Handlers;
use super::signals::{self, Endings};
use super::{logging, parameters};
use crate::basics::lock;

/// For outputs, and for inputs that are published once: a late subscriber gets the last message.
pub const LATCHED: QosProfile = QosProfile::default().keep_last(1).transient_local();
/// For inputs of which none may be lost.
pub const RELIABLE: QosProfile = QosProfile::default();
/// For inputs that repeat. It matches reliable and best-effort publishers alike.
pub const BEST_EFFORT: QosProfile = QosProfile::default().best_effort();

/// r2r cannot be woken, so this is how long new wiring or a stop may have to wait.
const SPIN_TIMEOUT: Duration = Duration::from_millis(20);

const CHORE_PERIOD: Duration = Duration::from_millis(500);
/// Most chores search the whole graph of topics, so a large fleet's come round less often.
const PERIOD_PER_CHORE: Duration = Duration::from_millis(3);
/// A chore may subscribe, which takes a millisecond. A fleet's worth must not keep a stop waiting.
const CHORE_SLICE: Duration = Duration::from_millis(2);

/// Why a node cannot start or go on.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// An argument, a parameter or a file. The process exits with 2.
    #[error("{0}")]
    BadInput(String),
    #[error("{0}")]
    Failed(String),
    #[error("ROS failed: {0}")]
    Ros(#[from] r2r::Error),
    #[error(transparent)]
    System(#[from] std::io::Error),
}

/// Creates the node `name`, runs `main` on this thread, and turns its result into an exit code.
pub fn run(name: &str, main: impl AsyncFnOnce(Node) -> Result<(), Error>) -> ExitCode {
    logging::install(name);
    let result = signals::survive_writes()
        .and_then(|()| {
            tokio::runtime::Builder::new_current_thread()
                .enable_all()
                .build()
        })
        .map_err(Error::from)
        .and_then(|runtime| {
            let result = runtime.block_on(async { main(Node::new(name)?).await });
            runtime.shutdown_timeout(Duration::from_secs(1));
            result
        });
    if let Err(error) = &result {
        log::error!("{error}");
    }
    log::logger().flush();
    ExitCode::from(match result {
        Ok(()) => 0,
        Err(Error::BadInput(_)) => 2,
        Err(_) => 1,
    })
}

/// A node that is being wired. Handlers run on the spin thread, and must only pass messages on.
pub struct Node {
    /// For what this type does not wrap, such as action clients.
    pub r2r: r2r::Node,
    name: NodeName,
    arguments: Arguments,
    overrides: Overrides,
    clock: Clock,
    chores: Vec<Chore>,
    handlers: Handlers,
    /// Caught from the start, so that an early signal also ends in a clean exit.
    signals: Option<Endings>,
}

impl Node {
    fn new(name: &str) -> Result<Self, Error> {
        let signals = Endings::catch()?;
        let arguments = Arguments::parse(std::env::args());
        let mut r2r = r2r::Node::create(context(&arguments)?, name, "")?;
        let name = NodeName {
            namespace: r2r.namespace()?,
            name: r2r.name()?,
        };
        // r2r's own reading stands in for a file that cannot be read again.
        let mut overrides: Overrides = (lock(&r2r.params).iter())
            .map(|(name, parameter)| (name.clone(), parameter.value.clone()))
            .collect();
        overrides.extend(arguments.overrides(&name));
        let use_sim_time = overrides.get("use_sim_time").and_then(parameters::flag) == Some(true);
        let clock = Clock::new(use_sim_time);
        logging::connect(&mut r2r, &arguments, clock.clone())?;
        let mut node = Self {
            r2r,
            name,
            arguments,
            overrides,
            clock: clock.clone(),
            chores: Vec::new(),
            handlers: Handlers::default(),
            signals: Some(signals),
        };
        if use_sim_time {
            let set = move |message: r2r::rosgraph_msgs::msg::Clock| clock.set(&message.clock);
            node.subscribe("/clock", BEST_EFFORT.keep_last(1), set)?;
        }
        Ok(node)
    }

    pub fn clock(&self) -> Clock {
        self.clock.clone()
    }

    pub fn name(&self) -> &NodeName {
        &self.name
    }

    /// What the command line and the parameter files gave.
    pub fn overrides(&self) -> &Overrides {
        &self.overrides
    }

    /// The full name that a remapping gives to `topic`, if one does.
    pub fn remapped(&self, topic: &str) -> Option<String> {
        self.arguments.remapped(&self.name, topic)
    }

    /// The full name of `topic`, as others see it.
    pub fn resolve(&self, topic: &str) -> String {
        (self.remapped(topic)).unwrap_or_else(|| self.name.expand(topic))
    }

    /// Runs `chore` on the spin thread twice a second, for as long as it returns true. r2r tells of
    /// no change in the graph, so this is how to watch it.
    pub fn repeat(&mut self, chore: impl FnMut(&mut Self) -> bool + Send + 'static) {
        self.chores.push(Box::new(chore));
    }

    /// The type and QoS of each publisher that the topic with this full name has now.
    pub fn publishers(&self, topic: &str) -> Vec<(String, QosProfile)> {
        let found = self.r2r.get_publishers_info_by_topic(topic, false);
        Vec::from_iter((found.into_iter().flatten()).map(|it| (it.topic_type, it.qos_profile)))
    }

    /// Subscribes once a `wanted` publisher is there. A subscription takes 80 kB of Fast DDS, heard
    /// or not.
    pub fn once_published(
        &mut self,
        topic: &str,
        wanted: fn(&QosProfile) -> bool,
        subscribe: impl FnOnce(&mut Self) -> Result<(), Error> + Send + 'static,
    ) {
        let (topic, mut subscribe) = (self.resolve(topic), Some(subscribe));
        self.repeat(move |node| {
            let is_there = (node.publishers(&topic).iter()).any(|(_, qos)| wanted(qos));
            if let Some(Err(error)) = subscribe.take_if(|_| is_there).map(|it| it(node)) {
                log::warn!("cannot subscribe to {topic}: {error}");
            }
            !is_there
        });
    }

    pub fn publisher<T: WrappedTypesupport>(
        &mut self,
        topic: &str,
        qos: QosProfile,
    ) -> Result<Publisher<T>, Error> {
        Ok(Publisher {
            inner: self.r2r.create_publisher(topic, qos)?,
            was_read: Arc::default(),
        })
    }

    pub fn subscribe<T: WrappedTypesupport + Send + 'static>(
        &mut self,
        topic: &str,
        qos: QosProfile,
        handler: impl FnMut(T) + Send + 'static,
    ) -> Result<(), Error> {
        let messages = self.r2r.subscribe(topic, qos)?;
        self.handle(messages, handler);
        Ok(())
    }

    /// Hears the publishers that any of `profiles` matches, as no one profile suits them all.
    /// Each message is handled once: those with the same `key` are taken for copies.
    pub fn subscribe_with_each<T, K>(
        &mut self,
        topic: &str,
        profiles: &[QosProfile],
        key: fn(&T) -> K,
        mut handler: impl FnMut(T) + Send + 'static,
    ) -> Result<(), Error>
    where
        T: WrappedTypesupport + Send + 'static,
        K: PartialEq + Send + 'static,
    {
        let mut subscriptions = SelectAll::new();
        for (index, qos) in profiles.iter().enumerate() {
            let messages = self.r2r.subscribe(topic, qos.clone())?;
            subscriptions.push(messages.map(move |message| (index, message)));
        }
        let mut copies = Copies::new();
        self.handle(subscriptions, move |(index, message)| {
            if copies.is_new(index, key(&message)) {
                handler(message);
            }
        });
        Ok(())
    }

    /// The handler, or whoever it passes the request to, answers with [`respond`].
    pub fn serve<T: WrappedServiceTypeSupport + 'static>(
        &mut self,
        service: &str,
        handler: impl FnMut(ServiceRequest<T>) + Send + 'static,
    ) -> Result<(), Error> {
        let qos = QosProfile::services_default().keep_last(100);
        let requests = self.r2r.create_service(service, qos)?;
        self.handle(requests, handler);
        Ok(())
    }

    fn handle<T>(
        &mut self,
        items: impl Stream<Item = T> + Send + 'static,
        mut handler: impl FnMut(T) + Send + 'static,
    ) {
        let handling = items.for_each(move |item| {
            handler(item);
            future::ready(())
        });
        self.handlers.push(handling);
    }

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

/// r2r panics on arguments that rcl refuses, such as a missing or damaged parameter file.
fn context(arguments: &Arguments) -> Result<r2r::Context, Error> {
    let report_panic = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let context = panic::catch_unwind(r2r::Context::create);
    panic::set_hook(report_panic);
    Ok(context.map_err(|panic| {
        let cause = panic.downcast_ref::<String>().map_or("", String::as_str);
        let cause = cause.split(", at ").next().unwrap_or(cause);
        Error::BadInput(match arguments.odd_space_in_file_named_by(cause) {
            Some(advice) => format!("{advice} ({cause})"),
            None => format!("cannot start with these arguments: {cause}"),
        })
    })??)
}

fn stopped_spinning() -> Error {
    Error::Failed("the node has stopped spinning".into())
}

type Chore = Box<dyn FnMut(&mut Node) -> bool + Send>;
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

/// A publisher whose failures r2r logs; the next message supersedes the lost one.
#[derive(Clone)]
pub struct Publisher<T: WrappedTypesupport> {
    inner: r2r::Publisher<T>,
    was_read: Arc<AtomicBool>,
}

impl<T: WrappedTypesupport + 'static> Publisher<T> {
    pub fn publish(&self, message: &T) {
        self.inner.publish(message).ok();
    }

    pub fn has_subscribers(&self) -> bool {
        self.inner
            .get_inter_process_subscription_count()
            .is_ok_and(|count| count > 0)
    }

    /// Whether it has or has had a subscriber. Until then, a large latched message can wait: DDS
    /// would keep two copies of it.
    pub fn is_in_use(&self) -> bool {
        if !self.was_read.load(Ordering::Relaxed) && self.has_subscribers() {
            self.was_read.store(true, Ordering::Relaxed);
        }
        self.was_read.load(Ordering::Relaxed)
    }
}

/// Answers from another thread. A new client may ask before discovery has found its way back; DDS
/// then blocks for a moment and gives up, so the answer is sent again.
pub fn respond<T>(request: ServiceRequest<T>, response: T::Response)
where
    T: WrappedServiceTypeSupport + 'static,
    T::Response: Send,
{
    const ATTEMPTS: u32 = 15;
    tokio::task::spawn_blocking(move || {
        for attempt in 1..=ATTEMPTS {
            match request.clone().respond(response.clone()) {
                Ok(()) => return,
                Err(r2r::Error::RCL_RET_TIMEOUT) if attempt < ATTEMPTS => {}
                Err(error) => return log::warn!("a service's client got no answer: {error}"),
            }
            // An attempt locks the service, and with it the spin thread.
            thread::sleep(Duration::from_millis(200));
        }
    });
}

/// A steady beat that does not hurry to make up for missed ticks.
pub fn ticks(period: Duration) -> tokio::time::Interval {
    let mut ticks = tokio::time::interval(period);
    ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
    ticks
}
