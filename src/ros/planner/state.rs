//! The planner's task: inputs become the fleet's events, and its effects become messages.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::SystemTime;

use r2r::xg_cbs::msg;

use super::diagnostics::Diagnostics;
use super::display::{Display, Sighting};
use super::maps::{Maps, Prepared};
use super::recorder::Recorder;
use super::robot::{Robot, Wiring};
use super::searches::Searches;
use super::services::{Callers, Request, Supervision};
use super::what_if::WhatIfs;
use super::{Input, Inputs, Settings, messages};
use crate::fleet::{Call, Effect, Event, Fleet, Note, Status};
use crate::ros::clock::Clock;
use crate::ros::frames::Frames;
use crate::ros::node::{Error, LATCHED, Node, Publisher, Spinner};

pub struct Planner {
    fleet: Fleet,
    settings: Settings,
    clock: Clock,
    wiring: Wiring,
    robots: HashMap<Arc<str>, Robot>,
    maps: Maps,
    /// Requests to plan wait for a map that has arrived, and is still being prepared.
    deferred: Vec<Request>,
    searches: Searches,
    what_ifs: WhatIfs,
    callers: Callers,
    status: Status,
    statuses: Publisher<msg::Status>,
    display: Display,
    diagnostics: Diagnostics,
    recorder: Recorder,
}

impl Planner {
    pub fn new(node: &mut Node, settings: Settings, inputs: &Inputs) -> Result<Self, Error> {
        let (recorder, memory) = Recorder::open(settings.record_dir.as_deref(), inputs)?;
        let wiring = Wiring {
            frames: Frames::new(node)?,
            source: settings.pose_source,
            inputs: inputs.clone(),
        };
        let names = settings.fleet.agents.iter().map(|agent| agent.name.clone());
        settings.warn_of_risks();
        log::info!("planning for {} robots", names.len());
        Ok(Self {
            fleet: Fleet::new(settings.fleet.clone(), memory, SystemTime::now()),
            clock: node.clock(),
            robots: wiring.connect(node, names)?.into_iter().collect(),
            maps: Maps::new(inputs),
            deferred: Vec::new(),
            searches: Searches::new(inputs),
            what_ifs: WhatIfs::new(node.clock(), wiring.frames.clone()),
            callers: Callers::default(),
            status: Status::default(),
            statuses: node.publisher("~/status", LATCHED)?,
            display: Display::new(node)?,
            diagnostics: Diagnostics::new(node)?,
            recorder,
            wiring,
            settings,
        })
    }

    pub async fn take(&mut self, input: Input, spinner: &Spinner) {
        match input {
            Input::Settings(settings) => self.configure(settings, spinner).await,
            Input::Map(message) => {
                self.maps.receive(message);
                self.prepare_map();
            }
            Input::Prepared(prepared) => self.take_map(prepared),
            Input::Pose(name) => self.read_pose(&name),
            Input::Goal(name, goal) => {
                if let Some(robot) = self.robots.get_mut(&name) {
                    robot.receive_goal(goal);
                }
                self.read_goal(&name, false);
            }
            Input::Progress(name, progress) => {
                let report = self
                    .robots
                    .get(&name)
                    .map(|it| it.read_report(&progress, self.maps.frame()));
                self.feed(report);
            }
            Input::Request(request) if request.needs_map() && self.maps.is_preparing() => {
                self.deferred.push(request);
            }
            Input::Request(request) => self.answer(request),
            Input::Searched(outcome) => {
                self.diagnostics.searched(&outcome);
                self.feed(Some(Event::Searched(outcome.result)));
            }
            Input::Recorded(trouble) => self.recorder.trouble = trouble,
        }
    }

    /// Transforms change unannounced, so poses and waiting goals are read again on each tick.
    pub fn tick(&mut self) {
        for name in self.names() {
            self.read_pose(&name);
            self.read_goal(&name, false);
        }
        self.prepare_map();
        self.feed(Some(Event::Tick));
        self.publish_status();
        self.diagnostics
            .publish_if_due(&self.status, &self.maps, &self.recorder);
        if self.display.wants_sightings() {
            self.show_fleet();
        }
    }

    fn names(&self) -> Vec<Arc<str>> {
        self.robots.keys().cloned().collect()
    }

    /// A new robot has its topics before the fleet knows it, and a removed one until afterwards.
    async fn configure(&mut self, settings: Settings, spinner: &Spinner) {
        let names = settings.fleet.agents.iter().map(|agent| agent.name.clone());
        let added: Vec<_> = names
            .filter(|name| !self.robots.contains_key(name.as_str()))
            .collect();
        if !added.is_empty() {
            let wiring = self.wiring.clone();
            match spinner.wire(move |node| wiring.connect(node, added)).await {
                Ok(robots) => self.robots.extend(robots),
                Err(error) => log::error!("the new robots have no topics: {error}"),
            }
        }
        settings.warn_of_risks();
        self.settings = settings;
        self.feed(Some(Event::Configure(self.settings.fleet.clone())));
        for (name, robot) in &mut self.robots {
            robot.set_member(self.settings.base_frames.contains_key(&**name));
        }
        self.prepare_map();
    }

