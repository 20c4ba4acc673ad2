//! The state machine, and how each event enters it.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use rustc_hash::FxHashMap;

use super::ids::Ids;
use super::leavers::Leaver;
use super::locator::finite;
use super::member::{Claim, Member};
use super::planning::Planning;
use super::release::PlanInForce;
use super::{Action, Command, Effect, Event, Memory, Note, Settings, Time};
use crate::world::{Map, Point, Pose};

/// In metres. With none at all, rounding alone would make every robot stray.
const LEAST_TOLERANCE: f64 = 1e-4;

/// All of the planner's policy. It reads no clock, runs no search and sends no message itself.
pub struct Fleet {
    pub(super) settings: Settings,
    /// In the order of `settings.agents`, as are the routes of `plan`.
    pub(super) members: Vec<Member>,
    index: FxHashMap<String, usize>,
    pub(super) leavers: Vec<Leaver>,
    pub(super) map: Option<Arc<Map>>,
    /// Why a map newer than `map` could not be read.
    pub(super) map_trouble: Option<String>,
    pub(super) plan: Option<PlanInForce>,
    /// The newest published plan was given up, and has no successor yet.
    pub(super) shows_dropped_plan: bool,
    /// The id and the last segment of the newest plan, if that was driven to its end.
    pub(super) finished: Option<(u64, usize)>,
    pub(super) planning: Planning,
    pub(super) paused: bool,
    /// Why the fleet was held, until it moves again.
    pub(super) fault: Option<String>,
    /// Why the last request was not met in full.
    pub(super) failure: Option<String>,
    pub(super) ids: Ids,
    pub(super) now: Time,
    pub(super) effects: Vec<Effect>,
    pub(super) remembered: Memory,
}

impl Fleet {
    /// Its first effects hold every robot, since an earlier planner may have left some driving.
    pub fn new(settings: Settings, memory: Memory, wall_clock: SystemTime) -> Self {
        let mut fleet = Self {
            settings: Settings::default(),
            members: Vec::new(),
            index: FxHashMap::default(),
            leavers: Vec::new(),
            map: None,
            map_trouble: None,
            plan: None,
            shows_dropped_plan: false,
            finished: None,
            planning: Planning::default(),
            paused: false,
            fault: None,
            failure: None,
            ids: Ids::new(wall_clock, memory.id_ceiling),
            now: Time::ZERO,
            effects: Vec::new(),
            remembered: Memory::default(),
        };
        fleet.configure(settings);
        fleet.recall(memory);
        fleet
    }

    pub fn handle(&mut self, now: Time, event: Event) -> Vec<Effect> {
        self.now = self.now.max(now);
        let routine = matches!(
            event,
            Event::Tick | Event::Pose { .. } | Event::Report { .. }
        );
        self.take_in(event);
        // Releasing comes first, so that a segment is driven between any two searches.
        self.release();
        self.plan_if_due();
        if !routine || !self.effects.is_empty() {
            self.remember();
        }
        std::mem::take(&mut self.effects)
    }

    /// The centre and radius of each robot whose pose is known.
    pub fn footprints(&self) -> Vec<(Point, f64)> {
        let footprint = |it: &Member| Some((it.locator.last()?.position, it.agent.radius));
        self.members.iter().filter_map(footprint).collect()
    }

    fn take_in(&mut self, event: Event) {
        match event {
            Event::Tick => self.tick(),
            Event::Configure(settings) => self.configure(settings),
            Event::Map(map) => self.take_map(map),
            Event::Pose { robot, pose, age } => {
                if let Some(robot) = self.find(&robot) {
                    self.take_pose(robot, pose, age);
                }
            }
            Event::Goal { robot, goal } => {
                if let Some(robot) = self.find(&robot) {
                    self.take_goal(robot, goal);
                }
            }
            Event::Report { robot, report } => match self.find(&robot) {
                Some(robot) => self.take_report(robot, report),
                None => self.take_leavers_report(&robot, &report),
            },
            Event::Call(caller, call) => self.take_call(caller, call),
            Event::Searched(result) => self.take_search_result(result),
        }
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.index.get(name).copied()
    }

    fn tick(&mut self) {
        self.review_leavers();
        for robot in 0..self.members.len() {
            self.review(robot);
            if let Some(command) = self.members[robot].link.resend(self.now) {
                self.send(robot, command);
            }
        }
    }

