//! Sends the `log` crate's records to ROS's console and to `/rosout`, at the level asked for.

use std::sync::mpsc::{self, SyncSender};
use std::sync::{Mutex, OnceLock};
use std::time::Duration;

use log::{Level, LevelFilter, Metadata, Record};
use r2r::rcl_interfaces::msg::Log;
use r2r::{LogSeverity, QosProfile};

use super::arguments::Arguments;
use super::clock::Clock;
use crate::basics::{lock, printable};

static LOGGER: Logger = Logger(Mutex::new(Sink {
    name: String::new(),
    rosout: None,
}));

/// The lines for the console, once they are written from a thread of their own.
static QUEUE: OnceLock<SyncSender<Box<dyn FnOnce() + Send>>> = OnceLock::new();
/// How long a node that is ending waits for its console.
const FLUSH_PATIENCE: Duration = Duration::from_secs(1);

struct Logger(Mutex<Sink>);

#[derive(Clone)]
struct Sink {
    name: String,
    rosout: Option<(r2r::Publisher<Log>, Clock)>,
}

/// Logs to the console under `name`, until there is a node to [`connect`].
pub fn install(name: &str) {
    lock(&LOGGER.0).name = name.to_owned();
    log::set_logger(&LOGGER).ok();
    log::set_max_level(LevelFilter::Info);
}

pub fn connect(node: &mut r2r::Node, arguments: &Arguments, clock: Clock) -> r2r::Result<()> {
    log::set_max_level(match arguments.log_level(node.logger()) {
        Some(level) if level.eq_ignore_ascii_case("fatal") => LevelFilter::Off,
        level => (level.and_then(|it| it.parse().ok())).unwrap_or(LevelFilter::Info),
    });
    let mut rosout = None;
    if !rcl_publishes_rosout(r2r::ROS_DISTRO) && !arguments.rosout_is_disabled {
        let qos = QosProfile::default().keep_last(1000).transient_local();
        let publisher = node.create_publisher("/rosout", qos.lifespan(Duration::from_secs(10)))?;
        rosout = Some((publisher, clock));
    }
    *lock(&LOGGER.0) = Sink {
        name: node.logger().to_owned(),
        rosout,
    };
    Ok(())
}

/// From now on, a console that takes nothing (after Ctrl-S, or over a dead link) loses lines
/// rather than hold the node up.
pub fn never_block() -> std::io::Result<()> {
    let (queue, lines) = mpsc::sync_channel(1000);
    QUEUE.set(queue).ok();
    let write_all = move || lines.into_iter().for_each(|write| write());
    std::thread::Builder::new()
        .name("log".into())
        .spawn(write_all)
        .map(drop)
}

fn on_console(write: impl FnOnce() + Send + 'static) {
    match QUEUE.get() {
        Some(queue) => drop(queue.try_send(Box::new(write))),
        None => write(),
    }
}

/// From Jazzy on, rcl leaves that to the client library, and r2r does not take it up.
fn rcl_publishes_rosout(distribution: &str) -> bool {
    matches!(distribution, "humble" | "iron")
}

impl log::Log for Logger {
    fn enabled(&self, _: &Metadata) -> bool {
        true
    }

    fn log(&self, record: &Record) {
        let Sink { name, rosout } = lock(&self.0).clone();
        let text = printable(record.args());
        let (file, line) = (record.file().unwrap_or(""), record.line().unwrap_or(0));
        let (severity, level) = match record.level() {
            Level::Error => (LogSeverity::Error, Log::ERROR as u8),
            Level::Warn => (LogSeverity::Warn, Log::WARN as u8),
            Level::Info => (LogSeverity::Info, Log::INFO as u8),
            Level::Debug | Level::Trace => (LogSeverity::Debug, Log::DEBUG as u8),
        };
        let copy = (text.clone(), name.clone(), file.to_owned());
        on_console(move || r2r::log(&copy.0, &copy.1, &copy.2, line, severity));

        // r2r logs a failure to publish, which must not be published in turn.
        if let Some((publisher, clock)) = rosout.filter(|_| !record.target().starts_with("r2r")) {
            let (stamp, file, function) = (clock.stamp(), file.to_owned(), String::new());
            publisher
                .publish(&Log {
                    stamp,
                    level,
                    name,
                    msg: text,
                    file,
                    function,
                    line,
                })
                .ok();
        }
    }

    fn flush(&self) {
        let (reached, written) = mpsc::channel::<()>();
        on_console(move || drop(reached));
        written.recv_timeout(FLUSH_PATIENCE).ok();
    }
}
