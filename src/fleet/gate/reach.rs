//! Where a robot that moves unbidden could get to, before the others can stop.

use super::ground::{Ground, SLACK};
use super::{Gate, Reason};
use crate::fleet::robot::RobotId;
use crate::world::{KeepOut, Point, Polyline};

/// Plans keep so many metres beyond a stray's reach, so that they stay good while it moves on.
const ROOM_FOR_A_STRAY: f64 = 1.0;

/// A disc that holds the robot's centre. It counts beside the robot's ground.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reach {
    pub centre: Point,
    pub radius: f64,
}

impl Reach {
    fn grown(self, metres: f64) -> Self {
        let radius = self.radius + metres;
        Self { radius, ..self }
    }
}

impl Gate {
    pub fn reaches(&self) -> impl Iterator<Item = (RobotId, Reach)> {
        self.reaches.iter().map(|(&id, &reach)| (id, reach))
    }

    /// Nobody drives within this reach from now on. The robot's ground stays as it is.
    pub fn set_reach(&mut self, id: RobotId, reach: Reach) {
        self.reaches.insert(id, reach);
        self.revoke(Self::check_reaches);
    }

    /// The robot moves no more. If it may still drive a piece, that stays its own, and so does the
    /// way by which a controller would return to it from `spot`.
    pub fn end_reach(&mut self, id: RobotId, spot: Point) {
        self.reaches.remove(&id);
        match self.ground(id).filter(|it| !it.is_point()) {
            None => self.stand(id, spot),
            Some(piece) => {
                let (mut path, ahead) = piece.split_at(piece.project(spot).along);
                path.extend([spot].into_iter().chain(ahead.points().iter().copied()));
                self.reservations[id].ground = Some(Ground::abandoned(path));
                self.revoke_near(id);
            }
        }
    }

    /// A stray that could get to this robot where it stands, or within so many metres more. Its cable
    /// needs the [room](ROOM_FOR_A_STRAY) that plans keep, or it could not be moved.
    pub fn stray_beside(&self, id: RobotId, more: f64) -> Option<RobotId> {
        let ours = self.ground(id)?;
        let last_span = self.cable(id).and_then(|it| it.ground.legs().last());
        let is_near = |&(stray, reach): &(RobotId, Reach)| {
            let reach = reach.grown(more);
            let room = reach.radius + ROOM_FOR_A_STRAY + self.cable_room(stray);
            self.reaches_path(stray, reach, id, ours)
                || last_span.is_some_and(|it| it.distance_to(reach.centre) < room)
        };
        let mut strays = self.reaches().filter(|it| it.0 != id);
        Some(strays.find(is_near)?.0)
    }

    /// What plans go round for each stray, beside its ground.
    pub fn stray_keep_outs(&self) -> impl Iterator<Item = KeepOut> {
        self.reaches().flat_map(|(id, reach)| {
            let body = self.reservations[id].agent.keep_out(reach.centre.into());
            let both = [body].into_iter().chain(self.cable(id));
            both.map(move |it| KeepOut {
                radius: it.radius + reach.radius + ROOM_FOR_A_STRAY,
                ..it
            })
        })
    }

    /// The robot has been put at `centre`, and its cable has moved with it.
    pub fn revoke_near_cable(&mut self, id: RobotId, centre: Point) {
        let reach = Reach {
            centre,
            radius: 0.0,
        };
        self.revoke(|gate, driver, ours| {
            match driver != id && gate.cable_endangers(id, reach, driver, &ours.path) {
                true => Err(Reason::InReach(gate.reservations[id].agent.name.clone())),
                false => Ok(()),
            }
        });
    }

    /// A robot is not held for a stray that it has left behind.
    pub(super) fn check_reaches(&self, id: RobotId, ground: &Ground) -> Result<(), Reason> {
        if self.reaches.is_empty() || ground.path.is_point() {
            return Ok(());
        }
        let passed = ground.headway.map_or(0.0, |it| it.proven);
        let (_, ahead) = (ground.path).split_at(passed - self.settings.stray_tolerance);
        let is_near = |&(stray, reach): &(RobotId, Reach)| {
            let room = reach.radius + self.cable_room(stray);
            self.reaches_path(stray, reach, id, &ahead)
                || (ground.swept.iter()).any(|it| it.is_within(reach.centre.into(), room))
        };
        match self.reaches().filter(|it| it.0 != id).find(is_near) {
            Some((stray, _)) => Err(Reason::InReach(self.reservations[stray].agent.name.clone())),
            None => Ok(()),
        }
    }

    fn reaches_path(&self, stray: RobotId, reach: Reach, id: RobotId, path: &Polyline) -> bool {
        path.distance_to(reach.centre) < reach.radius + self.separation(id, stray)
            || self.cable_endangers(stray, reach, id, path)
    }

    /// No point of a taut cable moves further than its robot does. And if the stray can get to another
    /// cable, it may cross that, so that a crossing made anywhere else could close a tangle.
    fn cable_endangers(&self, stray: RobotId, reach: Reach, id: RobotId, path: &Polyline) -> bool {
        let Some(cable) = self.cable(stray) else {
            return false;
        };
        let may_tangle = || {
            self.cable(id).is_some()
                && !path.is_point()
                && self.is_near_a_cable(stray, &reach.centre.into(), reach.radius)
                && self.is_near_a_cable(id, path, 0.0)
        };
        path.distance(&cable.ground) < cable.radius + reach.radius + self.cable_room(id) - SLACK
            || may_tangle()
    }

    /// Whether the robot's body could touch another's cable, from within `more` metres of `path`.
    fn is_near_a_cable(&self, id: RobotId, path: &Polyline, more: f64) -> bool {
        let others = self.reservations.keys().filter(|&other| other != id);
        let mut cables = others.filter_map(|other| self.cable(other));
        let room = self.reservations[id].agent.radius + more;
        cables.any(|it| path.distance(&it.ground) < it.radius + room)
    }
}
