//! The planner's task: inputs become the fleet's events, and its effects become messages.

use std::time::SystemTime;

use r2r::ServiceRequest;
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::std_msgs::msg::Header;
use r2r::xg_cbs::msg;
use r2r::xg_cbs::srv::SetGoals;

use super::controls::Order;
use super::diagnostics::Diagnostics;
use super::display::Display;
use super::maps::{Maps, Prepared};
use super::recorder::Recorder;
use super::robot::RobotTopics;
use super::roster::Roster;
use super::searches::Searches;
use super::services::{Callers, Request, Supervision};
use super::tethers::{TetherPublisher, WriteAhead};
use super::what_if::WhatIfs;
use super::{Input, Inputs, Settings, messages, set_goals};
use crate::fleet::{Call, Command, Effect, Event, Fleet, Note, Status};
use crate::ros::clock::Clock;
use crate::ros::frames::Frames;
use crate::ros::node::{Error, LATCHED, Node, Publisher, Spinner};
use crate::ros::parameters::Setter;

const NO_CLOCK: &str = "use_sim_time is set, but /clock is silent";

pub struct Planner {
    fleet: Fleet,
    settings: Settings,
    parameters: Setter<Settings>,
    inputs: Inputs,
    clock: Clock,
    roster: Roster,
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
    write_ahead: WriteAhead,
    tethers: TetherPublisher,
}

impl Planner {
    pub fn new(
        node: &mut Node,
        settings: Settings,
        parameters: Setter<Settings>,
        inputs: &Inputs,
    ) -> Result<Self, Error> {
        let (recorder, memory) = Recorder::open(&settings, inputs)?;
        let frames = Frames::new(node, settings.localization_timeout)?;
        settings.warn_of_risks();
        log::info!("planning for {} robots", settings.fleet.agents.len());
        Ok(Self {
            fleet: Fleet::new(settings.fleet.clone(), memory, SystemTime::now()),
            clock: node.clock(),
            roster: Roster::new(node, &settings, frames.clone(), inputs)?,
            maps: Maps::new(inputs),
            deferred: Vec::new(),
            searches: Searches::new(inputs),
            what_ifs: WhatIfs::new(node.clock(), frames),
            callers: Callers::default(),
            status: Status::default(),
            statuses: node.publisher("~/status", LATCHED)?,
            display: Display::new(node, inputs)?,
            diagnostics: Diagnostics::new(node)?,
            recorder,
            write_ahead: WriteAhead::default(),
            tethers: TetherPublisher::new(node)?,
            settings,
            parameters,
            inputs: inputs.clone(),
        })
    }

    pub async fn take(&mut self, input: Input, spinner: &Spinner) {
        match input {
            Input::Settings(settings) => self.configure(*settings, spinner).await,
            Input::Map(message) => {
                self.maps.receive(message);
                self.prepare_map();
            }
            Input::Prepared(prepared) => self.take_map(prepared),
            Input::Pose(name) => self.read(&name, |robot, maps| robot.read_pose(maps.frame())),
            Input::Goal(name, goal) => self.take_goal(&name, goal),
            Input::Progress(name, progress) => {
                let fleet = &self.settings.fleet;
                let stale_after = fleet.pose_timeout.unwrap_or(fleet.silence_timeout);
                self.read(&name, |robot, maps| {
                    Some(robot.read_report(&progress, maps.frame(), stale_after))
                });
            }
            Input::Request(request) => self.take_request(request),
            Input::Order(order) => self.obey(order),
            Input::Refused(reason) => self.display.show_refusal(&reason),
            Input::Viewer(viewer) => {
                self.show_fleet();
                self.display.welcome(viewer);
            }
            Input::Searched(outcome) => {
                self.diagnostics.searched(&outcome);
                self.feed(Event::Searched(outcome.result));
            }
            Input::Routed(result) => self.feed(Event::Routed(result)),
            Input::Validated(Ok(issued)) => self.recorder.plan(issued),
            Input::Validated(Err(reason)) => self.note(Note::InternalError { reason }),
            Input::Recorded(trouble) => self.recorder.trouble = trouble,
            Input::Remembered(number) => {
                for (robot, command) in self.write_ahead.written(number) {
                    self.command(&robot, &command);
                }
            }
        }
    }

