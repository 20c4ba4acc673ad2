//! How poses and findings change a robot's state, and its reservation and itinerary with it.

use std::time::Duration;

use super::Dispatcher;
use crate::fleet::dispatch::incident::Incident;
use crate::fleet::robot::{Finding, Source, State, Transition, Trouble, review};
use crate::fleet::settings::Release;
use crate::fleet::traffic::RobotId;
use crate::world::{MIN_RADIUS, Point, Polyline, Pose};

/// Under flow, ground is freed in stretches of at least so many metres.
const LEAST_HEADWAY: f64 = 0.02;
/// How many metres ahead of a robot that keeps failing are taken to be at fault.
const REFUSED_LENGTH: f64 = 1.0;

impl Dispatcher {
    pub(super) fn locate(&mut self, id: RobotId, source: Source, pose: Pose, age: Duration) {
        let (position, tolerance) = (pose.position, self.settings.stray_tolerance);
        let measured_at = self.now.saturating_sub(age);
        self.robots[id]
            .localisation
            .update(source, self.now, pose, age);
        self.follow_cable(id, source, position, measured_at);
        let robot = &self.robots[id];
        let Some(gap) = self
            .reservations
            .ground(id)
            .map(|it| it.distance_to(position))
        else {
            return;
        };
        if gap <= tolerance {
            return self.free_ground_behind(id, source, position);
        }
        if robot
            .localisation
            .lags(source, position, measured_at, tolerance)
        {
            return;
        }
        // A pose that a newer one contradicts shows that the robot has moved, but not where to.
        let is_newest = !robot.localisation.is_overtaken(measured_at);
        let state = robot.state();
        if is_newest && (state == State::Pinned || state.is_at_rest() && !self.is_under_way()) {
            self.relocate(id, position);
            self.incidents.push_back((id, Incident::Moved { gap }));
        } else {
            let cause = format!("it strayed by {gap:.3} m");
            if state.is_driving() {
                self.record_failure(id, &cause, None);
            }
            self.lose(id, Transition::Strayed, cause);
        }
    }

    /// Under flow, frees the ground that a robot has passed on the DRIVE that it has echoed.
    fn free_ground_behind(&mut self, id: RobotId, source: Source, position: Point) {
        let (robot, tolerance) = (&mut self.robots[id], self.settings.stray_tolerance);
        let is_followed = self.settings.release == Release::Flow
            && robot.state().is_driving()
            && robot.link().answer().is_some()
            && source == robot.leading_source(self.now, &self.settings);
        let Some(ground) = self.reservations.ground(id).filter(|_| is_followed) else {
            return;
        };
        let passed = ground
            .earliest_fit(position, tolerance)
            .map(|fit| fit.along - tolerance);
        if let Some(metres) = passed.filter(|&metres| metres >= LEAST_HEADWAY) {
            robot
                .localisation
                .leave(self.now, Some(ground.split_at(metres).0), source.other());
            robot.transition(self.now, Transition::MadeHeadway);
            self.reservations.free(id, metres);
            self.schedule.advance(id, metres);
        }
    }

    pub(super) fn review(&mut self, id: RobotId) {
        let ground = self.reservations.ground(id);
        match review(&self.robots[id], ground, self.now, &self.settings) {
            None => {}
            Some(Finding::Arrived) => self.arrive(id),
            Some(Finding::Failed(cause)) => self.fail(id, cause),
            Some(Finding::Stands(position)) => self.confirm_hold(id, position),
            Some(Finding::FailedToHold) => self.hold(id),
            Some(Finding::InTrouble(trouble)) => self.set_aside(id, trouble),
            Some(Finding::RetryDue) => {
                self.robots[id].transition(self.now, Transition::Settled);
                self.incidents.push_back((id, Incident::Rejoined));
            }
            Some(Finding::PinnedAt(position)) => self.pin(id, position),
            Some(Finding::Gone) => self.forget(id),
        }
    }

    fn arrive(&mut self, id: RobotId) {
        let Some(piece) = self.reservations.ground(id) else {
            return;
        };
        let (robot, end) = (&mut self.robots[id], piece.end());
        if !piece.is_point() {
            robot.failures.forgive();
        }
        let near = self.settings.arrival_tolerance();
        if (robot.goal.accepted()).is_some_and(|goal| goal.position.distance(end) <= near) {
            robot.failures.forget_ground();
        }
        robot.transition(self.now, Transition::Settled);
        self.leave_ground(id);
        self.schedule.arrive(id);
        self.cables.arrive(self.robots[id].name());
        self.stand(id, end);
        self.incidents.push_back((id, Incident::Arrived));
    }

    fn confirm_hold(&mut self, id: RobotId, measured: Point) {
        let was_obstacle = self.robots[id].state().trouble().is_some();
        self.leave_ground(id);
        self.settle(id, measured);
        self.incidents.push_back((id, Incident::Stopped));
        if self.now < self.robots[id].failures.retry_at() {
            return self.set_aside(id, Trouble::KeepsFailing);
        }
        self.robots[id].transition(self.now, Transition::Settled);
        self.incidents
            .extend(was_obstacle.then_some((id, Incident::Rejoined)));
    }

