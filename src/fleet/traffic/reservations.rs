//! The ground that each robot may be on, and the one rule that keeps robots apart.
//!
//! **The ground that robots may drive now, and the ground where the others stand, is pairwise
//! clear.** A reservation grows in one way only: by [`Reservations::request`], which checks it
//! against all others as they are now, and returns the [`Grant`] that a DRIVE is built from.
//!
//! A tethered robot's ground includes what its cable sweeps, which the other robots stay clear of.
//!
//! There is one exception. Of two robots that are found too close, one may move, and it comes no
//! nearer until it is clear.

use slotmap::SecondaryMap;

use super::id::RobotId;
use crate::world::{Bounds, Leg, Point, Polyline, Triangle};

/// The rounding that is forgiven in a path, in metres.
pub const SLACK: f64 = 1e-3;
/// How often a robot that leaves a close neighbour is looked at, in metres.
const PARTING_STEP: f64 = 0.02;

/// A path that a robot asks for, and the ground that its cable would sweep.
pub struct Claim {
    pub robot: RobotId,
    pub path: Polyline,
    pub swept: Vec<Triangle>,
}

/// Leave to drive a path. Nothing outside this file can make one.
#[derive(Debug)]
pub struct Grant {
    robot: RobotId,
    path: Polyline,
}

impl Grant {
    pub fn robot(&self) -> RobotId {
        self.robot
    }

    pub fn path(&self) -> &Polyline {
        &self.path
    }

    pub fn into_path(self) -> Polyline {
        self.path
    }
}

/// Why a request was not granted.
#[derive(Clone, Debug, PartialEq)]
pub enum Refusal {
    /// This robot may be anywhere.
    Unlocated(RobotId),
    /// The fleet is paused, or this robot takes no DRIVE just now.
    NotReady(RobotId),
    /// The path starts this far from the robot's own ground.
    Detached { robot: RobotId, gap: f64 },
    /// The path comes too near the ground of `other`.
    Taken { robot: RobotId, other: RobotId },
    /// The pieces break a rule for cables, in the validator's words.
    Cables(String),
}

/// Where the centre of one robot may be, to within the stray tolerance: a union of legs.
#[derive(Clone, Debug)]
struct Ground {
    path: Polyline,
    bounds: Bounds,
    /// What its cable may pass over.
    swept: Vec<Triangle>,
    /// Whether the robot has been told to drive it, and is expected to.
    is_driven: bool,
}

impl Ground {
    fn new(path: Polyline) -> Self {
        Self {
            bounds: path.bounds(),
            swept: Vec::new(),
            is_driven: !path.is_point(),
            path,
        }
    }

    fn is_within(&self, reach: f64, other: &Self) -> bool {
        let near = |leg: Leg| {
            let bounds = leg.bounds().grown(reach);
            let mut beside = other.path.legs().filter(|it| bounds.overlaps(&it.bounds()));
            bounds.overlaps(&other.bounds) && beside.any(|it| it.distance(leg) < reach)
        };
        self.bounds.grown(reach).overlaps(&other.bounds) && self.path.legs().any(near)
    }

    /// Whether this path starts too near `other`, never comes nearer, and stays clear once it is.
    /// The other robot may be at any point of its ground, so that must hold for each.
    fn parts_from(&self, other: &Self, separation: f64) -> bool {
        let steps = other.path.legs().flat_map(|leg| leg.steps(PARTING_STEP));
        let points = steps.map(|step| step.to).chain([other.path.start()]);
        points
            .filter(|&point| self.path.distance_to(point) < separation)
            .all(|point| self.parts_from_point(point, separation))
    }

    fn parts_from_point(&self, point: Point, separation: f64) -> bool {
        let mut floor = self.path.start().distance(point).min(separation);
        let mut steps = self.path.legs().flat_map(|leg| leg.steps(PARTING_STEP));
        steps.all(|step| {
            let keeps_off = step.distance_to(point) >= floor - SLACK;
            if step.to.distance(point) >= separation {
                floor = separation;
            }
            keeps_off
        })
    }

    /// Whether this robot's cable may come within `room` of the other robot. From a cable that is
    /// not expected to move, the other may drive away.
    fn sweeps(&self, other: &Self, room: f64) -> bool {
        let start = Leg::from(other.path.start());
        self.swept.iter().any(|triangle| {
            let room = if self.is_driven {
                room
            } else {
                room.min(triangle.distance(start))
            };
            other
                .path
                .legs()
                .any(|leg| room > SLACK && triangle.is_within(leg, room - SLACK))
        })
    }

    fn is_compatible(&self, other: &Self, separation: f64) -> bool {
        !self.is_within(separation - SLACK, other)
            || match (self.is_driven, other.is_driven) {
                (true, true) => false,
                (false, true) => other.parts_from(self, separation),
                (_, false) => self.parts_from(other, separation),
            }
    }
}

struct Reservation {
    radius: f64,
    margin: f64,
    /// `None` while the robot may be anywhere.
    ground: Option<Ground>,
}

impl Reservation {
    fn reach(&self) -> f64 {
        self.radius + self.margin
    }
}

