//! The parts that a release policy works with, and what keeps them in step.

mod cables;
mod goals;
mod site;

use std::collections::BTreeMap;

use slotmap::SecondaryMap;

pub use self::site::AwaitedMask;
use self::site::Switches;
use super::gate::{Claim, Gate, Refusal, SLACK};
use super::goals::{Destination, Goal};
use super::itinerary::{Schedule, Step};
use super::note::Note;
use super::notices::{Notices, summarise};
use super::protocol::Time;
use super::robot::{Failure, RobotId, Robots, Trouble};
use super::settings::{Agent, Settings};
use super::supervision::{Incident, Supervisor};
use crate::world::{MIN_RADIUS, Point, Pose};

#[derive(Default)]
pub struct Context {
    pub supervisor: Supervisor,
    pub schedule: Schedule,
    /// A robot that has never had a goal has none here.
    pub goals: SecondaryMap<RobotId, Goal>,
    pub destinations: SecondaryMap<RobotId, Destination>,
    /// Since when each robot has worked at its goal, while that lasts.
    pub working_since: SecondaryMap<RobotId, Time>,
    /// Whether newer goals wait, so that a supervisor can read a plan in peace.
    pub is_held_for_review: bool,
    pub switches: Switches,
    pub awaited_mask: Option<AwaitedMask>,
    pub notices: Notices,
}

/// What is known.
impl Context {
    pub fn now(&self) -> Time {
        self.supervisor.now()
    }

    pub fn robots(&self) -> &Robots {
        self.supervisor.robots()
    }

    pub fn gate(&self) -> &Gate {
        self.supervisor.gate()
    }

    pub fn settings(&self) -> &Settings {
        self.gate().settings()
    }

    /// Whether any robot has ever reported. Until one has, this is a pure planner.
    pub fn has_executors(&self) -> bool {
        self.robots().any(|robot| robot.link.was_heard())
    }

    /// Whether any robot is driving, or has something to drive.
    pub fn is_under_way(&self) -> bool {
        !self.schedule.is_empty()
    }

    /// Whether any robot has a sound goal that no plan leads to yet.
    pub fn has_open_goals(&self) -> bool {
        let is_open = |id| {
            let destination = &self.destinations[id];
            destination.is_unplanned() && !destination.is_refused() || self.is_queued(id)
        };
        (self.robots().members()).any(|(id, it)| !it.agent.pinned && is_open(id))
    }

    /// Whether the robot had reached `goal`, and someone has moved it away since.
    pub fn is_displaced(&self, id: RobotId, goal: Pose) -> bool {
        self.destinations[id].has_reached(goal) && !self.is_at(id, goal)
    }

    /// Whether the robot stands too near another's itinerary.
    pub fn blocks_an_itinerary(&self, id: RobotId) -> bool {
        let spot = self.supervisor.position(id);
        let mut others = self.schedule.iter().filter(|it| it.0 != id);
        others.any(|(other, itinerary)| {
            let needed = self.gate().separation(id, other);
            let [ours, theirs] = [id, other].map(|it| self.gate().rules(it));
            let is_near = |step: &Step| {
                spot.is_some_and(|it| {
                    step.leg.distance_to(it) < needed
                        || ours.contention(it.into(), &theirs, step.leg).is_some()
                })
            };
            itinerary.steps().iter().any(is_near)
        })
    }

    pub fn is_at(&self, id: RobotId, goal: Pose) -> bool {
        let is_near = |at: Point| goal.position.distance(at) <= self.settings().arrival_tolerance();
        self.supervisor.position(id).is_none_or(is_near)
            || self.gate().docked_from(id).is_some_and(is_near)
    }

    /// The cause, after the robot's name.
    pub fn blame(&self, id: RobotId, cause: impl std::fmt::Display) -> String {
        format!("{}: {cause}", self.robots()[id].name())
    }

