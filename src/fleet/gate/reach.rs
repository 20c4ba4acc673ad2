//! Where a robot that moves unbidden could get to, before the others can stop.

use super::ground::Ground;
use super::{Gate, Reason};
use crate::fleet::robot::RobotId;
use crate::world::{Point, Polyline};

/// A disc that holds the robot's centre. It counts beside the robot's ground.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reach {
    pub centre: Point,
    pub radius: f64,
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

    /// A robot whose reach, and so many metres more, covers any part of `path` for this one.
    pub fn stray_near(&self, id: RobotId, path: &Polyline, more: f64) -> Option<RobotId> {
        let is_near = |&(stray, Reach { centre, radius }): &(RobotId, Reach)| {
            stray != id && path.distance_to(centre) < radius + self.separation(id, stray) + more
        };
        Some(self.reaches().find(is_near)?.0)
    }

    /// A robot is not held for a stray that it has left behind.
    pub(super) fn check_reaches(&self, id: RobotId, ground: &Ground) -> Result<(), Reason> {
        if self.reaches.is_empty() || ground.path.is_point() {
            return Ok(());
        }
        let passed = ground.headway.map_or(0.0, |it| it.proven);
        let ahead = ground
            .path
            .split_at(passed - self.settings.stray_tolerance)
            .1;
        let name = |stray| self.reservations[stray].agent.name.clone();
        (self.stray_near(id, &ahead, 0.0)).map_or(Ok(()), |it| Err(Reason::InReach(name(it))))
    }
}