    /// Shrinks the robot's ground to one spot. That is its nominal one if the robot will drive on
    /// from there, or if the measured one would stand in somebody's way, as it may in any cable's.
    fn settle(&mut self, id: RobotId, measured: Point) {
        const ROUNDING: f64 = 1e-9;
        let drives_on = !self.schedule[id].is_empty();
        let (ground, tolerance) = (self.reservations.ground(id), self.settings.stray_tolerance);
        let Some(fit) = ground.and_then(|it| it.earliest_fit(measured, tolerance)) else {
            // A plan that was made before the robot's first report may still fit it.
            return match ground.is_none() && drives_on {
                true => self.occupy(id, measured),
                false => self.relocate(id, measured),
            };
        };
        let is_in_the_way =
            !self.cables.is_empty() || self.reservations.crowded_by(id, measured).next().is_some();
        let is_nominal = fit.distance > ROUNDING && (drives_on || is_in_the_way);
        let spot = if is_nominal { fit.point } else { measured };
        if drives_on {
            self.schedule.advance(id, fit.along);
        } else if ground.is_some_and(|it| it.points() != [spot]) {
            // It has no steps to lose, but a search from its old ground is out of date.
            self.schedule.clear(id);
        }
        self.stand(id, spot);
    }

    fn stand(&mut self, id: RobotId, spot: Point) {
        self.reservations.stand(id, spot);
        self.cables.stand(self.robots[id].name(), spot);
        self.note_doubt(id);
    }

    /// A report has shown the robot at rest, and the pose source may lag behind that.
    fn leave_ground(&mut self, id: RobotId) {
        let (robot, ground) = (&mut self.robots[id], self.reservations.ground(id).cloned());
        let lagging = match robot.link().reported_pose() {
            Some(_) => Source::Topic,
            None => Source::Report,
        };
        robot.localisation.leave(self.now, ground, lagging);
    }

    fn relocate(&mut self, id: RobotId, position: Point) {
        self.occupy(id, position);
        self.schedule.clear(id);
    }

    /// Moves the robot's reservation, and stops whoever was released onto its new ground.
    fn occupy(&mut self, id: RobotId, position: Point) {
        let crowded = self.reservations.crowded_by(id, position);
        let drivers: Vec<_> = crowded
            .filter(|&it| self.schedule[it].released() > 0)
            .collect();
        self.stand(id, position);
        for driver in drivers {
            self.stop(driver);
            self.incidents.push_back((driver, Incident::Obstructed));
        }
    }

    fn pin(&mut self, id: RobotId, position: Point) {
        if self
            .reservations
            .ground(id)
            .is_none_or(|it| it.points() != [position])
        {
            self.relocate(id, position);
        }
        let was_braking =
            self.robots[id].state().is_braking() || self.robots[id].state().trouble().is_some();
        self.robots[id].transition(self.now, Transition::Pinned);
        self.incidents.push_back((id, Incident::Stopped));
        self.incidents
            .extend(was_braking.then_some((id, Incident::Rejoined)));
    }

    pub(super) fn set_aside(&mut self, id: RobotId, trouble: Trouble) {
        let is_news = self.robots[id].state().trouble().is_none();
        if matches!(trouble, Trouble::Silent | Trouble::StalePose) {
            self.hold(id);
        }
        self.robots[id].transition(self.now, Transition::SetAside(trouble));
        if is_news {
            self.reservations.abandon(id);
            self.schedule.clear(id);
            self.incidents.push_back((id, Incident::SetAside(trouble)));
        }
    }

    pub(super) fn restarted(&mut self, id: RobotId) {
        let (state, cause) = (self.robots[id].state(), "it has restarted");
        if state.trouble().is_some() || state == State::Pinned {
            // Whoever restarted it may well have mended it.
            self.robots[id].failures.retry_now();
            return self.hold(id);
        }
        if self.is_under_way() {
            self.record_failure(id, cause, None);
        }
        self.give_up(id, cause.into());
    }

    pub(super) fn give_up(&mut self, id: RobotId, cause: String) {
        let is_repeat = self.robots[id].failures.in_a_row() > 1;
        self.stop(id);
        self.incidents
            .push_back((id, Incident::Failed { cause, is_repeat }));
    }

    pub(super) fn record_failure(&mut self, id: RobotId, cause: &str, ahead: Option<Polyline>) {
        let position = self.position(id).unwrap_or_default();
        self.robots[id]
            .failures
            .record(self.now, cause, position, ahead);
    }

    /// The next stretch of the robot's path that can be barred without barring the robot or its goal.
    pub(super) fn ground_ahead(&self, id: RobotId) -> Option<Polyline> {
        let (robot, itinerary) = (&self.robots[id], &self.schedule[id]);
        let path = itinerary
            .path(0..itinerary.steps().len())?
            .remainder(self.position(id)?);
        let room = robot.agent().radius + 2.0 * self.settings.margin + MIN_RADIUS + LEAST_HEADWAY;
        let length = (path.length() - 2.0 * room).min(REFUSED_LENGTH);
        (length >= 0.0).then(|| path.split_at(room).1.split_at(length).0)
    }

    pub(super) fn lose(&mut self, id: RobotId, transition: Transition, cause: String) {
        self.unlocate(id, transition);
        self.incidents.push_back((id, Incident::Lost { cause }));
    }

    /// A robot that may be anywhere holds everyone.
    pub(super) fn unlocate(&mut self, id: RobotId, transition: Transition) {
        self.robots[id].transition(self.now, transition);
        self.reservations.unlocate(id);
        self.stop(id);
        self.hold_all();
    }

    fn forget(&mut self, id: RobotId) {
        let was_obstacle = self.robots[id].state().trouble().is_some();
        self.cables.remove(self.robots[id].name());
        self.robots.remove(id);
        self.reservations.remove(id);
        self.schedule.remove(id);
        self.incidents
            .push_back((id, Incident::Left { was_obstacle }));
    }
}
