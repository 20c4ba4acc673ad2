//! A node's start, its wiring, and its exit code.

mod publisher;
mod spinner;

use std::process::ExitCode;
use std::time::Duration;
use std::{panic, thread};

use futures::future;
use futures::stream::SelectAll;
use futures::{Stream, StreamExt};
use r2r::{QosProfile, ServiceRequest, WrappedServiceTypeSupport, WrappedTypesupport};

pub use self::publisher::Publisher;
use self::spinner::Chore;
pub use self::spinner::Spinner;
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