    pub fn tick(&mut self) {
        self.read_again(false);
        self.prepare_map();
        self.feed(Event::Tick);
        self.roster.drop_forgotten(&self.fleet, &self.settings);
        self.publish_status();
        self.diagnostics
            .publish_if_due(&self.status, &self.maps, &self.recorder);
        if self.display.wants_picture() {
            self.show_fleet();
        }
    }

    async fn configure(&mut self, settings: Settings, spinner: &Spinner) {
        settings.warn_of_risks();
        self.roster.drop_forgotten(&self.fleet, &self.settings);
        self.roster.update(&settings, spinner).await;
        self.settings = settings;
        self.display.note_change();
        self.feed(Event::Configure(self.settings.fleet.clone()));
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
        self.read_again(false);
        if let Some(map) = change {
            self.feed(Event::Map(map));
        }
        for request in std::mem::take(&mut self.deferred) {
            self.answer(request);
        }
        self.prepare_map();
    }

    fn read(&mut self, name: &str, read: impl FnOnce(&mut RobotTopics, &Maps) -> Option<Event>) {
        if let Some(event) = self
            .roster
            .get(name)
            .and_then(|robot| read(robot, &self.maps))
        {
            self.feed(event);
        }
    }

    /// Reads the poses and the waiting goals, which depend on tf and on the map's frame.
    fn read_again(&mut self, at_once: bool) {
        let mut events = Vec::new();
        for robot in self.roster.all() {
            events.extend(robot.read_pose(self.maps.frame()));
            events.extend(
                self.maps
                    .known_frame()
                    .and_then(|it| robot.read_goal(it, at_once)),
            );
        }
        events.into_iter().for_each(|event| self.feed(event));
    }

    fn take_goal(&mut self, name: &str, goal: PoseStamped) {
        self.read(name, |robot, maps| {
            robot.receive_goal(goal);
            robot.read_goal(maps.known_frame()?, false)
        });
    }

    fn take_request(&mut self, request: Request) {
        match request.needs_map() && self.maps.is_preparing() {
            true => self.deferred.push(request),
            false => self.answer(request),
        }
    }

    /// An order from RViz takes the same way as its topic, service or parameter.
    fn obey(&mut self, order: Order) {
        match order {
            _ if !self.settings.style.has_controls => {}
            Order::Goal(name, goal) => self.take_goal(&name, goal),
            Order::Call(call) => {
                let supervision = Supervision::Menu(call, self.inputs.clone());
                self.take_request(Request::Supervise(supervision));
            }
            Order::CancelRobot(name) => {
                self.roster
                    .get(&name)
                    .into_iter()
                    .for_each(RobotTopics::forget_goal);
                self.supervise(Supervision::MenuCancel(name, self.inputs.clone()));
            }
            Order::Pin(name, pinned) => {
                if let Err(reason) = self.parameters.set_flag(format!("{name}.pinned"), pinned) {
                    self.display.show_refusal(&reason);
                }
            }
        }
        self.display.note_change();
    }

    fn answer(&mut self, request: Request) {
        match request {
            Request::WhatIf(request) => self.what_ifs.answer(request, &self.settings, &self.maps),
            Request::Supervise(supervision) => self.supervise(supervision),
            Request::SetGoals(request) => self.set_goals(request),
            Request::CancelRobot(ref name, _) => {
                let name = name.to_string();
                self.roster
                    .get(&name)
                    .into_iter()
                    .for_each(RobotTopics::forget_goal);
                let caller = self.callers.admit(request);
                self.feed(Event::CancelRobot(caller, name));
            }
        }
    }

    fn set_goals(&mut self, request: ServiceRequest<SetGoals::Service>) {
        let no_clock = self.clock.is_unset().then(|| NO_CLOCK.to_owned());
        if let Some(reason) = set_goals::check(&request.message).err().or(no_clock) {
            return set_goals::refuse(request, &reason);
        }
        let read = |(name, goal): (&String, &PoseStamped)| {
            let robot = self.roster.get(name).filter(|it| it.is_enrolled());
            let event = robot.and_then(|robot| {
                robot.receive_goal(goal.clone());
                robot.read_goal(self.maps.frame(), true)
            });
            match event {
                Some(Event::Goal { robot, goal }) => (robot, goal),
                _ => (name.clone(), Err("it is not in agents".to_owned())),
            }
        };
        let goals = request
            .message
            .names
            .iter()
            .zip(&request.message.goals)
            .map(read)
            .collect();
        let caller = self.callers.admit(Request::SetGoals(request));
        self.feed(Event::Goals(caller, goals));
    }

