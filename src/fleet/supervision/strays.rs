//! A robot that is not where it should be. What its poses show decides who is held:
//!
//! | Its poses | Its ground |
//! | --- | --- |
//! | Are within the tolerance on average | Stays as it is |
//! | Are a little further off, while it stands | Shifts to there |
//! | Move, or hop | Gets a [`Reach`], until it stands again |
//! | Leap, or cease while it moves | May be anywhere |

use std::time::Duration;

use super::{Incident, Supervisor};
use crate::fleet::gate::Reach;
use crate::fleet::protocol::Time;
use crate::fleet::robot::{
    AMCL_UPDATE_DISTANCE, Failure, POSE_LAG, RobotId, State, Transition, Trouble,
};
use crate::world::Point;

/// A correction of localisation moves a pose by up to so many metres. Any more is a leap.
const LONGEST_HOP: f64 = 1.0;
/// Plans learn of a stray's new place once it has moved so many metres.
const STRIDE: f64 = 0.5;

/// A pose off the robot's ground.
#[derive(Clone, Copy)]
pub struct Departure {
    pub gap: f64,
    /// `None` if a newer pose contradicts it: the robot has moved, but not to there.
    pub seen: Option<(Point, Time)>,
    pub is_leap: bool,
}

impl Supervisor {
    /// A pure planner has nobody to hold.
    pub(super) fn follows_strays(&self) -> bool {
        self.settings().max_speed > 0.0 && self.robots.any(|it| it.link.was_heard())
    }

    /// Whether the robot cannot have got to `position` since its last pose.
    pub(super) fn is_leap(&self, id: RobotId, position: Point, measured_at: Time) -> bool {
        let (robot, settings) = (&self.robots[id], self.settings());
        (robot.localisation.trace.newest()).is_some_and(|(before, last)| {
            // AMCL would have sent poses on the way.
            let unseen = match robot.is_seen_by_amcl_alone(settings) {
                true => Duration::ZERO,
                false => measured_at.saturating_sub(before),
            };
            last.distance(position) > LONGEST_HOP + settings.max_speed * unseen.as_secs_f64()
        })
    }

    pub(super) fn leaves_ground(&mut self, id: RobotId, departure: Departure) {
        let (Departure { gap, seen, is_leap }, robot) = (departure, &self.robots[id]);
        let (state, is_followed) = (robot.state, self.follows_strays() && !is_leap);
        let stands = state.is_at_rest() || self.gate.ground(id).is_some_and(|it| it.is_point());
        let is_slight = |at: Point| at.distance(robot.rested_at) <= self.settings().jitter();
        let may_be_put = state == State::Pinned || state.is_at_rest() && !self.is_any_moving();
        match seen {
            Some(seen) if is_followed && stands && is_slight(seen.0) => {
                self.put(id, seen, state.is_driving());
                self.robots[id].localisation.begin_standing(seen.1);
                return self.incidents.push((id, Incident::Shifted));
            }
            Some(seen) if !is_followed && may_be_put => {
                let needs_hold = state != State::Pinned && robot.link.answer.is_some();
                self.put(id, seen, needs_hold);
                self.robots[id].come_to_rest(seen.1, seen.0);
                return self.incidents.push((id, Incident::Moved(gap)));
            }
            _ if state.is_driving() => {
                (self.robots[id].failures).record(self.now, &Failure::Strayed(gap));
            }
            _ => {}
        }
        match is_followed {
            true => self.begin_stray(id, Failure::Strayed(gap)),
            false => self.lose(id, Transition::Strayed, Failure::Strayed(gap)),
        }
    }

    /// The pose may be an outlier, so the old spot stays barred until the next one agrees.
    pub(super) fn put(
        &mut self,
        id: RobotId,
        (position, measured_at): (Point, Time),
        needs_hold: bool,
    ) {
        let former = self.position(id).map(|spot| (spot, measured_at));
        self.with_gate(|gate| {
            gate.dispute(id, former);
            needs_hold.then(|| gate.hold(id));
            gate.stand(id, position);
            gate.revoke_near_cable(id, position);
        });
        self.note_doubt(id);
    }

