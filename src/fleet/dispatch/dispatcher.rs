//! Gives every command, and keeps each robot's state, reservation and itinerary in step.
//!
//! A policy chooses what to ask for and when. Whatever it asks, robots stay apart: it cannot change
//! a reservation, and [`Dispatcher::release`] sends only what the reservations grant.

mod cables;
mod inputs;
mod transitions;

use std::collections::VecDeque;

use super::incident::Incident;
use crate::fleet::cables::CableTracker;
use crate::fleet::events::Effect;
use crate::fleet::protocol::{Command, Ids, Time};
use crate::fleet::robot::{Goal, Robots, State};
use crate::fleet::settings::{Release, Settings};
use crate::fleet::traffic::{Refusal, Reservations, RobotId, Schedule};
use crate::world::{Point, Polyline, Pose};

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

    /// The point of its ground nearest to [that](Self::position). Routes are kept clear of the
    /// ground, not of a pose that is noisy or lags.
    pub fn position_on_ground(&self, id: RobotId) -> Option<Point> {
        let (position, ground) = (self.position(id)?, self.reservations.ground(id));
        Some(ground.map_or(position, |it| it.project(position).point))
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
