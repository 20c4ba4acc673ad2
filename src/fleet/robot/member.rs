//! The parts of one robot, and the commands that it is given.

use super::failures::Failures;
use super::goal::Goal;
use super::link::{Link, News};
use super::localisation::{Localisation, STALE, Source};
use super::state::{State, Transition, Trouble};
use crate::fleet::protocol::{Action, Command, Piece, Report, Time};
use crate::fleet::settings::{Agent, Settings};
use crate::fleet::traffic::{Grant, Step};

pub struct Robot {
    agent: Agent,
    /// It was taken out of `agents` while it might still move.
    is_leaving: bool,
    state: State,
    link: Link,
    pub localisation: Localisation,
    pub goal: Goal,
    pub failures: Failures,
    /// Why nobody knows how its cable lies.
    pub cable_doubt: Option<String>,
}

impl Robot {
    pub(super) fn new(agent: Agent) -> Self {
        Self {
            agent,
            is_leaving: false,
            state: State::Unconfirmed,
            link: Link::default(),
            localisation: Localisation::default(),
            goal: Goal::default(),
            failures: Failures::default(),
            cable_doubt: None,
        }
    }

    pub fn agent(&self) -> &Agent {
        &self.agent
    }

    pub fn name(&self) -> &str {
        &self.agent.name
    }

    pub fn state(&self) -> State {
        self.state
    }

    pub fn link(&self) -> &Link {
        &self.link
    }

    pub fn is_leaving(&self) -> bool {
        self.is_leaving
    }

    /// Whether plans must go round it.
    pub fn is_obstacle(&self) -> bool {
        self.agent.pinned || self.is_leaving || self.has_trouble()
    }

    /// Whether it is an obstacle that should take part again, or go away, in time.
    pub fn is_in_trouble(&self) -> bool {
        self.has_trouble() && !self.agent.pinned
    }

    fn has_trouble(&self) -> bool {
        self.state.trouble().is_some() || self.cable_doubt.is_some()
    }

    /// Whether it has a goal that is sound, and that no plan leads to yet.
    pub fn has_open_goal(&self) -> bool {
        !self.agent.pinned && self.goal.is_unplanned() && !self.goal.is_refused()
    }

    pub fn out_of_touch(&self, now: Time, settings: &Settings) -> Option<Trouble> {
        if self.link.is_silent(now, settings.silence_timeout) {
            Some(Trouble::Silent)
        } else {
            let is_stale = self
                .localisation
                .newest()
                .is_stale(now, settings.pose_timeout);
            is_stale.then_some(Trouble::StalePose)
        }
    }

    /// The source that shows how far the robot has got. A report's pose may be a setpoint, so it
    /// leads only where the pose source is quiet or stale.
    pub fn leading_source(&self, now: Time, settings: &Settings) -> Source {
        let timeout = settings.pose_timeout;
        let topic_is_live =
            timeout.is_some() && self.localisation.topic().current(now, timeout).is_ok();
        match !topic_is_live && self.link.reported_pose().is_some() {
            true => Source::Report,
            false => Source::Topic,
        }
    }

    /// What keeps its goal from being planned, for as long as it is not mended.
    pub fn problem(&self) -> Option<String> {
        match self.state.trouble() {
            _ if self.agent.pinned => None,
            Some(Trouble::StalePose) => Some(format!("{}: {STALE}", self.name())),
            Some(_) => None,
            None => self.goal.problem().map(str::to_owned),
        }
    }

    pub(super) fn stay(&mut self, agent: Agent) {
        (self.agent, self.is_leaving) = (agent, false);
    }

    pub(super) fn leave(&mut self) {
        (self.is_leaving, self.goal) = (true, Goal::default());
    }

    pub fn transition(&mut self, now: Time, transition: Transition) {
        self.state = self.state.after(transition, now);
    }

    pub fn receive(&mut self, now: Time, report: &Report, settings: &Settings) -> News {
        self.link.receive(now, report, settings.silence_timeout)
    }

    /// The command, if it is time to send it again.
    pub fn resend(&mut self, now: Time) -> Option<Command> {
        self.link.resend(now)
    }

    pub fn hold(&mut self, now: Time, id: u64) -> Command {
        let stage = self.link.stage();
        let command = Command {
            id,
            plan_id: stage.plan_id,
            segment: stage.segment,
            action: Action::Hold,
        };
        self.order(now, command, Transition::SentHold)
    }

    /// The only source of a DRIVE. `last` is the step with which the granted path ends.
    pub fn drive(
        &mut self,
        now: Time,
        id: u64,
        grant: Grant,
        last: &Step,
        settings: &Settings,
    ) -> Command {
        let command = Command {
            id,
            plan_id: last.stage.plan_id,
            segment: last.stage.segment,
            action: Action::Drive(Piece {
                path: grant.into_path(),
                final_heading: last.heading,
                tolerance: settings.stray_tolerance,
                speed: settings.speed,
            }),
        };
        self.order(now, command, Transition::SentDrive)
    }

    fn order(&mut self, now: Time, command: Command, transition: Transition) -> Command {
        self.transition(now, transition);
        self.link.order(now, command.clone());
        command
    }
}
