//! How findings change a robot's state, and its ground with it.

use super::review::{Finding, Review};
use super::{Incident, Supervisor};
use crate::fleet::gate::SLACK;
use crate::fleet::robot::{Failure, RobotId, Transition, Trouble};
use crate::world::{Point, Polyline};

/// A robot that waits for a stray goes on once its reach is so many metres away.
const CLEAR_OF_STRAY: f64 = 0.5;
/// A robot has got over its failures once it arrives further off than its pose could wander, or so
/// many metres. A broken one may well "arrive" at the end of a shorter piece.
const PROOF_OF_DRIVING: f64 = 0.25;

impl Supervisor {
    pub(super) fn review(&mut self, id: RobotId) {
        let state = self.robots[id].state;
        if state.is_straying() && !self.follows_strays() {
            self.lose(id, Transition::Strayed, Failure::Unseen);
        } else if state.is_straying() {
            self.follow_stray(id);
        }
        let review = Review {
            neighbour: state.is_at_rest().then(|| self.neighbour(id)).flatten(),
            robot: &self.robots[id],
            ground: self.gate.ground(id),
            now: self.now,
            settings: self.settings(),
        };
        match review.finding() {
            None => {}
            Some(Finding::Arrived(end)) => self.arrive(id, end),
            Some(Finding::Failed(failure)) => self.fail(id, failure),
            Some(Finding::Stands(position)) => self.confirm_hold(id, position),
            Some(Finding::FailedToHold) => self.with_gate(|gate| gate.hold(id)),
            Some(Finding::InTrouble(trouble)) => self.set_aside(id, trouble),
            Some(Finding::RetryDue) => {
                self.robots[id].transition(self.now, Transition::Settled);
                if self.gate.awaits_confirmation(id) {
                    self.robots[id].transition(self.now, Transition::SentHold);
                }
                self.incidents.push((id, Incident::Rejoined));
            }
            Some(Finding::Rests(position)) => self.end_stray(id, position),
            Some(Finding::Unseen) => self.lose(id, Transition::PosesCeased, Failure::Unseen),
            Some(Finding::PinnedAt(position)) => self.pin(id, position),
            Some(Finding::Gone) => {
                let was_obstacle = self.robots[id].state.trouble().is_some();
                self.gate.remove(id);
                self.robots.remove(id);
                self.incidents.push((id, Incident::Left { was_obstacle }));
            }
        }
    }

    /// Why another robot keeps this one from setting off, if any does.
    fn neighbour(&self, id: RobotId) -> Option<Trouble> {
        let mut runaways = self.robots.all().filter(|it| it.1.is_runaway());
        if self.stray_beside(id).is_some() {
            Some(Trouble::BesideStray)
        } else if self.robots[id].cable_doubt.is_none() && self.gate.is_amid_unknown_cable(id) {
            Some(Trouble::BesideCable)
        } else {
            (runaways.any(|(other, _)| other != id && self.gate.are_too_near(id, other)))
                .then_some(Trouble::BesideRunaway)
        }
    }

    /// The stray that could get to this robot.
    pub fn stray_beside(&self, id: RobotId) -> Option<RobotId> {
        let waits = self.robots[id].state.trouble() == Some(Trouble::BesideStray);
        let more = if waits { CLEAR_OF_STRAY } else { 0.0 };
        self.gate.stray_beside(id, more)
    }

    fn arrive(&mut self, id: RobotId, end: Point) {
        let (robot, piece) = (&mut self.robots[id], self.gate.ground(id).cloned());
        let length = piece.as_ref().map_or(0.0, Polyline::length);
        if robot.rested_at.distance(end) > self.gate.settings().jitter().min(PROOF_OF_DRIVING) {
            robot.failures = Default::default();
        }
        if length > 0.0 {
            robot.come_to_rest(self.now, end);
        }
        // Even a robot that is only to stay may have moved onto that point.
        robot.localisation.stands_since = self.now;
        if let Some(answer) = &robot.link.answer
            && robot.is_seen_by_amcl_alone(self.gate.settings())
        {
            // No pose shows the arrival itself, and those of the last stretch may still come.
            robot.localisation.note_known(answer.since);
        }
        robot.localisation.leave(self.now, piece);
        robot.transition(self.now, Transition::Settled);
        self.gate.cables.arrive(robot.name());
        self.with_gate(|gate| gate.stand(id, end));
        match self.gate.ground(id).is_some_and(Polyline::is_point) {
            true => self.incidents.push((id, Incident::Arrived)),
            false => {
                self.robots[id].has_untold_arrival = true;
                self.incidents
                    .push((id, Incident::Advanced(length + SLACK)));
            }
        }
        self.note_doubt(id);
    }

