//! Gives every command, and keeps each robot's state, reservation and itinerary in step.
//!
//! A policy chooses what to ask for and when. Whatever it asks, robots stay apart: it cannot change
//! a reservation, and [`Dispatcher::release`] sends only what the reservations grant.

mod cables;

use std::collections::VecDeque;
use std::time::Duration;

use super::incident::Incident;
use crate::fleet::cables::CableTracker;
use crate::fleet::events::Effect;
use crate::fleet::protocol::{Command, Ids, Progress, Report, Time};
use crate::fleet::robot::{
    Finding, Goal, News, Robots, Source, State, Transition, Trouble, finite, review,
};
use crate::fleet::settings::{Release, Settings};
use crate::fleet::traffic::{Refusal, Reservations, RobotId, Schedule};
use crate::world::{MIN_RADIUS, Point, Polyline, Pose};

/// In metres. With none at all, rounding alone would make every robot stray.
const LEAST_TOLERANCE: f64 = 1e-4;
/// Under flow, ground is freed in stretches of at least so many metres.
const LEAST_HEADWAY: f64 = 0.02;
/// How many metres ahead of a robot that keeps failing are taken to be at fault.
const REFUSED_LENGTH: f64 = 1.0;

pub struct Dispatcher {
    settings: Settings,
    now: Time,
    robots: Robots,
    reservations: Reservations,
    schedule: Schedule,
    cables: CableTracker,
    has_cable_news: bool,
    ids: Ids,
    is_paused: bool,
    commands: Vec<Effect>,
    incidents: VecDeque<(RobotId, Incident)>,
}

/// What a policy may read.
impl Dispatcher {
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn now(&self) -> Time {
        self.now
    }

    pub fn robots(&self) -> &Robots {
        &self.robots
    }

    pub fn reservations(&self) -> &Reservations {
        &self.reservations
    }

    pub fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    pub fn is_paused(&self) -> bool {
        self.is_paused
    }

    pub fn id_ceiling(&self) -> u64 {
        self.ids.ceiling()
    }

    /// Whether any robot has ever reported. Until one has, this is a pure planner.
    pub fn has_executors(&self) -> bool {
        self.robots.any(|robot| robot.link().was_heard())
    }

    /// Whether any robot is driving, or has something to drive.
    pub fn is_under_way(&self) -> bool {
        !self.schedule.is_empty()
    }

    /// Where the robot stands: its nominal spot if it has one, and else where it was last seen.
    pub fn position(&self, id: RobotId) -> Option<Point> {
        let spot = self.reservations.ground(id).filter(|it| it.is_point());
        let seen = || Some(self.robots[id].localisation.newest().last()?.position);
        spot.map(Polyline::start).or_else(seen)
    }

    /// Where the robot's next plan starts, or why that is not known.
    pub fn start(&self, id: RobotId) -> Result<Pose, &str> {
        let robot = &self.robots[id];
        let track = robot.localisation.newest();
        let measured = match track.last() {
            Some(last) if robot.is_obstacle() => last,
            _ => track.current(self.now, self.settings.pose_timeout)?,
        };
        let position = match self.reservations.ground(id) {
            Some(ground) if ground.is_point() || robot.state().is_driving() => ground.end(),
            _ => measured.position,
        };
        Ok(Pose {
            position,
            ..measured
        })
    }

    /// Whether the robot had reached `goal`, and someone has moved it away since.
    pub fn is_displaced(&self, id: RobotId, goal: Pose) -> bool {
        let is_away = |at: Point| goal.position.distance(at) > self.settings.arrival_tolerance();
        let has_ended = match self.settings.release {
            Release::Together => !self.is_under_way(),
            Release::Flow => self.schedule[id].is_empty(),
        };
        has_ended
            && !self.robots[id].goal.needs_plan_for(goal)
            && self.position(id).is_some_and(is_away)
    }

    pub fn explain(&self, refusal: Refusal) -> String {
        let name = |id| self.robots[id].name();
        match refusal {
            Refusal::Unlocated(robot) => format!("{}: it may be anywhere", name(robot)),
            Refusal::NotReady(robot) => format!("{}: it takes no DRIVE just now", name(robot)),
            Refusal::Detached { robot, gap } => {
                format!(
                    "{}: it is {gap:.3} m from the start of its piece",
                    name(robot)
                )
            }
            Refusal::Cables(fault) => fault,
            Refusal::Taken { robot, other } => {
                format!("{}: its piece comes too near {}", name(robot), name(other))
            }
        }
    }
}

/// What a policy may do.
impl Dispatcher {
    pub fn schedule_mut(&mut self) -> (&mut Schedule, &Reservations) {
        (&mut self.schedule, &self.reservations)
    }

    pub fn goal_mut(&mut self, id: RobotId) -> &mut Goal {
        &mut self.robots[id].goal
    }

