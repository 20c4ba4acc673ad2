//! Feeds the cable tracker, and stops the robots when a cable is not as they were released for.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_PI_4;

use super::{Incident, Supervisor};
use crate::fleet::cables::{Conduct, RememberedCable, Sighting};
use crate::fleet::gate::Gate;
use crate::fleet::protocol::Time;
use crate::fleet::robot::{RobotId, Source, State};
use crate::world::{Point, Polyline};

/// A robot that is driven by hand is taken to go up to twice the planned speed, and at least this
/// many metres a second, even where `max_speed` is less.
const LEAST_TOP_SPEED: f64 = 1.0;

impl Supervisor {
    /// With a `doubt`, the record may be out of date, so no cable is taken to lie as it says.
    pub fn recall_cables(
        &mut self,
        cables: &BTreeMap<String, RememberedCable>,
        doubt: Option<&str>,
    ) {
        for (name, cable) in cables {
            self.gate.cables.recall(name, cable);
        }
        doubt
            .into_iter()
            .for_each(|it| self.gate.cables.doubt_all(it));
        self.catch_up_on_cables();
    }

    /// An operator says how a robot's cable lies. The error names the robot.
    pub fn state_cable(
        &mut self,
        id: RobotId,
        via: Vec<Point>,
        over: Vec<String>,
    ) -> Result<(), String> {
        let (robot, name) = (&self.robots[id], self.robots[id].name());
        let has_piece = self.gate.ground(id).is_some_and(|it| !it.is_point());
        if has_piece && robot.state.trouble().is_none() {
            return Err(format!("{name}: it may be driving: call pause first"));
        }
        let position = self.position(id).ok_or(format!("{name}: no pose yet"))?;
        // A cable that just clears a corner may seem to cut it, by the error of its robot's pose.
        let (tolerance, cables) = (self.settings().stray_tolerance, &mut self.gate.cables);
        let mut state = |at| cables.state(name, at, via.clone(), over.clone(), self.now);
        let mut beside =
            (0..8).map(|it| position + Point::towards(f64::from(it) * FRAC_PI_4) * tolerance);
        if let Err(error) = state(position) {
            beside.find(|&at| state(at).is_ok()).ok_or(error)?;
            match self.gate.ground(id).is_some_and(Polyline::is_point) {
                true => self.with_gate(|gate| gate.stand(id, position)),
                false => _ = self.gate.cables.stand(name, position),
            }
        }
        self.robots[id].cable_doubt = None;
        self.with_gate(Gate::hold_all);
        self.incidents.push((id, Incident::CableStated));
        self.note_doubt(id);
        Ok(())
    }

    pub(super) fn follow_cable(
        &mut self,
        id: RobotId,
        source: Source,
        position: Point,
        measured_at: Time,
    ) {
        if self.robots[id].agent.reel.is_none() {
            return;
        }
        let top_speed = match (source, self.settings().pose_timeout) {
            (Source::Topic, None) => 0.0,
            _ => (LEAST_TOP_SPEED.max(2.0 * self.robots[id].agent.speed))
                .max(self.settings().max_speed),
        };
        let sighting = Sighting {
            position,
            measured_at,
            top_speed,
            conduct: match self.robots[id].state {
                State::Driving { .. } => Conduct::Driving,
                State::Straying { .. } | State::Unseen { .. } => Conduct::Straying,
                _ => Conduct::Stopped,
            },
        };
        let (name, cables) = (self.robots[id].name(), &mut self.gate.cables);
        let was_outlier = cables.undo_outlier(name, sighting);
        self.has_cable_news |= cables.see(name, sighting) || was_outlier;
        self.note_doubt(id);
        if was_outlier {
            self.with_gate(Gate::recheck_cables);
        }
    }

    /// Whether a cable has changed since the last call in a way that a restart could not work out.
    pub fn take_cable_news(&mut self) -> bool {
        std::mem::take(&mut self.has_cable_news)
    }

    /// Shows the tracker each pose that came before it could use one.
    pub(super) fn catch_up_on_cables(&mut self) {
        for id in self.robots.ids() {
            let name = self.robots[id].name();
            if let Some(position) = self.position(id).filter(|_| self.gate.cables.awaits(name)) {
                let (measured_at, top_speed) = (self.now, 0.0);
                self.gate.cables.see(
                    name,
                    Sighting {
                        position,
                        measured_at,
                        top_speed,
                        conduct: Conduct::Stopped,
                    },
                );
                if self.gate.ground(id).is_some_and(Polyline::is_point) {
                    self.with_gate(|gate| gate.stand(id, position));
                }
            }
        }
        self.robots
            .ids()
            .into_iter()
            .for_each(|id| self.note_doubt(id));
    }

    /// A cable that falls in doubt stops its robot, and those in whose way it may lie.
    pub(super) fn note_doubt(&mut self, id: RobotId) {
        let robot = &mut self.robots[id];
        let doubt = self.gate.cables.doubt(robot.name()).map(str::to_owned);
        match (
            std::mem::replace(&mut robot.cable_doubt, doubt.clone()),
            doubt,
        ) {
            (None, Some(cause)) => {
                self.stop(id);
                self.incidents.push((id, Incident::CableInDoubt(cause)));
            }
            (Some(_), None) => self.incidents.push((id, Incident::Rejoined)),
            _ => return,
        }
        self.with_gate(Gate::recheck_cables);
    }
}
