//! What the fleet feeds into the dispatcher, and takes out.

use std::collections::VecDeque;
use std::time::Duration;

use super::Dispatcher;
use crate::fleet::cables::CableTracker;
use crate::fleet::dispatch::incident::Incident;
use crate::fleet::events::Effect;
use crate::fleet::protocol::{Ids, Progress, Report, Time};
use crate::fleet::robot::{News, Robots, Source, State, Transition, finite};
use crate::fleet::settings::Settings;
use crate::fleet::traffic::{Reservations, RobotId, Schedule};
use crate::world::Pose;

/// In metres. With none at all, rounding alone would make every robot stray.
const LEAST_TOLERANCE: f64 = 1e-4;

impl Dispatcher {
    pub fn new(ids: Ids) -> Self {
        Self {
            settings: Settings::default(),
            now: Time::ZERO,
            robots: Robots::default(),
            reservations: Reservations::default(),
            schedule: Schedule::default(),
            cables: CableTracker::default(),
            has_cable_news: false,
            ids,
            is_paused: false,
            commands: Vec::new(),
            incidents: VecDeque::new(),
        }
    }

    pub fn set_time(&mut self, now: Time) {
        self.now = self.now.max(now);
    }

    pub fn take_commands(&mut self) -> Vec<Effect> {
        std::mem::take(&mut self.commands)
    }

    pub fn next_incident(&mut self) -> Option<(RobotId, Incident)> {
        let is_known = |(id, incident): &(RobotId, Incident)| {
            self.robots.contains(*id) || matches!(incident, Incident::Left { .. })
        };
        std::iter::from_fn(|| self.incidents.pop_front()).find(is_known)
    }

    pub fn pause(&mut self) {
        self.is_paused = true;
        self.robots.ids().into_iter().for_each(|id| self.hold(id));
    }

    /// Every robot has been sent a HOLD already.
    pub fn start_paused(&mut self) {
        self.is_paused = true;
    }

    /// Says whether the goal calls for a plan: it is new, or its robot was moved away from it.
    pub fn give_goal(&mut self, id: RobotId, goal: Pose) -> bool {
        let is_displaced = self.is_displaced(id, goal);
        let robot = &mut self.robots[id];
        if is_displaced {
            robot.goal.drop_plan();
        }
        robot.goal.give(self.now, goal) || is_displaced
    }

    /// An operator asks for every goal, so robots that keep failing get their next try at once.
    pub fn request_goals(&mut self) {
        for id in self.robots.ids() {
            self.robots[id].goal.request();
            self.robots[id].failures.retry_now();
            self.review(id);
        }
    }

    pub fn resume(&mut self) {
        self.is_paused = false;
    }

    pub fn configure(&mut self, settings: Settings) {
        self.settings = settings;
        self.settings.stray_tolerance = self.settings.stray_tolerance.max(LEAST_TOLERANCE);
        self.robots.enrol(&self.settings.agents);
        for (id, robot) in self.robots.all() {
            self.reservations
                .enrol(id, robot.agent().radius, self.settings.margin);
            self.schedule.enrol(id);
        }
        self.cables
            .configure(&self.settings, self.robots.all().map(|(_, it)| it.agent()));
        self.catch_up_on_cables();
        for id in self.robots.ids() {
            let robot = &self.robots[id];
            if robot.state() == State::Pinned && !robot.is_obstacle() {
                self.unlocate(id, Transition::Forgotten);
            } else if robot.is_obstacle()
                && !(robot.link().is_holding() && self.schedule[id].is_empty())
            {
                self.stop(id);
            }
        }
        if self
            .robots
            .any(|robot| robot.state() == State::Unconfirmed && !robot.link().is_holding())
        {
            self.hold_all();
        }
        self.robots.ids().into_iter().for_each(|id| self.review(id));
    }

    pub fn tick(&mut self) {
        for id in self.robots.ids() {
            self.review(id);
        }
        for id in self.robots.ids() {
            if let Some(command) = self.robots[id].resend(self.now) {
                self.send(id, command);
            }
        }
    }

    pub fn hear_pose(&mut self, id: RobotId, pose: Result<Pose, String>, age: Duration) {
        match pose.and_then(|pose| finite(pose, "pose")) {
            Ok(pose) => self.locate(id, Source::Topic, pose, age),
            Err(cause) => {
                let robot = &mut self.robots[id];
                let reports_have_poses = robot.link().reported_pose().is_some();
                robot.localisation.distrust_topic(cause, reports_have_poses);
            }
        }
        self.review(id);
    }

    pub fn hear_report(&mut self, id: RobotId, mut report: Report) {
        report.pose = report.pose.and_then(|pose| finite(pose, "pose").ok());
        let has_settled = self.robots[id].state() == State::Standing;
        match self.robots[id].receive(self.now, &report, &self.settings) {
            News::Late => return,
            // Without a sequence number, only its content shows that such a report is late.
            News::Current if has_settled && report.state == Progress::Driving => return,
            News::Current => {}
            News::Restarted => self.restarted(id),
            News::Foreign => {
                self.ids.leap_over(report.command_id);
                self.robots.ids().into_iter().for_each(|id| self.hold(id));
                self.lose(
                    id,
                    Transition::Forgotten,
                    "it acts on another planner's command".into(),
                );
            }
        }
        if let Some(pose) = report.pose {
            self.locate(id, Source::Report, pose, report.pose_age);
        }
        self.review(id);
    }
}