    /// The inputs that were refused, and the goals that were left out.
    pub fn problems(&self) -> Option<String> {
        let members = self.robots().members().filter(|it| !it.1.agent.pinned);
        let robots = members.filter_map(|(id, robot)| match robot.state.trouble() {
            Some(trouble @ Trouble::StalePose) => Some(self.blame(id, trouble.cause())),
            Some(_) => None,
            None if self.is_waiting(id) => None,
            None => self.destinations[id].problem().map(str::to_owned),
        });
        summarise(self.notices.map_problem.clone().into_iter().chain(robots))
    }
}

/// What a policy may do.
impl Context {
    /// Asks the gate for the first so many steps of each of these itineraries.
    pub fn release(&mut self, pieces: &[(RobotId, usize)]) -> Result<(), Refusal> {
        let claim = |&(robot, steps): &(RobotId, usize)| {
            let itinerary = &self.schedule[robot];
            let is_driving = self.robots()[robot].state.is_driving();
            let first = if is_driving { itinerary.released() } else { 0 };
            Some(Claim {
                robot,
                path: itinerary.path(first..steps)?,
                stage: itinerary.steps()[steps - 1].stage,
                final_heading: itinerary.steps()[steps - 1].heading,
                ends_at_goal: self.is_goal(robot, itinerary.steps()[steps - 1].leg.to),
            })
        };
        let claims: Vec<_> = pieces.iter().filter_map(claim).collect();
        self.supervisor.release(&claims)?;
        for &(robot, steps) in pieces {
            self.schedule[robot].set_released(steps);
        }
        Ok(())
    }

    /// Holds the robot, and gives up its itinerary.
    pub fn stop(&mut self, id: RobotId) {
        self.supervisor.stop(id);
        self.schedule[id].clear();
    }

    pub fn stop_all(&mut self) {
        self.supervisor.stop_all();
        for id in self.robots().ids() {
            self.schedule[id].clear();
        }
    }

    pub fn reopen_goals(&mut self, even_refused: bool) {
        (self.destinations.values_mut()).for_each(|goal| goal.reopen(even_refused));
    }

    /// Puts the [problems](Self::problems) in the status as the last request's failure.
    pub fn show_problems(&mut self) -> Option<String> {
        let problems = self.problems();
        match &problems {
            Some(reason) => self.notices.refuse(reason.clone()),
            None => self.notices.failure = None,
        }
        problems
    }
}

/// What the fleet does.
impl Context {
    /// The site in `settings` is the one that was given, without the operator's switches.
    pub fn configure(&mut self, mut settings: Settings) {
        let (former, former_site) = (
            self.settings().agents.clone(),
            self.settings().mission.site.clone(),
        );
        let site = self.switches.apply(settings.mission.site);
        settings.mission.site = if site == former_site {
            former_site.clone()
        } else {
            site
        };
        settings.mission.allows_docking = true;
        let imposed = settings.mission.site.imposed_since(&former_site);
        if settings.mission.site != former_site {
            self.lift_waits_for_routes();
        }
        self.note_changes(&former, &settings.agents);
        self.supervisor.configure(settings);
        let is_cancelled =
            !self.destinations.is_empty() && self.destinations.values().all(|it| it.is_left_alone);
        for (id, robot) in self.supervisor.robots().all() {
            if self.schedule.version(id).is_none() {
                self.schedule.add(id);
            }
            if robot.is_leaving || !self.destinations.contains_key(id) {
                self.goals.remove(id);
                self.working_since.remove(id);
                self.destinations.insert(id, Destination::default());
                self.destinations[id].is_left_alone = is_cancelled;
            }
            let (spot, settings) = (
                self.supervisor.position(id),
                self.supervisor.gate().settings(),
            );
            if spot.is_some_and(|it| imposed.is_near(it.into(), robot.agent.radius)) {
                self.destinations[id].is_left_alone = !settings.auto_replan;
            }
            // Clearing an empty itinerary tells searches and timetables that the robot has changed.
            let stays = robot.is_obstacle() || self.schedule[id].is_empty();
            if stays && (robot.is_leaving || !former.iter().any(|it| it.plans_like(&robot.agent))) {
                self.schedule[id].clear();
            }
        }
    }

