//! What the fleet feeds into the supervisor, and takes out.

use std::sync::Arc;

use super::{Incident, Supervisor};
use crate::fleet::gate::{Gate, Order};
use crate::fleet::protocol::{Progress, Report, Time};
use crate::fleet::robot::{Failure, News, RobotId, Source, State, Transition, finite};
use crate::fleet::settings::Settings;
use crate::world::Map;

/// In metres. With none at all, rounding alone would make every robot stray.
const LEAST_TOLERANCE: f64 = 1e-4;

impl Supervisor {
    pub fn set_time(&mut self, now: Time) {
        self.now = self.now.max(now);
        self.began_at.get_or_insert(now);
    }

    pub fn take_orders(&mut self) -> Vec<Order> {
        std::mem::take(&mut self.orders)
    }

    /// Of a robot that is forgotten, only that is told.
    pub fn take_incidents(&mut self) -> Vec<(RobotId, Incident)> {
        let mut incidents = std::mem::take(&mut self.incidents);
        incidents
            .retain(|(id, it)| self.robots.contains(*id) || matches!(it, Incident::Left { .. }));
        incidents
    }

    pub fn set_paused(&mut self, is_paused: bool) {
        self.with_gate(|gate| gate.set_paused(is_paused));
    }

    /// Robots that keep failing get their next try at once.
    pub fn retry_now(&mut self) {
        for id in self.robots.ids() {
            self.robots[id].failures.retry_at = Time::ZERO;
            self.review(id);
        }
    }

    pub fn configure(&mut self, mut settings: Settings) {
        settings.stray_tolerance = settings.stray_tolerance.max(LEAST_TOLERANCE);
        let pinned = self.robots.names(|_, robot| robot.agent.pinned);
        self.robots.enrol(&settings.agents);
        self.gate.configure(settings, &self.robots);
        for id in self.robots.ids() {
            let robot = &mut self.robots[id];
            // Only the pin vouched for a robot that has confirmed no HOLD.
            let was_vouched_for = robot.state == State::Pinned
                || pinned.contains(&robot.agent.name) && robot.state.is_straying();
            if was_vouched_for && !robot.agent.pinned && !robot.is_leaving {
                robot.transition(self.now, Transition::Forgotten);
                self.gate.unlocate(id);
            } else if robot.is_obstacle() {
                robot.has_given_up = true;
                self.gate.keep_held(id);
            }
        }
        self.with_gate(|_| ());
        self.catch_up_on_cables();
        self.robots.ids().into_iter().for_each(|id| self.review(id));
    }

    pub fn set_map(&mut self, map: Arc<Map>) {
        let before = self.gate.cables.statuses();
        self.with_gate(|gate| gate.set_map(map));
        self.catch_up_on_cables();
        if self.gate.cables.statuses() != before {
            self.with_gate(Gate::recheck_cables);
        }
    }

    pub fn tick(&mut self) {
        for id in self.robots.ids() {
            self.measure_noise(id);
            self.judge_noise(id);
            self.end_old_dispute(id);
            self.review(id);
            if self.robots.contains(id) && self.robots[id].link.needs_repeat(self.now) {
                self.with_gate(|gate| gate.repeat(id));
            }
        }
    }

    pub fn hear_report(&mut self, name: &str, mut report: Report) {
        let Some(id) = self.robots.find(name) else {
            return;
        };
        report.pose = report.pose.and_then(|pose| finite(pose, "pose").ok());
        // The record may know better where a pinned robot stands than a report to the last planner.
        let is_old = self
            .began_at
            .is_some_and(|it| report.pose_age > self.now - it);
        let is_recalled = self.robots[id].state == State::Pinned && is_old;
        let timeout = self.settings().silence_timeout;
        match self.robots[id].link.receive(self.now, &report, timeout) {
            News::Late => return,
            News::Current if report.state == Progress::Driving => self.says_it_drives(id),
            News::Current => {}
            News::Restarted => self.restarted(id),
            News::Foreign => {
                self.gate.ids.leap_over(report.command_id);
                self.robots
                    .ids()
                    .into_iter()
                    .for_each(|id| self.gate.hold(id));
                self.lose(id, Transition::Forgotten, Failure::ObeysAnother);
            }
        }
        if let Some(pose) = report.pose.filter(|_| !is_recalled) {
            self.locate(id, Source::Report, pose, report.pose_age);
        }
        let state = self.robots[id].state;
        if state.trouble().is_some() && !state.is_at_rest() {
            self.abandon(id);
        }
        self.review(id);
    }

    /// A robot that should stand may have restarted, and taken up its latched DRIVE again.
    fn says_it_drives(&mut self, id: RobotId) {
        match self.robots[id].state {
            State::Standing => {}
            state if state.is_at_rest() => return self.with_gate(|gate| gate.keep_held(id)),
            _ => return,
        }
        if self.robots[id].is_seen_by_amcl_alone(self.settings()) {
            return self.lose(id, Transition::Strayed, Failure::DrivesUnbidden);
        }
        self.robots[id].transition(self.now, Transition::MovesUnbidden);
        self.with_gate(|gate| gate.hold(id));
        self.incidents.push((id, Incident::DrivesUnbidden));
    }

    fn restarted(&mut self, id: RobotId) {
        let state = self.robots[id].state;
        if state.trouble().is_some() || state == State::Pinned {
            // Whoever restarted it may well have mended it.
            self.robots[id].failures.retry_at = Time::ZERO;
            self.stop(id);
        } else if self.is_any_moving() {
            self.fail(id, Failure::Restarted);
        } else {
            self.stop(id);
            self.incidents
                .push((id, Incident::Failed(Failure::Restarted)));
        }
    }

    pub(super) fn is_any_moving(&self) -> bool {
        (self.robots).any(|it| it.state.is_driving() || it.state.is_braking())
    }
}