    pub(super) fn confirm_hold(&mut self, id: RobotId, measured: Point) {
        let (robot, ground) = (&self.robots[id], self.gate.ground(id));
        let was_obstacle = robot.state.trouble().is_some();
        let fit = ground.and_then(|it| it.earliest_fit(measured, self.settings().stray_tolerance));
        // The nominal spot keeps the rest of the piece valid, and is clear of others and of cables.
        let needs_nominal = !robot.has_given_up
            || !self.gate.cables.is_empty()
            || self.gate.is_in_the_way(id, measured);
        let nominal = fit.filter(|it| it.distance > 1e-9 && needs_nominal);
        let (spot, along) = (
            nominal.map_or(measured, |it| it.point),
            fit.map_or(0.0, |it| it.along),
        );
        // A lagging pose cannot lie ahead of where the robot has stopped.
        let behind = ground.map(|it| it.split_at(along).0);
        if let (Some(ground), None) = (ground, fit) {
            let incident = match ground.distance_to(spot) {
                gap if gap <= self.settings().jitter() => Incident::Shifted,
                gap => Incident::Moved(gap),
            };
            self.incidents.push((id, incident));
        }
        self.robots[id].localisation.leave(self.now, behind);
        self.settle(id, spot, along);
        if self.now < self.robots[id].failures.retry_at {
            return self.set_aside(id, Trouble::KeepsFailing);
        } else if let Some(trouble) = self.neighbour(id) {
            return self.set_aside(id, trouble);
        }
        self.robots[id].transition(self.now, Transition::Settled);
        (self.incidents).extend(was_obstacle.then_some((id, Incident::Rejoined)));
    }

    pub(super) fn pin(&mut self, id: RobotId, position: Point) {
        let state = self.robots[id].state;
        self.robots[id].transition(self.now, Transition::Pinned);
        self.settle(id, position, 0.0);
        if state.is_braking() || state.trouble().is_some() {
            self.incidents.push((id, Incident::Rejoined));
        }
    }

    /// Shrinks the robot's ground to `spot`, which is so many metres `along` it.
    fn settle(&mut self, id: RobotId, spot: Point, along: f64) {
        let has_changed = self.gate.ground(id).is_none_or(|it| it.points() != [spot]);
        if std::mem::take(&mut self.robots[id].has_untold_arrival) {
            self.incidents.push((id, Incident::Arrived));
        }
        if has_changed {
            self.robots[id].come_to_rest(self.now, spot);
        }
        self.with_gate(|gate| gate.confirm(id, spot));
        self.note_doubt(id);
        (self.incidents).push((id, Incident::Stopped(has_changed.then_some(along))));
    }

    pub(super) fn set_aside(&mut self, id: RobotId, trouble: Trouble) {
        if self.robots[id].state.trouble().is_none() {
            self.incidents.push((id, Incident::SetAside(trouble)));
        }
        if matches!(trouble, Trouble::Silent | Trouble::StalePose) {
            self.stop(id);
        }
        self.robots[id].has_given_up = true;
        self.robots[id].transition(self.now, Transition::SetAside(trouble));
        if !self.robots[id].state.is_at_rest() {
            self.abandon(id);
        }
    }

    /// Tells the gate whether a robot that is set aside may still move.
    pub(super) fn abandon(&mut self, id: RobotId) {
        let may_move = self.robots[id].is_runaway();
        self.with_gate(|gate| gate.abandon(id, may_move));
    }

    /// A robot that may be anywhere holds everyone.
    pub(super) fn lose(&mut self, id: RobotId, transition: Transition, failure: Failure) {
        self.robots[id].transition(self.now, transition);
        self.with_gate(|gate| gate.unlocate(id));
        self.incidents.push((id, Incident::Lost(failure)));
    }
}
