//! Sends the `log` crate's records to ROS's console and to `/rosout`, at the level asked for.

use std::sync::Mutex;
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
        r2r::log(&text, &name, file, line, severity);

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

    fn flush(&self) {}
}
