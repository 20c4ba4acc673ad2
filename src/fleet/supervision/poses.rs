//! What a pose shows: headway, lag, or a robot that is not where it should be.

use std::time::Duration;

use super::strays::Departure;
use super::{Incident, Supervisor};
use crate::fleet::protocol::Time;
use crate::fleet::robot::{RobotId, Source, State, Transition, finite};
use crate::world::{Point, Pose};

impl Supervisor {
    pub fn hear_pose(&mut self, name: &str, pose: Result<Pose, String>, age: Duration) {
        let Some(id) = self.robots.find(name) else {
            return;
        };
        let robot = &mut self.robots[id];
        match pose.and_then(|pose| finite(pose, "pose")) {
            Ok(pose) => self.locate(id, Source::Topic, pose, age),
            Err(cause) => (robot.localisation).distrust_topic(cause, robot.link.reports_poses),
        }
        self.review(id);
    }

    pub(super) fn locate(&mut self, id: RobotId, source: Source, pose: Pose, age: Duration) {
        let (position, measured_at) = (pose.position, self.now.saturating_sub(age));
        let is_leap = self.is_leap(id, position, measured_at);
        self.robots[id]
            .localisation
            .update(source, self.now, pose, age);
        let is_leading = source == self.robots[id].leading_source(self.now, self.settings());
        let is_traced = (is_leading || source == Source::Topic)
            && (self.robots[id].localisation.trace).push(measured_at, position);
        let (robot, tolerance) = (&self.robots[id], self.settings().stray_tolerance);
        let is_newest = !robot.localisation.is_overtaken(measured_at);
        if let State::Straying { .. } | State::Unseen { .. } = robot.state {
            if is_leading {
                self.follow_cable(id, source, position, measured_at);
            }
            if is_traced {
                self.see_stray(id, position, is_leap);
            }
            return;
        }
        let gap = self
            .gate
            .ground(id)
            .map_or(0.0, |it| it.distance_to(position));
        let has_moved_at_rest = gap > tolerance && !is_leap && robot.state.is_at_rest();
        if has_moved_at_rest && self.gate.is_in_dock(id, position) {
            // A pose from the end of its piece may only lag.
            if is_newest && !robot.localisation.may_lag(position, measured_at, tolerance) {
                self.follow_in_dock(id, position, measured_at);
            }
            return;
        }
        // An old pose may be from before the robot set off, beside a spot that came from a pose too.
        let lag_tolerance = if is_newest {
            tolerance
        } else {
            2.0 * tolerance
        };
        if gap > tolerance
            && !(is_leading && is_newest)
            && robot
                .localisation
                .may_lag(position, measured_at, lag_tolerance)
        {
            // Unless its stamp shows that it lags, the robot may as well have been put back there.
            if is_newest {
                self.with_gate(|gate| gate.dispute(id, Some((position, measured_at))));
            }
            return;
        }
        if gap > tolerance && self.gate.is_beside_spot(id, position) {
            if is_newest {
                self.suspect_noise(id, position, measured_at);
            }
            return;
        }
        if is_leading {
            self.follow_cable(id, source, position, measured_at);
        }
        if gap > tolerance {
            let seen = is_newest.then_some((position, measured_at));
            return self.leaves_ground(id, Departure { gap, seen, is_leap });
        }
        if self.gate.disputed(id).is_some_and(|it| it.1 < measured_at) {
            self.gate.dispute(id, None);
        }
        if is_newest {
            self.with_gate(|gate| gate.notice_return(id, position));
        }
        if is_leading {
            self.follow_headway(id, position, measured_at);
        }
    }

    fn follow_in_dock(&mut self, id: RobotId, position: Point, measured_at: Time) {
        self.gate.dispute(id, None);
        self.with_gate(|gate| gate.follow_in_dock(id, position));
        self.robots[id].come_to_rest(measured_at, position);
        self.incidents.push((id, Incident::Docks));
    }

    fn follow_headway(&mut self, id: RobotId, position: Point, measured_at: Time) {
        let robot = &mut self.robots[id];
        let answer = robot
            .link
            .answer
            .as_ref()
            .filter(|_| robot.state.is_driving());
        let headway =
            answer.and_then(|it| self.gate.follow(id, position, measured_at, it.echoed_at));
        let (is_further, freed) = headway.unwrap_or_default();
        if is_further {
            robot.transition(self.now, Transition::MadeHeadway);
        }
        if let Some(freed) = freed {
            self.incidents
                .push((id, Incident::Advanced(freed.length())));
            robot.localisation.leave(self.now, Some(freed));
        }
    }
}