    /// Where no further pose comes to settle a dispute, the robot has left its ground. But one that
    /// is pinned, or whose source is quiet at rest, stands where it was last seen.
    pub(super) fn end_old_dispute(&mut self, id: RobotId) {
        let old = self.gate.disputed(id);
        let Some((spot, _)) = old.filter(|it| self.now > it.1 + POSE_LAG) else {
            return;
        };
        let robot = &self.robots[id];
        let is_trusted = robot.agent.pinned || robot.is_seen_by_amcl_alone(self.settings());
        if !is_trusted && !self.gate.is_beside_spot(id, spot) {
            let gap = self.gate.ground(id).map_or(0.0, |it| it.distance_to(spot));
            let (seen, is_leap) = (None, gap > LONGEST_HOP);
            self.leaves_ground(id, Departure { gap, seen, is_leap });
        }
        self.gate.dispute(id, None);
    }

    fn begin_stray(&mut self, id: RobotId, cause: Failure) {
        let robot = &mut self.robots[id];
        (robot.has_untold_arrival, robot.localisation.averaging) = (false, None);
        robot.transition(self.now, Transition::SeenMoving);
        self.incidents.push((id, Incident::Strays(cause)));
        // If it was put back at the start of its piece, it may be driving all of that again.
        if let Some((spot, _)) = self
            .gate
            .disputed(id)
            .filter(|it| self.gate.may_replay(id, it.0))
        {
            self.with_gate(|gate| gate.reclaim(id, spot));
        }
        self.gate.dispute(id, None);
        self.stop(id);
        self.abandon(id);
        self.follow_stray(id);
    }

    /// The newest pose of a robot that moves unbidden has come.
    pub(super) fn see_stray(&mut self, id: RobotId, position: Point, is_leap: bool) {
        let robot = &self.robots[id];
        if is_leap && !robot.agent.pinned || !self.follows_strays() {
            self.lose(id, Transition::Strayed, Failure::Leapt);
        } else if robot.state.may_be_anywhere() && !robot.is_unseen(self.now, self.settings()) {
            self.with_gate(|gate| gate.reclaim(id, position));
            self.begin_stray(id, Failure::SeenAgain);
        }
    }

    /// Its reach grows for as long as no newer pose comes.
    pub(super) fn follow_stray(&mut self, id: RobotId) {
        let (robot, settings) = (&self.robots[id], self.settings());
        let Some((measured_at, centre)) = robot.localisation.trace.newest() else {
            return;
        };
        let (unseen, age) = match robot.is_seen_by_amcl_alone(settings) {
            true => (2.0 * AMCL_UPDATE_DISTANCE, POSE_LAG),
            false => (0.0, self.now.saturating_sub(measured_at)),
        };
        // The last pose may be an outlier, so the one before is covered too.
        let doubt = unseen.max(robot.localisation.trace.last_stride().unwrap_or(0.0));
        let radius = doubt + settings.max_speed * (age + settings.stopping_time).as_secs_f64();
        let is_held = robot.confirms_hold();
        self.with_gate(|gate| gate.set_reach(id, Reach { centre, radius }));
        let has_moved_on = match self.gate.ground(id).filter(|it| it.is_point()) {
            Some(spot) => spot.distance_to(centre) > STRIDE || self.gate.may_replay(id, centre),
            None => {
                is_held || self.gate.may_replay(id, centre) && !self.gate.is_beside_spot(id, centre)
            }
        };
        if has_moved_on {
            self.with_gate(|gate| match is_held {
                true => gate.confirm(id, centre),
                false => gate.stand(id, centre),
            });
            self.incidents.push((id, Incident::StraysOn));
        }
    }

    /// It rejoins at once, unless it is in other trouble too.
    pub(super) fn end_stray(&mut self, id: RobotId, spot: Point) {
        self.with_gate(|gate| gate.end_reach(id, spot));
        self.incidents.push((id, Incident::StraysOn));
        let robot = &mut self.robots[id];
        robot.come_to_rest(self.now, spot);
        robot.localisation.leave(self.now, None);
        let unconfirmed = (!robot.confirms_hold()).then_some(Trouble::HoldUnconfirmed);
        match (robot.out_of_touch(self.now, self.gate.settings())).or(unconfirmed) {
            _ if robot.agent.pinned => self.pin(id, spot),
            None => self.confirm_hold(id, spot),
            Some(trouble) => self.set_aside(id, trouble),
        }
    }
}