    pub fn issue_id(&mut self) -> u64 {
        self.ids.issue()
    }

    /// Sends each robot the first so many steps of its itinerary, or none of them anything.
    /// Nothing is sent in a pause, nor to a robot that has yet to confirm a HOLD.
    pub fn release(&mut self, pieces: &[(RobotId, usize)]) -> Result<(), Refusal> {
        let is_ready = |id: RobotId| {
            let robot = &self.robots[id];
            let takes_drive = robot.state() == State::Standing
                || robot.state().is_driving() && robot.agent().extends;
            takes_drive && !self.is_paused && !robot.is_obstacle()
        };
        let path = |&(id, steps): &(RobotId, usize)| {
            let is_whole =
                !self.robots[id].state().is_driving() || steps >= self.schedule[id].released();
            let path = self.schedule[id]
                .path(0..steps)
                .filter(|_| is_ready(id) && is_whole);
            path.map(|path| self.claim(id, path))
                .ok_or(Refusal::NotReady(id))
        };
        let claims: Vec<_> = pieces.iter().map(path).collect::<Result<_, _>>()?;
        self.check_cables(&claims)?;
        let grants = self
            .reservations
            .request(claims, self.settings.stray_tolerance)?;
        for (grant, &(_, steps)) in grants.into_iter().zip(pieces) {
            let id = grant.robot();
            self.cables.set_out(self.robots[id].name(), grant.path());
            self.schedule.set_released(id, steps);
            let last = &self.schedule[id].steps()[steps - 1];
            let command =
                self.robots[id].drive(self.now, self.ids.issue(), grant, last, &self.settings);
            self.send(id, command);
        }
        Ok(())
    }

    /// The robot must confirm a new HOLD, even if it has confirmed one already.
    pub fn hold(&mut self, id: RobotId) {
        let command = self.robots[id].hold(self.now, self.ids.issue());
        self.send(id, command);
    }

    pub fn hold_all(&mut self) {
        for id in self.robots.ids() {
            if !self.robots[id].link().is_holding() {
                self.hold(id);
            }
        }
    }

    /// Holds the robot, and gives up its itinerary.
    pub fn stop(&mut self, id: RobotId) {
        self.hold(id);
        self.schedule.clear(id);
    }

    /// Holds every robot, and gives up all itineraries.
    pub fn stop_all(&mut self) {
        self.hold_all();
        for id in self.robots.ids() {
            self.schedule.clear(id);
        }
    }

    /// Stops a robot that cannot get past the ground ahead of it.
    pub fn fail(&mut self, id: RobotId, cause: String) {
        self.record_failure(id, &cause, self.ground_ahead(id));
        self.give_up(id, cause);
    }

    fn send(&mut self, id: RobotId, command: Command) {
        let robot = self.robots[id].name().to_owned();
        self.commands.push(Effect::Command { robot, command });
    }
}

/// What the fleet feeds in, and takes out.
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

/// How poses and findings change a robot.
impl Dispatcher {
    fn locate(&mut self, id: RobotId, source: Source, pose: Pose, age: Duration) {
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

    fn review(&mut self, id: RobotId) {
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

    fn set_aside(&mut self, id: RobotId, trouble: Trouble) {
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

    fn restarted(&mut self, id: RobotId) {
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

    fn give_up(&mut self, id: RobotId, cause: String) {
        let is_repeat = self.robots[id].failures.in_a_row() > 1;
        self.stop(id);
        self.incidents
            .push_back((id, Incident::Failed { cause, is_repeat }));
    }

    fn record_failure(&mut self, id: RobotId, cause: &str, ahead: Option<Polyline>) {
        let position = self.position(id).unwrap_or_default();
        self.robots[id]
            .failures
            .record(self.now, cause, position, ahead);
    }

    /// The next stretch of the robot's path that can be barred without barring the robot or its goal.
    fn ground_ahead(&self, id: RobotId) -> Option<Polyline> {
        let (robot, itinerary) = (&self.robots[id], &self.schedule[id]);
        let path = itinerary
            .path(0..itinerary.steps().len())?
            .remainder(self.position(id)?);
        let room = robot.agent().radius + 2.0 * self.settings.margin + MIN_RADIUS + LEAST_HEADWAY;
        let length = (path.length() - 2.0 * room).min(REFUSED_LENGTH);
        (length >= 0.0).then(|| path.split_at(room).1.split_at(length).0)
    }

    fn lose(&mut self, id: RobotId, transition: Transition, cause: String) {
        self.unlocate(id, transition);
        self.incidents.push_back((id, Incident::Lost { cause }));
    }

    /// A robot that may be anywhere holds everyone.
    fn unlocate(&mut self, id: RobotId, transition: Transition) {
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