    fn note_changes(&mut self, former: &[Agent], agents: &[Agent]) {
        let mut were_pinned = BTreeMap::from_iter(former.iter().map(|it| (&it.name, it.pinned)));
        for Agent { name, pinned, .. } in agents {
            let (robot, was_pinned) = (name.clone(), were_pinned.remove(name));
            if was_pinned.is_none() && !former.is_empty() {
                let robot = robot.clone();
                self.notices.note(Note::Joined { robot });
            }
            match (was_pinned.unwrap_or(false), pinned) {
                (false, true) => self.notices.note(Note::Pinned { robot }),
                (true, false) => self.notices.note(Note::Unpinned { robot }),
                _ => {}
            }
        }
        for robot in were_pinned.into_keys().cloned() {
            self.notices.note(Note::Left { robot });
        }
    }

    /// Brings the itineraries up to date with the supervisor, and returns what a policy must hear.
    pub fn take_incidents(&mut self) -> Vec<(RobotId, Incident)> {
        let mut incidents = self.supervisor.take_incidents();
        for (id, incident) in &mut incidents {
            if *incident == Incident::Docks && !self.schedule[*id].is_empty() {
                *incident = Incident::Shifted;
            }
            self.apply(*id, incident);
        }
        incidents.retain(|it| !matches!(it.1, Incident::Advanced(_) | Incident::Docks));
        incidents
    }

    fn apply(&mut self, id: RobotId, incident: &Incident) {
        if let Incident::Moved(_) | Incident::Shifted | Incident::StraysOn = incident {
            // Its goal may have been out of reach only from where it seemed to be.
            self.destinations[id].reopen(true);
        }
        match incident {
            Incident::Stopped(Some(_)) if self.schedule[id].is_empty() => self.schedule[id].clear(),
            Incident::Advanced(metres) | Incident::Stopped(Some(metres)) => {
                self.schedule[id].advance(*metres);
            }
            Incident::Arrived => {
                let is_at_goal = self.gets_to_goal(id, self.schedule[id].released());
                self.schedule[id].arrive();
                is_at_goal.then(|| self.note_arrival(id));
                if (self.destinations[id].accepted()).is_some_and(|goal| self.is_at(id, goal)) {
                    self.schedule[id].refused = Default::default();
                }
            }
            Incident::Failed(failure) | Incident::Declined(failure) => {
                if *failure != Failure::Restarted {
                    self.record_refused_ground(id);
                }
                self.schedule[id].clear();
            }
            Incident::DrivesUnbidden => {
                let reason = self.blame(id, Failure::DrivesUnbidden);
                self.notices.note(Note::Trouble { reason });
            }
            Incident::Rejoined if !self.robots()[id].is_obstacle() => {
                let robot = self.robots()[id].name().to_owned();
                self.notices.note(Note::Rejoined { robot });
            }
            Incident::Left { .. } => {
                self.schedule.remove(id);
                self.destinations.remove(id);
                self.working_since.remove(id);
                self.goals.remove(id);
            }
            Incident::Stopped(None) | Incident::Rejoined | Incident::Shifted | Incident::Docks => {}
            Incident::Strays(_) | Incident::SetAside(Trouble::BesideStray) => {
                if self.schedule[id].moves_from(0) {
                    self.destinations[id].interrupt_plan();
                }
                self.schedule[id].clear();
            }
            _ => self.schedule[id].clear(),
        }
    }

    fn record_refused_ground(&mut self, id: RobotId) {
        let (radius, margin) = (
            self.robots()[id].agent.radius,
            self.settings().mission.margin,
        );
        let room = radius + MIN_RADIUS + 2.0 * margin + 20.0 * SLACK;
        let blocked_for = self.robots()[id].failures.blocked_for;
        let itinerary = &mut self.schedule[id];
        if let Some(position) = self.supervisor.position(id) {
            let path = itinerary.path(0..itinerary.steps().len());
            itinerary.refused.record(position, blocked_for, path, room);
        }
    }
}
