//! The parts of one robot.

use super::failures::Failures;
use super::link::{Answer, Link};
use super::localisation::{Localisation, Source};
use super::state::{State, Transition, Trouble};
use crate::fleet::protocol::Time;
use crate::fleet::settings::{Agent, Settings};
use crate::world::Point;

pub struct Robot {
    pub agent: Agent,
    /// It was taken out of `agents` while it might still move.
    pub is_leaving: bool,
    pub state: State,
    /// Whether its last piece was dropped, so that it will not go on after its HOLD.
    pub has_given_up: bool,
    /// It has arrived so near the start of its piece that it could drive that again. The arrival
    /// counts once it has confirmed a HOLD.
    pub has_untold_arrival: bool,
    pub link: Link,
    pub localisation: Localisation,
    /// Where it last came to rest. Slight shifts since then do not count.
    pub rested_at: Point,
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
            has_given_up: false,
            has_untold_arrival: false,
            link: Link::default(),
            localisation: Localisation::default(),
            rested_at: Point::default(),
            failures: Failures::default(),
            cable_doubt: None,
        }
    }

    pub fn name(&self) -> &str {
        &self.agent.name
    }

    /// Whether plans must go round it.
    pub fn is_obstacle(&self) -> bool {
        self.agent.pinned || self.is_leaving || self.is_in_trouble()
    }

    /// Whether it is an obstacle that should take part again, or go away, in time.
    pub fn is_in_trouble(&self) -> bool {
        (self.state.trouble().is_some() || self.cable_doubt.is_some()) && !self.agent.pinned
    }

    /// Whether it is in touch, and drives on although it has long been told to stop.
    pub fn is_runaway(&self) -> bool {
        let trouble = self.state.trouble();
        matches!(trouble, Some(Trouble::HoldUnconfirmed | Trouble::Straying))
            && self.link.says_it_drives
    }

    /// Whether it says that it stands. Ask only if its last command is a HOLD.
    pub fn confirms_hold(&self) -> bool {
        self.link.answer.as_ref().is_some_and(Answer::confirms)
    }

    pub fn out_of_touch(&self, now: Time, settings: &Settings) -> Option<Trouble> {
        let track = &self.localisation.newest;
        match self.link.is_silent(now, settings.silence_timeout) {
            true => Some(Trouble::Silent),
            false => (track.is_stale(now, settings.pose_timeout)).then_some(Trouble::StalePose),
        }
    }

    /// The source that shows how far the robot has got. A report's pose may be a setpoint, so it
    /// leads only where the pose source is quiet or stale.
    pub fn leading_source(&self, now: Time, settings: &Settings) -> Source {
        let (topic, timeout) = (&self.localisation.topic, settings.pose_timeout);
        let topic_is_live = timeout.is_some() && topic.current(now, timeout).is_ok();
        match !topic_is_live && self.link.reports_poses {
            true => Source::Report,
            false => Source::Topic,
        }
    }

    /// Whether its only poses come from a source that is quiet at rest: its reports have none, or
    /// have ceased while that source has gone on.
    pub fn is_seen_by_amcl_alone(&self, settings: &Settings) -> bool {
        let silent_from = self.link.heard_at.unwrap_or_default() + settings.silence_timeout;
        settings.pose_timeout.is_none()
            && (!self.link.reports_poses || self.localisation.topic.measured_since(silent_from))
    }

    pub fn come_to_rest(&mut self, moment: Time, spot: Point) {
        self.rested_at = spot;
        self.localisation.begin_standing(moment);
    }

    /// Whether its trace has gone stale. With AMCL alone, nothing could show that.
    pub fn is_unseen(&self, now: Time, settings: &Settings) -> bool {
        let timeout = settings.pose_timeout.unwrap_or(settings.silence_timeout);
        let newest = self.localisation.trace.newest();
        !self.is_seen_by_amcl_alone(settings) && newest.is_none_or(|it| now > it.0 + timeout)
    }

    pub fn transition(&mut self, now: Time, transition: Transition) {
        self.state = self.state.after(transition, now);
    }
}