    fn prepare_map(&mut self) {
        let shown = match self.settings.map_shows_robots {
            true => self.fleet.footprints(),
            false => Vec::new(),
        };
        self.maps.prepare(self.settings.blocking, shown);
    }

    fn take_map(&mut self, prepared: Prepared) {
        let change = self.maps.adopt(prepared);
        // The map names the frame, so only now can every pose and goal be read.
        for name in self.names() {
            self.read_pose(&name);
            self.read_goal(&name, false);
        }
        self.feed(change.map(Event::Map));
        for request in std::mem::take(&mut self.deferred) {
            self.answer(request);
        }
        self.prepare_map();
    }

    fn read_pose(&mut self, name: &str) {
        if let (Some(robot), Some(base)) = (
            self.robots.get_mut(name),
            self.settings.base_frames.get(name),
        ) {
            let event = robot.read_pose(self.maps.frame(), base);
            self.feed(event);
        }
    }

    fn read_goal(&mut self, name: &str, at_once: bool) {
        if let Some(robot) = self
            .robots
            .get_mut(name)
            .filter(|_| self.maps.current().is_some())
        {
            let event = robot.read_goal(self.maps.frame(), at_once);
            self.feed(event);
        }
    }

    fn answer(&mut self, request: Request) {
        match request {
            Request::WhatIf(request) => self.what_ifs.answer(request, &self.settings, &self.maps),
            Request::Supervise(supervision) => self.supervise(supervision),
        }
    }

    fn supervise(&mut self, supervision: Supervision) {
        let call = supervision.call();
        match call {
            Call::Replan => self
                .names()
                .iter()
                .for_each(|name| self.read_goal(name, true)),
            Call::Cancel => self.robots.values_mut().for_each(Robot::forget_goal),
            _ => {}
        }
        let caller = self.callers.admit(supervision);
        self.feed(Some(Event::Call(caller, call)));
    }

    /// Commands go out first. Replies go last, so that their callers find the status up to date.
    fn feed(&mut self, event: Option<Event>) {
        let Some(event) = event else { return };
        let effects = self.fleet.handle(self.clock.elapsed(), event);
        if effects.is_empty() {
            return;
        }
        let (mut replies, header) = (Vec::new(), self.clock.header(self.maps.frame()));
        for effect in effects {
            match effect {
                Effect::Command { robot, command } => {
                    if let Some(robot) = self.robots.get(robot.as_str()) {
                        robot.command(header.clone(), &command);
                    }
                }
                Effect::Search(search) => self.searches.start(search, &self.settings.search),
                Effect::SettleSearch => self.searches.control().settle(),
                Effect::CancelSearch => self.searches.control().cancel(),
                Effect::Publish(issued) => {
                    let paths = self
                        .robots
                        .iter()
                        .map(|(name, it)| (Arc::clone(name), it.paths()));
                    self.display
                        .show_plan(header.clone(), Some(issued.clone()), paths.collect());
                    self.recorder.plan(issued);
                }
                Effect::Withdraw => {
                    let paths = self
                        .robots
                        .iter()
                        .map(|(name, it)| (Arc::clone(name), it.paths()));
                    self.display
                        .show_plan(header.clone(), None, paths.collect());
                }
                Effect::Reply(caller, result) => replies.push((caller, result)),
                Effect::Remember(memory) => self.recorder.remember(memory),
                Effect::Note(note) => self.note(note),
            }
        }
        self.publish_status();
        for (caller, result) in replies {
            match self.callers.take(caller) {
                Some(it) if it.call() == Call::Replan => {
                    self.display.then(move || it.reply(result))
                }
                Some(it) => it.reply(result),
                None => {}
            }
        }
    }

    fn note(&mut self, note: Note) {
        let level = if note.is_warning() {
            log::Level::Warn
        } else {
            log::Level::Info
        };
        log::log!(level, "{note}");
        self.recorder.note(note);
    }

    fn publish_status(&mut self) {
        let mut status = self.fleet.status();
        if let Some(trouble) = &self.recorder.trouble {
            status.message = format!("{}; {trouble}", status.message);
        }
        if self.clock.is_unset() {
            status.message = format!(
                "{}; use_sim_time is set, but /clock is silent",
                status.message
            );
        }
        if status != self.status {
            self.statuses.publish(&messages::status(
                self.clock.header(self.maps.frame()),
                &status,
            ));
            self.status = status;
            self.show_fleet();
        }
    }

    fn show_fleet(&mut self) {
        let sightings = self.settings.fleet.agents.iter().map(|agent| {
            let robot = self.robots.get(agent.name.as_str());
            Sighting {
                name: agent.name.clone(),
                radius: agent.radius,
                position: robot.and_then(Robot::position),
                goal: robot.and_then(Robot::goal),
            }
        });
        let header = self.clock.header(self.maps.frame());
        self.display
            .show_fleet(header, self.status.clone(), sightings.collect());
    }
}
