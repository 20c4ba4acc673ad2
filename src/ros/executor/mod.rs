//! `executor_node`: one robot's commands as Nav2 `FollowPath` goals, and its progress.

mod company;
mod controller;
mod costmap;
mod failure;
mod goals;
mod server;
mod settings;
mod stillness;

use std::process::ExitCode;
use std::time::Duration;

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
use super::node::{self, Error, LATCHED, Node, Publisher, RELIABLE};
use super::pose_input::PoseInput;
use super::{convert, parameters, protocol};
use crate::fleet::{Executor, Progress};
use crate::world::Pose;

const STEP: Duration = Duration::from_millis(20);
/// How long a node that is ending tries to stop its robot.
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
    let mut driver = Driver::new(&mut node)?;
    let (sender, mut commands) = mpsc::unbounded_channel();
    node.subscribe("command", LATCHED, move |it| drop(sender.send(it)))?;
    let mut spinner = node.spin()?;
    let mut steps = node::ticks(STEP);
    let ending = loop {
        tokio::select! {
            ending = spinner.stopped() => break ending,
            Some(command) = commands.recv() => driver.obey(&command),
            _ = steps.tick() => {}
        }
        driver.step();
    };
    driver.shut_down().await;
    ending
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
    async fn shut_down(mut self) {
        if self.executor.piece().is_some() {
            self.executor.fail("its executor was shut down");
            self.report(&self.locate());
        }
        self.controller.stop();
        if tokio::time::timeout(FAREWELL, self.controller.done())
            .await
            .is_err()
        {
            log::warn!("the controller did not confirm that it has no goal");
        }
    }
}