#[derive(Default)]
pub struct Reservations(SecondaryMap<RobotId, Reservation>);

impl Reservations {
    /// Sets the robot's size and its allowance for error. A new robot may be anywhere.
    pub fn enrol(&mut self, robot: RobotId, radius: f64, margin: f64) {
        let ground = self.0.remove(robot).and_then(|known| known.ground);
        self.0.insert(
            robot,
            Reservation {
                radius,
                margin,
                ground,
            },
        );
    }

    pub fn remove(&mut self, robot: RobotId) {
        self.0.remove(robot);
    }

    /// `None` while the robot may be anywhere.
    pub fn ground(&self, robot: RobotId) -> Option<&Polyline> {
        Some(&self.0[robot].ground.as_ref()?.path)
    }

    /// How far apart the centres of two robots must stay.
    pub fn separation(&self, one: RobotId, other: RobotId) -> f64 {
        self.0[one].reach() + self.0[other].reach()
    }

    /// How far the centre of `robot` must stay from the cable of `owner`.
    fn cable_clearance(&self, robot: RobotId, owner: RobotId) -> f64 {
        self.0[robot].reach() + self.0[owner].margin
    }

    pub fn widest_separation(&self) -> f64 {
        2.0 * self.0.values().map(Reservation::reach).fold(0.0, f64::max)
    }

    /// Gives each robot its path in place of its present ground, or refuses them all. A path must
    /// start within `tolerance` of where that ground starts.
    pub fn request(&mut self, claims: Vec<Claim>, tolerance: f64) -> Result<Vec<Grant>, Refusal> {
        if let Some((robot, _)) = self.0.iter().find(|(_, it)| it.ground.is_none()) {
            return Err(Refusal::Unlocated(robot));
        }
        for &Claim {
            robot, ref path, ..
        } in &claims
        {
            let gap = self
                .ground(robot)
                .map(|own| own.start().distance(path.start()));
            if let Some(gap) = gap.filter(|&gap| gap > tolerance) {
                return Err(Refusal::Detached { robot, gap });
            }
        }
        let former: Vec<_> = (claims.iter())
            .map(|it| {
                self.0[it.robot].ground.replace(Ground {
                    swept: it.swept.clone(),
                    ..Ground::new(it.path.clone())
                })
            })
            .collect();
        let Some(refusal) = claims.iter().find_map(|it| self.conflict(it.robot)) else {
            let grant = |Claim { robot, path, .. }| Grant { robot, path };
            return Ok(claims.into_iter().map(grant).collect());
        };
        for (Claim { robot, .. }, ground) in claims.into_iter().zip(former) {
            self.0[robot].ground = ground;
        }
        Err(refusal)
    }

    fn conflict(&self, robot: RobotId) -> Option<Refusal> {
        let ours = self.0[robot].ground.as_ref()?;
        let (other, _) = self.others(robot).find(|&(other, theirs)| {
            !ours.is_compatible(theirs, self.separation(robot, other))
                || ours.sweeps(theirs, self.cable_clearance(other, robot))
                || theirs.sweeps(ours, self.cable_clearance(robot, other))
        })?;
        Some(Refusal::Taken { robot, other })
    }

    fn others(&self, robot: RobotId) -> impl Iterator<Item = (RobotId, &Ground)> {
        let others = self.0.iter().filter(move |&(other, _)| other != robot);
        others.filter_map(|(other, it)| Some((other, it.ground.as_ref()?)))
    }

    /// The robots whose ground would be too near `robot`, if that stood at `position`.
    pub fn crowded_by(&self, robot: RobotId, position: Point) -> impl Iterator<Item = RobotId> {
        let spot = Ground::new(position.into());
        let is_near = move |&(other, theirs): &(RobotId, &Ground)| {
            spot.is_within(self.separation(robot, other) - SLACK, theirs)
                || theirs.sweeps(&spot, self.cable_clearance(robot, other))
        };
        self.others(robot).filter(is_near).map(|(other, _)| other)
    }

    /// The robot stands at `position`. That is a fact and no request, so it is not checked: whoever
    /// it [crowds](Self::crowded_by) must be held.
    pub fn stand(&mut self, robot: RobotId, position: Point) {
        self.0[robot].ground = Some(Ground::new(position.into()));
    }

    /// The robot may be anywhere, so that nothing is granted until it [stands](Self::stand).
    pub fn unlocate(&mut self, robot: RobotId) {
        self.0[robot].ground = None;
    }

    /// The robot keeps its ground as an obstacle, which a close neighbour may drive away from.
    pub fn abandon(&mut self, robot: RobotId) {
        if let Some(ground) = &mut self.0[robot].ground {
            ground.is_driven = false;
        }
    }

    /// Frees the first `metres` of the robot's ground, which it has left behind.
    pub fn free(&mut self, robot: RobotId, metres: f64) {
        if let Some(ground) = &mut self.0[robot].ground {
            *ground = Ground::new(ground.path.split_at(metres).1);
        }
    }
}

#[cfg(test)]
mod tests {
    use slotmap::SlotMap;

