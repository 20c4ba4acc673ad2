//! The planner's task: inputs become the fleet's events, and its effects become messages.

mod requests;

use std::time::SystemTime;

use r2r::ServiceRequest;
use r2r::std_msgs::msg::Header;
use r2r::xg_cbs::msg;
use r2r::xg_cbs::srv::PlanPaths;

use super::diagnostics::Diagnostics;
use super::display::Display;
use super::goals::GoalPublisher;
use super::maps::{Maps, Prepared};
use super::masks::Masks;
use super::recorder::Recorder;
use super::robot::RobotTopics;
use super::roster::Roster;
use super::services::Callers;
use super::tethers::TetherPublisher;
use super::what_if::WhatIfs;
use super::{Input, Inputs, Settings, messages, searches};
use crate::fleet::{Effect, Event, Fleet, IssuedPlan, JobResult, Note, Severity, Status};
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
    masks: Masks,
    /// The [progress](Maps::progress) of which the fleet has been told.
    map_progress: (u64, u64),
    /// What-ifs that wait for a map which is being prepared.
    deferred: Vec<ServiceRequest<PlanPaths::Service>>,
    what_ifs: WhatIfs,
    callers: Callers,
    /// Under `together`: the plan that is being driven, and the newest.
    plans: Vec<IssuedPlan>,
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
            masks: Masks::new(node, frames.clone(), inputs)?,
            deferred: Vec::new(),
            map_progress: (0, 0),
            what_ifs: WhatIfs::new(node.clock(), frames),
            callers: Callers::default(),
            plans: Vec::new(),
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
            Input::Mask(message) => {
                self.masks.receive(message, spinner).await;
                self.place_masks();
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
            Input::Navigation(name, request) => self.take_navigation(&name, request),
            Input::Order(order) => self.obey(order),
            Input::Refused(reason) => self.display.show_refusal(&reason),
            Input::Viewer(viewer) => {
                self.show_fleet();
                self.display.welcome(viewer);
            }
            Input::Searched(outcome) => {
                self.diagnostics.searched(&outcome);
                self.feed(Event::Done(JobResult::Searched(outcome.result)));
            }
            Input::Event(event) => self.feed(event),
            Input::Validated(Ok(issued)) => self.recorder.plan(issued),
            Input::Validated(Err(reason)) => self.note(Note::InternalError { reason }),
            Input::Recorded(trouble) => self.recorder.trouble = trouble,
        }
    }

    pub fn tick(&mut self) {
        self.read_again(false);
        self.prepare_map();
        self.place_masks();
        self.feed(Event::Tick);
        self.roster.drop_forgotten(&self.fleet, &self.settings);
        self.follow_navigation();
        self.publish_status();
        self.diagnostics
            .publish_if_due(&self.status, &self.maps, &self.recorder);
        if self.display.wants_picture() {
            self.show_fleet();
        }
        if self.recorder.wants_frame() {
            self.recorder.frame(self.fleet.picture());
        }
    }

    async fn configure(&mut self, settings: Settings, spinner: &Spinner) {
        settings.warn_of_risks();
        self.roster.drop_forgotten(&self.fleet, &self.settings);
        self.roster.update(&settings, spinner).await;
        let before = std::mem::replace(&mut self.settings, settings).given;
        for (name, value) in self.settings.given.clone() {
            if before.get(&name) != Some(&value) {
                self.note(Note::Parameter { name, value });
            }
        }
        self.configure_fleet();
        self.prepare_map();
    }

    /// The parameters have the site's zones, and the topics its masks.
    fn configure_fleet(&mut self) {
        let mut settings = self.settings.fleet.clone();
        let zones = settings.mission.site.zones().to_vec();
        settings.mission.site = self.masks.site.with_zones(zones).into();
        self.display.note_change();
        self.feed(Event::Configure(settings));
    }

    fn place_masks(&mut self) {
        if self
            .maps
            .expected_frame()
            .is_some_and(|it| self.masks.place(it))
        {
            self.configure_fleet();
        }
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
                self.what_ifs
                    .answer(request, &self.settings, &self.maps, self.fleet.site());
            }
        }
    }

    fn take_map(&mut self, prepared: Prepared) {
        let change = self.maps.adopt(prepared);
        self.read_again(false);
        self.place_masks();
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
                Effect::Run(job) => searches::start(job, &self.settings.search, &self.inputs),
                Effect::Publish(issued) => {
                    self.display.show_plan(
                        header.clone(),
                        Some(issued.clone()),
                        self.roster.paths(),
                    );
                    self.plans.retain(|it| it.id == self.status.plan_id);
                    self.plans.push(issued.clone());
                    self.recorder.plan(issued);
                }
                Effect::Reinstate(id) => {
                    let plan = self.plans.iter().find(|it| it.id == id).cloned();
                    (self.display).show_plan(header.clone(), plan, self.roster.paths());
                }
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
                true => self.display.then(move |_| responder.answer(effect)),
                false => responder.answer(effect),
            }
        }
    }

    fn note(&mut self, note: Note) {
        let level = match note {
            Note::InternalError { .. } => log::Level::Error,
            _ if note.severity() == Severity::Trouble => log::Level::Warn,
            Note::Goal { .. } | Note::Arrived { .. } | Note::Parameter { .. } => log::Level::Debug,
            _ => log::Level::Info,
        };
        log::log!(level, "{note}");
        if matches!(note, Note::ZoneSwitched { .. }) {
            self.display.note_change();
        }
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
        let troubles = self.recorder.trouble.as_deref().into_iter().chain(no_clock);
        for trouble in troubles.chain(self.masks.troubles()) {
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
