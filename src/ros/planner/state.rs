//! The planner's task: inputs become the fleet's events, and its effects become messages.

use std::sync::Arc;
use std::time::SystemTime;

use r2r::ServiceRequest;
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::std_msgs::msg::Header;
use r2r::xg_cbs::msg;
use r2r::xg_cbs::srv::{PlanPaths, SetGoals};

use super::controls::Order;
use super::diagnostics::Diagnostics;
use super::display::Display;
use super::goals::GoalPublisher;
use super::maps::{Maps, Prepared};
use super::navigation::{self, Navigator};
use super::recorder::Recorder;
use super::robot::RobotTopics;
use super::roster::Roster;
use super::services::{Callers, Request, Responder};
use super::tethers::TetherPublisher;
use super::what_if::WhatIfs;
use super::{Input, Inputs, Settings, messages, searches, set_goals};
use crate::fleet::{Call, Effect, Event, Fleet, Note, Status};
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
    /// The [progress](Maps::progress) of which the fleet has been told.
    map_progress: (u64, u64),
    /// What-ifs that wait for a map which is being prepared.
    deferred: Vec<ServiceRequest<PlanPaths::Service>>,
    what_ifs: WhatIfs,
    callers: Callers,
    status: Status,
    statuses: Publisher<msg::Status>,
    display: Display,
    diagnostics: Diagnostics,
    recorder: Recorder,
    tethers: TetherPublisher,
    goals: GoalPublisher,
}