    fn supervise(&mut self, supervision: Supervision) {
        match supervision.call() {
            // The robots cannot confirm their HOLD while time stands.
            Some(Call::Replan | Call::Home)
                if self.clock.is_unset() && self.fleet.has_executors() =>
            {
                return supervision.reply(Err(NO_CLOCK.into()));
            }
            Some(Call::Replan | Call::Home) => self.read_again(true),
            Some(Call::Cancel) => self.roster.all().for_each(RobotTopics::forget_goal),
            _ => {}
        }
        let event = self.callers.admit_supervision(supervision);
        self.feed(event);
    }

    fn command(&mut self, robot: &str, command: &Command) {
        let header = self.header();
        if let Some(robot) = self.roster.get(robot) {
            robot.command(header, command);
        }
    }

    /// Commands go out first. Replies go last, so that their callers find the status up to date.
    fn feed(&mut self, event: Event) {
        let effects = self.fleet.handle(self.clock.elapsed(), event);
        if effects.is_empty() {
            return;
        }
        let (mut replies, header) = (Vec::new(), self.header());
        for effect in effects {
            match effect {
                Effect::Command { robot, command } => {
                    if let Some(command) = self.write_ahead.admit(&robot, command) {
                        self.command(&robot, &command);
                    }
                }
                Effect::Search(search) => self.searches.start(search, &self.settings.search),
                Effect::SettleSearch => self.searches.control().settle(),
                Effect::CancelSearch => self.searches.control().cancel(),
                Effect::Publish(issued) => {
                    self.display.show_plan(
                        header.clone(),
                        Some(issued.clone()),
                        self.roster.paths(),
                    );
                    self.recorder.plan(issued);
                }
                Effect::Route(routing) => self.searches.route(routing),
                Effect::PublishRemainder(remainder) => {
                    (self.display).show_remainder(header.clone(), remainder, self.roster.paths());
                }
                Effect::Withdraw => {
                    self.display
                        .show_plan(header.clone(), None, self.roster.paths())
                }
                Effect::Reply(caller, _) | Effect::Verdicts(caller, _) => {
                    replies.extend(self.callers.take(caller).map(|request| (request, effect)));
                }
                Effect::Remember(memory) => {
                    let has_cables = self.recorder.is_on() && !memory.cables.is_empty();
                    self.recorder
                        .remember(self.write_ahead.remembering(has_cables), memory);
                }
                Effect::Note(note) => self.note(note),
            }
        }
        self.publish_status();
        for (request, effect) in replies {
            // Whoever has asked for a plan finds it published.
            match request.needs_map() {
                true => self.display.then(move || request.reply(effect)),
                false => request.reply(effect),
            }
        }
    }

    fn note(&mut self, note: Note) {
        let level = match note {
            Note::InternalError { .. } => log::Level::Error,
            _ if note.is_warning() => log::Level::Warn,
            _ => log::Level::Info,
        };
        log::log!(level, "{note}");
        self.recorder.note(note);
    }

    fn publish_status(&mut self) {
        (self.tethers).show(
            self.header(),
            self.settings.fleet.cables,
            &self.fleet.cables(),
        );
        let mut status = self.fleet.status();
        self.add_remarks(&mut status);
        if status != self.status {
            self.statuses
                .publish(&messages::status(self.header(), &status));
            self.status = status;
            self.display.note_change();
        }
    }

    /// What is amiss in the node, which the fleet knows nothing of.
    fn add_remarks(&self, status: &mut Status) {
        let no_clock = self.clock.is_unset().then_some(NO_CLOCK);
        for trouble in self.recorder.trouble.as_deref().into_iter().chain(no_clock) {
            status.add_remark(trouble);
        }
    }

    fn show_fleet(&mut self) {
        let mut picture = self.fleet.picture();
        self.add_remarks(&mut picture.status);
        (self.display).show_fleet(self.maps.frame(), picture, self.settings.style);
    }

    fn header(&self) -> Header {
        self.clock.header(self.maps.frame())
    }
}
