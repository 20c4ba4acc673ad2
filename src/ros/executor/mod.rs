//! `executor_node`: one robot's commands as Nav2 `FollowPath` goals, and its progress.

mod controller;
mod goals;
mod settings;
mod stillness;

use std::process::ExitCode;
use std::time::Duration;

use r2r::xg_cbs::msg;
use tokio::sync::mpsc;

use self::controller::Controller;
use self::settings::Settings;
use self::stillness::Stillness;
use super::clock::Clock;
use super::frames::Frames;
use super::node::{self, Error, LATCHED, Node, Publisher, RELIABLE};
use super::pose_input::PoseInput;
use super::{parameters, protocol};
use crate::fleet::{Executor, Progress};
use crate::world::Pose;

const STEP: Duration = Duration::from_millis(20);
/// How long a node that is ending tries to stop its robot.
const FAREWELL: Duration = Duration::from_secs(2);

/// Runs the node until it is told to stop.
pub fn main() -> ExitCode {
    node::run("xg_cbs_executor", serve)
}

async fn serve(mut node: Node) -> Result<(), Error> {
    let mut robot = Robot::new(&mut node)?;
    let (sender, mut commands) = mpsc::unbounded_channel();
    node.subscribe("command", LATCHED, move |it| drop(sender.send(it)))?;
    let mut spinner = node.spin()?;
    let mut steps = node::ticks(STEP);
    let ending = loop {
        tokio::select! {
            ending = spinner.stopped() => break ending,
            Some(command) = commands.recv() => robot.obey(&command),
            _ = steps.tick() => {}
        }
        robot.step();
    };
    robot.shut_down().await;
    ending
}

struct Robot {
    settings: Settings,
    clock: Clock,
    poses: PoseInput,
    /// That of the newest command.
    frame: String,
    executor: Executor,
    controller: Controller,
    stillness: Stillness,
    reports: Publisher<msg::Progress>,
    last_state: Progress,
}

impl Robot {
    fn new(node: &mut Node) -> Result<Self, Error> {
        let settings: Settings = parameters::serve(node, drop)?;
        let (frames, name) = (Frames::new(node)?, node.r2r.namespace()?);
        Ok(Self {
            clock: node.clock(),
            poses: PoseInput::new(node, &frames, &name, "", settings.pose_source, || {})?,
            frame: "map".into(),
            executor: Executor::new(protocol::boot_id()),
            controller: Controller::start(node, &settings)?,
            stillness: Stillness::new(settings.rest_distance, settings.rest_time),
            reports: node.publisher("progress", RELIABLE)?,
            last_state: Progress::Idle,
            settings,
        })
    }

    fn obey(&mut self, message: &msg::Command) {
        if !message.header.frame_id.is_empty() {
            self.frame.clone_from(&message.header.frame_id);
        }
        let position = self.locate().map(|(pose, _)| pose.position);
        if self
            .executor
            .obey(&protocol::read_command(message), position)
        {
            let header = self.clock.header(&self.frame);
            let paths = self.executor.piece().map(|it| goals::paths(&header, it));
            self.controller.follow(paths.unwrap_or_default());
        }
    }

    fn step(&mut self) {
        let (was_driving, located) = (self.executor.piece().is_some(), self.locate());
        self.executor.watch(located.map(|(pose, _)| pose.position));
        match (self.controller.outcome(), located) {
            (Some(Err(cause)), _) if self.executor.piece().is_some() => self.executor.fail(&cause),
            (Some(Ok(())), Some((pose, measured_at))) => {
                if self.stillness.observe(pose.position, measured_at) {
                    self.executor.rest(pose.position);
                }
            }
            _ => self.stillness.reset(),
        }
        if was_driving && self.executor.piece().is_none() {
            self.controller.stop();
        }
        self.report(located.map(|(pose, _)| pose));
    }

    /// The robot's pose and when it was measured, unless that is too long ago.
    fn locate(&self) -> Option<(Pose, Duration)> {
        let measurement = self.poses.read(&self.frame, &self.settings.base_frame)?;
        let now = self.clock.elapsed();
        let age = measurement.age(now);
        let pose = measurement
            .pose
            .ok()
            .filter(|_| age <= self.settings.pose_timeout)?;
        Some((pose, now.saturating_sub(age)))
    }

    fn report(&mut self, pose: Option<Pose>) {
        let Some(report) = self.executor.report(self.clock.elapsed(), pose) else {
            return;
        };
        if report.state == Progress::Failed && self.last_state != Progress::Failed {
            log::warn!("command {} failed: {}", report.command_id, report.message);
        }
        self.last_state = report.state;
        let header = self.clock.header(&self.frame);
        self.reports.publish(&protocol::report(header, &report));
    }

    /// Nav2 would drive on without this node.
    async fn shut_down(mut self) {
        if self.executor.piece().is_some() {
            self.executor.fail("its executor was shut down");
            self.report(None);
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
