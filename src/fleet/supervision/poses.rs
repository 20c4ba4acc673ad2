//! What a pose shows: headway, lag, or a robot that is not where it should be.

use std::time::Duration;

use super::{Incident, Supervisor};
use crate::fleet::protocol::Time;
use crate::fleet::robot::{Failure, POSE_LAG, RobotId, Source, State, Transition, finite};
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
        self.robots[id]
            .localisation
            .update(source, self.now, pose, age);
        let (robot, tolerance) = (&self.robots[id], self.settings().stray_tolerance);
        let is_leading = source == robot.leading_source(self.now, self.settings());
        let is_newest = !robot.localisation.is_overtaken(measured_at);
        let gap = self
            .gate
            .ground(id)
            .map_or(0.0, |it| it.distance_to(position));
        if gap > tolerance
            && !(is_leading && is_newest)
            && robot.localisation.may_lag(position, measured_at, tolerance)
        {
            // Unless its stamp shows that it lags, the robot may as well have been put back there.
            if is_newest {
                self.with_gate(|gate| gate.dispute(id, Some((position, measured_at))));
            }
            return;
        }
        if is_leading {
            self.follow_cable(id, source, position, measured_at);
        }
        if gap > tolerance {
            return self.leaves_ground(id, gap, is_newest.then_some((position, measured_at)));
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

    /// `seen` is `None` if a newer pose contradicts this one: the robot has moved, but not to there.
    fn leaves_ground(&mut self, id: RobotId, gap: f64, seen: Option<(Point, Time)>) {
        let state = self.robots[id].state;
        let may_be_moved = state == State::Pinned || state.is_at_rest() && !self.is_any_moving();
        let Some((position, measured_at)) = seen.filter(|_| may_be_moved) else {
            if state.is_driving() {
                (self.robots[id].failures).record(self.now, &Failure::Strayed(gap));
            }
            return self.lose(id, Transition::Strayed, Failure::Strayed(gap));
        };
        // The pose may be an outlier, so the old spot stays barred until the next one agrees.
        let former = self.position(id).map(|spot| (spot, measured_at));
        let needs_hold = state != State::Pinned && self.robots[id].link.answer.is_some();
        self.with_gate(|gate| {
            gate.dispute(id, former);
            needs_hold.then(|| gate.hold(id));
            gate.stand(id, position);
        });
        self.note_doubt(id);
        self.incidents.push((id, Incident::Moved(gap)));
    }

    /// Where no further pose comes to settle a dispute, the robot may be anywhere. But one that is
    /// pinned, or whose source is quiet at rest, stands where it was last seen.
    pub(super) fn end_old_dispute(&mut self, id: RobotId) {
        let Some((spot, _)) = self
            .gate
            .disputed(id)
            .filter(|it| self.now > it.1 + POSE_LAG)
        else {
            return;
        };
        self.gate.dispute(id, None);
        let robot = &self.robots[id];
        if !(robot.agent.pinned || robot.has_sparse_poses(self.settings())) {
            let gap = self.gate.ground(id).map_or(0.0, |it| it.distance_to(spot));
            self.lose(id, Transition::Strayed, Failure::Strayed(gap));
        }
    }
}
