//! `executor_node`: one robot's commands as Nav2 `FollowPath` goals, and its progress.

mod action;
mod company;
mod controller;
mod costmap;
mod failure;
mod goals;
mod server;
mod service;
mod settings;
mod stillness;

use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;
use std::time::Duration;

use futures::FutureExt;
use r2r::std_msgs::msg::Header;
use r2r::xg_cbs::msg;
use tokio::sync::mpsc;

use self::controller::Controller;
use self::costmap::Costmap;
use self::server::Server;
use self::settings::Settings;
use self::stillness::Stillness;
use super::clock::Clock;
use super::frames::Frames;
use super::node::{self, Error, LATCHED, Node, Publisher, RELIABLE, Spinner};
use super::pose_input::PoseInput;
use super::signals::Suspension;
use super::{convert, logging, parameters, protocol};
use crate::fleet::{Executor, Progress};
use crate::world::Pose;

const STEP: Duration = Duration::from_millis(20);
/// How long a node that is ending, or being suspended, tries to stop its robot.
const FAREWELL: Duration = Duration::from_secs(2);

/// A robot that stays this near one place for this long, though it should drive, is blocked.
const BLOCKED: (f64, Duration) = (0.1, Duration::from_secs(5));
/// Time enough for a first pose to arrive.
const START_UP: Duration = Duration::from_secs(5);

/// Runs the node until it is told to stop.
pub fn main() -> ExitCode {
    node::run("xg_cbs_executor", serve)
}

async fn serve(mut node: Node) -> Result<(), Error> {
    logging::never_block()?;
    let suspension = Suspension::catch()?;
    let mut driver = Driver::new(&mut node)?;
    let (sender, mut commands) = mpsc::unbounded_channel();
    node.subscribe("command", LATCHED, move |it| drop(sender.send(it)))?;
    let mut spinner = node.spin()?;
    let work =
        async |driver: &mut Driver| drive(driver, &mut commands, &mut spinner, &suspension).await;
    let farewell = async |driver: &mut Driver| driver.give_up("its executor was shut down").await;
    finally(&mut driver, work, farewell).await
}

async fn drive(
    driver: &mut Driver,
    commands: &mut mpsc::UnboundedReceiver<msg::Command>,
    spinner: &mut Spinner,
    suspension: &Suspension,
) -> Result<(), Error> {
    let mut steps = node::ticks(STEP);
    while driver.controller.is_alive() {
        tokio::select! {
            ending = spinner.stopped() => return ending,
            Some(command) = commands.recv() => driver.obey(&command),
            _ = steps.tick() => {}
        }
        driver.step();
        if suspension.is_wanted() {
            tokio::select! {
                biased;
                ending = spinner.stopped() => return ending,
                () = driver.give_up("its executor was suspended") => suspension.carry_out()?,
            }
        }
    }
    Err(Error::Failed(
        "the task that talks to the controller has died".into(),
    ))
}

/// Runs `farewell` after `work`, even if that panics.
async fn finally<S, T>(
    state: &mut S,
    work: impl AsyncFnOnce(&mut S) -> T,
    farewell: impl AsyncFnOnce(&mut S),
) -> T {
    let result = AssertUnwindSafe(work(state)).catch_unwind().await;
    farewell(state).await;
    result.unwrap_or_else(|panic| panic::resume_unwind(panic))
}

struct Driver {
    settings: Settings,
    clock: Clock,
    poses: PoseInput,
    /// That of the newest command.
    frame: String,
    executor: Executor,
    controller: Controller,
    costmap: Costmap,
    stillness: Stillness,
    blockage: Stillness,
    reports: Publisher<msg::Progress>,
    last_state: Progress,
    is_known_lost: bool,
}

/// A pose that is recent enough to act on.
#[derive(Clone, Copy)]
struct Fix {
    pose: Pose,
    age: Duration,
    /// By [`Clock::elapsed`].
    measured_at: Duration,
}

impl Driver {
    fn new(node: &mut Node) -> Result<Self, Error> {
        let settings: Settings = parameters::serve(node, drop)?;
        let frames = Frames::new(node, settings.localization_timeout)?;
        let name = node.name().namespace.clone();
        let poses = PoseInput::new(node, &frames, &name, "", settings.pose_source, || {})?;
        frames.enrol(&name, Some(&settings.base_frame));
        company::watch(node, frames);
        let costmap = Costmap::new(node, &settings.clear_costmap_service)?;
        Ok(Self {
            clock: node.clock(),
            poses,
            frame: "map".into(),
            executor: Executor::new(protocol::boot_id()),
            controller: Controller::start(Server::new(node, &settings)?, costmap.clone()),
            costmap,
            stillness: Stillness::new(settings.rest_distance, settings.rest_time),
            blockage: Stillness::new(BLOCKED.0, BLOCKED.1),
            reports: node.publisher("progress", RELIABLE)?,
            last_state: Progress::Idle,
            is_known_lost: false,
            settings,
        })
    }