    fn configure(&mut self, mut settings: Settings) {
        settings.stray_tolerance = settings.stray_tolerance.max(LEAST_TOLERANCE);
        let old = std::mem::replace(&mut self.settings, settings);
        let new = &self.settings;
        if (&old.agents, old.margin, old.wall_margin) != (&new.agents, new.margin, new.wall_margin)
        {
            self.fault("the agents or their margins have changed".into());
            self.planning.on_request_only = !self.settings.auto_replan;
            self.enrol_agents();
        }
        self.retry();
    }

    fn enrol_agents(&mut self) {
        let by_name = |member: Member| (member.agent.name.clone(), member);
        let mut former: FxHashMap<_, _> = self.members.drain(..).map(by_name).collect();
        self.index.clear();
        for (robot, agent) in self.settings.agents.clone().into_iter().enumerate() {
            self.index.insert(agent.name.clone(), robot);
            let known = former.remove(&agent.name);
            let joins = known
                .as_ref()
                .is_none_or(|it| it.agent.pinned && !agent.pinned);
            let mut member = known.unwrap_or_else(|| Member::new(agent.clone()));
            member.agent = agent;
            if joins {
                member.join();
            }
            self.members.push(member);
            if joins {
                self.hold(robot);
            }
        }
        self.leavers.retain(|it| !self.index.contains_key(&it.name));
        let may_move = |it: &Member| it.link.was_heard() && !matches!(it.claim, Claim::At(_));
        let moving = former.into_iter().filter(|(_, member)| may_move(member));
        self.leavers.extend(moving.map(|(name, it)| Leaver {
            name,
            link: it.link,
        }));
    }

    fn take_pose(&mut self, robot: usize, pose: Result<Pose, String>, age: Duration) {
        let member = &mut self.members[robot];
        member.topic.update(self.now, pose.clone(), age);
        if pose.is_err() && member.link.reported_pose().is_some() {
            return;
        }
        let pose = member.locator.update(self.now, pose, age);
        let (measured_at, tolerance) =
            (self.now.saturating_sub(age), self.settings.stray_tolerance);
        if let Some(pose) = pose.filter(|it| !member.was_at(it.position, measured_at, tolerance)) {
            self.check_position(robot, pose.position);
        }
        self.review(robot);
    }

    fn take_goal(&mut self, robot: usize, goal: Result<Pose, String>) {
        let goal = goal.and_then(|goal| finite(goal, "goal"));
        let displaced = matches!(goal, Ok(goal) if self.is_displaced(&self.members[robot], goal));
        let Member { agent, errand, .. } = &mut self.members[robot];
        match goal {
            Ok(goal) => {
                if displaced {
                    errand.left_out();
                }
                if errand.give(self.now, goal) || displaced {
                    self.goals_changed();
                }
            }
            Err(cause) => {
                let reason = format!("{}: {cause}", agent.name);
                errand.unreadable = Some(reason.clone());
                self.refuse(reason);
            }
        }
    }

    /// Whether the robot had reached `goal`, and someone has moved it away since.
    pub(super) fn is_displaced(&self, member: &Member, goal: Pose) -> bool {
        let near = self.settings.stray_tolerance + self.settings.goal_tolerance;
        (member.standing_at()).is_some_and(|at| goal.position.distance(at) > near)
            && !member.errand.needs_plan_for(goal)
            && !self.is_under_way()
    }

    /// Whether any robot has ever reported. Until one has, this is a pure planner.
    pub fn has_executors(&self) -> bool {
        self.members.iter().any(|member| member.link.was_heard())
    }

    /// Whether any robot is driving, or has a plan to drive.
    pub(super) fn is_under_way(&self) -> bool {
        self.plan.is_some() || self.members.iter().any(|it| it.assignment.is_some())
    }

    pub(super) fn order(&mut self, robot: usize, plan_id: u64, segment: usize, action: Action) {
        let command = Command {
            id: self.ids.issue(),
            plan_id,
            segment,
            action,
        };
        self.members[robot].order(self.now, command.clone());
        self.send(robot, command);
    }

    fn send(&mut self, robot: usize, command: Command) {
        let robot = self.members[robot].agent.name.clone();
        self.effects.push(Effect::Command { robot, command });
    }

    pub(super) fn note(&mut self, note: Note) {
        self.effects.push(Effect::Note(note));
    }

    /// Shows in the status why a request was not met.
    pub(super) fn refuse(&mut self, reason: String) {
        if std::mem::take(&mut self.shows_dropped_plan) {
            self.effects.push(Effect::Withdraw);
        }
        if self.failure.as_ref() != Some(&reason) {
            self.failure = Some(reason.clone());
            self.note(Note::Refused { reason });
        }
    }
}