impl Planner {
    pub fn new(
        node: &mut Node,
        settings: Settings,
        parameters: Setter<Settings>,
        inputs: &Inputs,
    ) -> Result<Self, Error> {
        let (recorder, recollection) = Recorder::open(&settings, inputs)?;
        let frames = Frames::new(node, settings.localization_timeout)?;
        settings.warn_of_risks();
        log::info!("planning for {} robots", settings.fleet.agents.len());
        Ok(Self {
            fleet: Fleet::new(settings.fleet.clone(), &recollection, SystemTime::now()),
            clock: node.clock(),
            roster: Roster::new(node, &settings, frames.clone(), inputs)?,
            maps: Maps::new(inputs),
            deferred: Vec::new(),
            map_progress: (0, 0),
            what_ifs: WhatIfs::new(node.clock(), frames),
            callers: Callers::default(),
            status: Status::default(),
            statuses: node.publisher("~/status", LATCHED)?,
            display: Display::new(node, inputs)?,
            diagnostics: Diagnostics::new(node)?,
            recorder,
            tethers: TetherPublisher::new(node)?,
            goals: GoalPublisher::new(node)?,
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
            Input::Navigation(name, request) => {
                let status = self.fleet.goal(&name);
                let frame = self.maps.expected_frame().unwrap_or(self.maps.frame());
                let order = (self.roster.get(&name))
                    .and_then(|it| it.navigate(request, status.as_ref(), frame));
                self.navigate(&name, order);
            }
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
            Input::PlacesFound(result) => self.feed(Event::PlacesFound(result)),
            Input::Validated(Ok(issued)) => self.recorder.plan(issued),
            Input::Validated(Err(reason)) => self.note(Note::InternalError { reason }),
            Input::Recorded(trouble) => self.recorder.trouble = trouble,
            Input::Persisted(outcome) => self.feed(Event::Persisted(outcome)),
        }
    }

    pub fn tick(&mut self) {
        self.read_again(false);
        self.prepare_map();
        self.feed(Event::Tick);
        self.roster.drop_forgotten(&self.fleet, &self.settings);
        for name in self.roster.navigators(Navigator::is_busy) {
            let (status, header) = (self.fleet.goal(&name), self.header());
            let order = (self.roster.get(&name))
                .and_then(|it| it.follow_navigation(status.as_ref(), &header));
            self.navigate(&name, order);
        }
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
        let (newest, ready) = self.maps.progress();
        let told = std::mem::replace(&mut self.map_progress, (newest, ready));
        if told.0 != newest {
            self.feed(Event::MapPending(newest));
        }
        if told.1 != ready {
            self.feed(Event::MapPrepared(ready));
            for request in self.deferred.drain(..) {
                self.what_ifs.answer(request, &self.settings, &self.maps);
            }
        }
    }

    fn take_map(&mut self, prepared: Prepared) {
        let change = self.maps.adopt(prepared);
        self.read_again(false);
        if let Some(map) = change {
            self.feed(Event::Map(map));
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
        let frame = match at_once {
            true => self.maps.expected_frame(),
            false => self.maps.known_frame(),
        };
        for robot in self.roster.all() {
            events.extend(robot.read_pose(self.maps.frame()));
            events.extend(frame.and_then(|it| robot.read_goal(it, at_once)));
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
        let (newest_map, ready_map) = self.map_progress;
        match request {
            Request::Call(call, responder) => self.call(call, responder),
            Request::SetGoals(request) => self.set_goals(request),
            Request::WhatIf(request) if ready_map < newest_map => self.deferred.push(request),
            Request::WhatIf(request) => self.what_ifs.answer(request, &self.settings, &self.maps),
        }
    }

    /// An order from RViz takes the same way as its topic, service or parameter.
    fn obey(&mut self, order: Order) {
        match order {
            _ if !self.settings.style.has_controls => {}
            Order::Goal(name, goal) => self.take_goal(&name, goal),
            Order::Call(call) => self.call(call, Responder::Menu(self.inputs.clone())),
            Order::Pin(name, pinned) => {
                if let Err(reason) = self.parameters.set_flag(format!("{name}.pinned"), pinned) {
                    self.display.show_refusal(&reason);
                }
            }
        }
        self.display.note_change();
    }

    /// A navigator's order takes the same way as `~/set_goals` or `AGENT/cancel`.
    fn navigate(&mut self, name: &Arc<str>, order: Option<navigation::Order>) {
        let responder =
            |number| Responder::Navigator(self.inputs.clone(), Arc::clone(name), number);
        match order {
            Some(navigation::Order::Go(number, goal)) => {
                let caller = self.callers.admit(responder(number), false);
                self.roster
                    .get(name)
                    .into_iter()
                    .for_each(RobotTopics::forget_goal);
                self.feed(Event::Goals(caller, vec![(name.to_string(), Ok(goal))]));
            }
            Some(navigation::Order::Stop) => {
                self.call(Call::CancelRobot(name.to_string()), responder(0))
            }
            None => {}
        }
    }

    fn set_goals(&mut self, request: ServiceRequest<SetGoals::Service>) {
        let no_clock = self.clock.is_unset().then(|| NO_CLOCK.to_owned());
        if let Some(reason) = set_goals::check(&request.message).err().or(no_clock) {
            return set_goals::refuse(request, &reason);
        }
        let read = |(name, goal): (&String, &PoseStamped)| {
            let robot = self.roster.get(name).filter(|it| it.is_enrolled());
            let frame = self.maps.expected_frame().unwrap_or(self.maps.frame());
            let event = robot.and_then(|robot| {
                robot.receive_goal(goal.clone());
                robot.read_goal(frame, true)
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
        let caller = self.callers.admit(Responder::SetGoals(request), true);
        self.feed(Event::Goals(caller, goals));
    }

    fn call(&mut self, call: Call, responder: Responder) {
        match &call {
            // The robots cannot confirm their HOLD while time stands.
            Call::Replan | Call::Home if self.clock.is_unset() && self.fleet.has_executors() => {
                return responder.reply(Err(NO_CLOCK.into()));
            }
            Call::Replan | Call::Home => self.read_again(true),
            Call::Cancel => self.roster.all().for_each(RobotTopics::forget_goal),
            Call::CancelRobot(name) => drop(self.roster.get(name).map(RobotTopics::forget_goal)),
            _ => {}
        }
        let caller = self.callers.admit(responder, call.needs_map());
        self.feed(Event::Call(caller, call));
    }

    /// Replies go last, so that their callers find the status up to date.
    fn feed(&mut self, event: Event) {
        let effects = self.fleet.handle(self.clock.elapsed(), event);
        if effects.is_empty() {
            return;
        }
        let (mut replies, header) = (Vec::new(), self.header());
        for effect in effects {
            match effect {
                Effect::Command(order) => {
                    if let Some(robot) = self.roster.get(order.name()) {
                        robot.command(header.clone(), order.command());
                    }
                }
                Effect::Search(it) => searches::start(it, &self.settings.search, &self.inputs),
                Effect::Publish(issued) => {
                    self.display.show_plan(
                        header.clone(),
                        Some(issued.clone()),
                        self.roster.paths(),
                    );
                    self.recorder.plan(issued);
                }
                Effect::Route(routing) => searches::route(routing, &self.inputs),
                Effect::FindPlaces(search) => searches::find_places(search, &self.inputs),
                Effect::PublishRemainder(remainder) => {
                    (self.display).show_remainder(header.clone(), remainder, self.roster.paths());
                }
                Effect::Withdraw => {
                    self.display
                        .show_plan(header.clone(), None, self.roster.paths())
                }
                Effect::Reply(caller, _) | Effect::Verdicts(caller, _) => {
                    replies.extend(self.callers.take(caller).map(|it| (it, effect)));
                }
                Effect::Persist(memory) => self.recorder.remember(memory),
                Effect::Note(note) => self.note(note),
            }
        }
        self.publish_status();
        for ((responder, wants_plan), effect) in replies {
            // Whoever has asked for a plan finds it published.
            match wants_plan {
                true => self.display.then(move || responder.answer(effect)),
                false => responder.answer(effect),
            }
        }
    }

    fn note(&mut self, note: Note) {
        let level = match note {
            Note::InternalError { .. } => log::Level::Error,
            Note::Refused { .. } | Note::Fault { .. } | Note::Trouble { .. } => log::Level::Warn,
            _ => log::Level::Info,
        };
        log::log!(level, "{note}");
        self.recorder.note(note);
    }

    fn publish_status(&mut self) {
        (self.tethers).show(
            self.header(),
            self.settings.fleet.mission.cables,
            &self.fleet.cables(),
        );
        (self.goals).show(self.header(), self.clock.elapsed(), self.fleet.goals());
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
        for name in self.roster.navigators(|it| it.has_rival) {
            status.add_remark(&format!("{name}: another node serves its navigate_to_pose, and could drive it unplanned: stop its bt_navigator"));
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

/// The last write may have failed, or still be due. The recorder waits for this one as it drops.
impl Drop for Planner {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.recorder.remember(self.fleet.memory());
        }
    }
}