    use super::*;

    fn line(points: &[[f64; 2]]) -> Polyline {
        Polyline::new(points.iter().map(|&point| point.into())).unwrap()
    }

    /// Robots that keep a metre apart.
    fn standing_at<const N: usize>(positions: [[f64; 2]; N]) -> (Reservations, [RobotId; N]) {
        let (mut ids, mut reservations) = (SlotMap::with_key(), Reservations::default());
        let robots = positions.map(|position| {
            let robot = ids.insert(());
            reservations.enrol(robot, 0.4, 0.1);
            reservations.stand(robot, position.into());
            robot
        });
        (reservations, robots)
    }

    fn claim(robot: RobotId, points: &[[f64; 2]]) -> Claim {
        Claim {
            robot,
            path: line(points),
            swept: Vec::new(),
        }
    }

    #[test]
    fn the_ground_that_a_cable_sweeps_is_reserved_too() {
        let (mut it, [a, b]) = standing_at([[5.0, 0.0], [2.0, 3.0]]);
        let swing = |y| Claim {
            swept: vec![Triangle(
                [[0.0, 0.0], [5.0, 0.0], [5.0, y]].map(Point::from),
            )],
            ..claim(a, &[[5.0, 0.0], [5.0, y]])
        };
        it.request(vec![swing(6.0)], 0.01).unwrap_err();
        it.request(vec![swing(2.0)], 0.01).unwrap();
        ask(&mut it, b, &[[2.0, 3.0], [2.0, 1.4]]).unwrap_err();
        ask(&mut it, b, &[[2.0, 3.0], [2.0, 1.5]]).unwrap();
        assert_eq!(it.crowded_by(b, [3.0, 0.5].into()).next(), Some(a));
    }

    fn ask(it: &mut Reservations, robot: RobotId, points: &[[f64; 2]]) -> Result<(), Refusal> {
        it.request(vec![claim(robot, points)], 0.01).map(drop)
    }

    #[test]
    fn ground_is_granted_only_once_the_other_robot_has_left_it() {
        let (mut it, [a, b]) = standing_at([[0.0, 0.0], [2.0, -2.0]]);
        let across = [[2.0, -2.0], [2.0, 2.0]];
        ask(&mut it, a, &[[0.0, 0.0], [5.0, 0.0]]).unwrap();
        it.free(a, 2.9);
        assert_eq!(
            ask(&mut it, b, &across),
            Err(Refusal::Taken { robot: b, other: a })
        );
        it.free(a, 0.1);
        ask(&mut it, b, &across).unwrap();
    }

    #[test]
    fn a_refused_request_changes_nothing() {
        let (mut it, [a, b]) = standing_at([[0.0, 0.0], [2.0, -2.0]]);
        let crossing = vec![
            claim(a, &[[0.0, 0.0], [5.0, 0.0]]),
            claim(b, &[[2.0, -2.0], [2.0, 2.0]]),
        ];
        it.request(crossing, 0.01).unwrap_err();
        assert!(
            [a, b]
                .iter()
                .all(|&robot| it.ground(robot).unwrap().is_point())
        );
    }

    #[test]
    fn nothing_is_granted_from_elsewhere_or_while_a_robot_may_be_anywhere() {
        let (mut it, [a, b]) = standing_at([[0.0, 0.0], [9.0, 9.0]]);
        let detached = Refusal::Detached { robot: a, gap: 1.0 };
        assert_eq!(ask(&mut it, a, &[[1.0, 0.0], [2.0, 0.0]]), Err(detached));
        it.unlocate(b);
        assert_eq!(ask(&mut it, a, &[[0.0, 0.0]]), Err(Refusal::Unlocated(b)));
    }

    #[test]
    fn a_robot_beside_abandoned_ground_may_leave_it_but_not_drive_along_it() {
        let (mut it, [a, b]) = standing_at([[0.0, 0.0], [0.0, 9.0]]);
        ask(&mut it, a, &[[0.0, 0.0], [5.0, 0.0]]).unwrap();
        it.abandon(a);
        it.stand(b, [1.0, 0.2].into());
        ask(&mut it, b, &[[1.0, 0.2], [4.0, 1.0]]).unwrap_err();
        ask(&mut it, b, &[[1.0, 0.2], [1.0, 1.0], [4.0, 1.0]]).unwrap();
    }

    #[test]
    fn of_two_close_robots_one_may_leave_and_neither_may_come_nearer() {
        let (mut it, [a, b]) = standing_at([[0.0, 0.0], [0.8, 0.0]]);
        ask(&mut it, a, &[[0.0, 0.0], [0.1, 0.0]]).unwrap_err();
        ask(&mut it, a, &[[0.0, 0.0], [-1.0, 0.0], [-0.1, 0.0]]).unwrap_err();
        ask(&mut it, a, &[[0.0, 0.0], [-1.0, 0.0]]).unwrap();
        ask(&mut it, b, &[[0.8, 0.0], [2.0, 0.0]]).unwrap_err();
        ask(&mut it, b, &[[0.8, 0.0]]).unwrap();
    }
}