    fn obey(&mut self, message: &msg::Command) {
        if !message.header.frame_id.is_empty() {
            self.frame.clone_from(&message.header.frame_id);
        }
        let position = self.locate().ok().map(|fix| fix.pose.position);
        let was_driving = self.executor.piece().is_some();
        if !(self.executor).obey(&protocol::read_command(message), position) {
            return;
        }
        match self
            .executor
            .piece()
            .map(|it| goals::paths(&self.frame, it))
        {
            Some(paths) if was_driving => self.controller.extend(paths),
            Some(paths) => self.controller.follow(paths),
            None => self.controller.stop(),
        }
    }

    fn step(&mut self) {
        let (was_driving, located) = (self.executor.piece().is_some(), self.locate());
        let fix = located.as_ref().ok().copied();
        self.executor.watch(fix.map(|fix| fix.pose.position));
        match (self.controller.outcome(), fix) {
            (Some(Err(cause)), _) if self.executor.piece().is_some() => self.executor.fail(&cause),
            (Some(Ok(())), Some(fix)) => {
                if self.stillness.observe(fix.pose.position, fix.measured_at) {
                    self.executor.rest(fix.pose.position);
                }
            }
            _ => self.stillness.reset(),
        }
        if was_driving && self.executor.piece().is_none() {
            self.controller.stop();
        }
        self.clear_costmap_if_blocked(fix);
        self.warn_if_lost(&located);
        self.report(&located);
    }

    /// The robot's pose, or why there is none.
    fn locate(&self) -> Result<Fix, String> {
        let measurement = self.poses.read(&self.frame, &self.settings.base_frame);
        let measurement = measurement.ok_or("no pose has arrived")?;
        let now = self.clock.elapsed();
        let age = measurement.age(now);
        let pose = (measurement.pose).map_err(|error| format!("its pose {error}"))?;
        if age > self.settings.pose_timeout {
            return Err(
                "its pose is stale: check localisation, the clocks and pose_timeout".into(),
            );
        }
        Ok(Fix {
            pose,
            age,
            measured_at: now.saturating_sub(age),
        })
    }

    fn clear_costmap_if_blocked(&mut self, fix: Option<Fix>) {
        match fix.filter(|_| self.executor.piece().is_some()) {
            Some(fix) if !self.blockage.observe(fix.pose.position, fix.measured_at) => return,
            Some(_) => drop(tokio::spawn(self.costmap.clone().clear())),
            None => {}
        }
        self.blockage.reset();
    }

    fn warn_if_lost(&mut self, located: &Result<Fix, String>) {
        let cause = located.as_ref().err();
        let cause = cause.filter(|_| self.clock.elapsed() > START_UP);
        if let Some(cause) = cause.filter(|_| !self.is_known_lost) {
            log::warn!("{cause}");
        }
        self.is_known_lost = cause.is_some();
    }

    fn report(&mut self, located: &Result<Fix, String>) {
        let fix = located.as_ref().ok();
        let Some(mut report) = (self.executor).report(self.clock.elapsed(), fix.map(|it| it.pose))
        else {
            return;
        };
        if report.state == Progress::Failed && self.last_state != Progress::Failed {
            log::warn!("command {} failed: {}", report.command_id, report.message);
        }
        self.last_state = report.state;
        for trouble in self.controller.delay().iter().chain(located.as_ref().err()) {
            let separator = if report.message.is_empty() { "" } else { "; " };
            report.message = format!("{}{separator}{trouble}", report.message);
        }
        let age = fix.map(|it| it.age).unwrap_or_default();
        let header = Header {
            stamp: convert::stamp(self.clock.now().saturating_sub(age)),
            frame_id: self.frame.clone(),
        };
        self.reports.publish(&protocol::report(header, &report));
    }

    /// Nav2 would drive on without this node.
    async fn give_up(&mut self, cause: &str) {
        self.controller.stop();
        if self.executor.piece().is_some() {
            self.executor.fail(cause);
            // What has panicked once may do so again, and the goal is yet to be cancelled.
            panic::catch_unwind(AssertUnwindSafe(|| self.report(&self.locate()))).ok();
        }
        if tokio::time::timeout(FAREWELL, self.controller.stopped())
            .await
            .is_err()
        {
            log::warn!("the controller did not confirm that it has no goal");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_panic_waits_for_the_whole_farewell() {
        let mut events = Vec::new();
        let work = async |events: &mut Vec<_>| {
            events.push("work");
            panic!("a bug");
        };
        let farewell = async |events: &mut Vec<_>| {
            tokio::task::yield_now().await;
            events.push("farewell");
        };
        let ending = AssertUnwindSafe(finally::<_, ()>(&mut events, work, farewell));
        assert!(ending.catch_unwind().await.is_err());
        assert_eq!(events, ["work", "farewell"]);
    }
}
