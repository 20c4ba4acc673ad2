//! The one check that every piece passes before its release.

use rustc_hash::FxHashMap;

use super::Gate;
use super::ground::{Ground, SLACK};
use crate::fleet::protocol::Stage;
use crate::fleet::robot::RobotId;
use crate::world::Polyline;

/// A piece that a policy asks for.
pub struct Claim {
    pub robot: RobotId,
    /// For a robot that drives, only what follows its present piece.
    pub path: Polyline,
    pub stage: Stage,
    pub final_heading: Option<f64>,
    pub ends_at_goal: bool,
}

/// Why a robot may not drive a piece.
#[derive(Clone, Debug, PartialEq)]
pub struct Refusal {
    pub robot: RobotId,
    pub reason: Reason,
}

/// The message follows the robot's name.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Reason {
    #[error("it takes no DRIVE just now")]
    NotReady,
    #[error("{0} may be anywhere")]
    Unlocated(String),
    #[error("it is {0:.3} m from the start of its piece")]
    Detached(f64),
    #[error("the map now blocks its piece")]
    Walls,
    #[error("its piece {0}")]
    Rule(String),
    #[error("its piece enters {zone}, which {by} has")]
    ZoneTaken { zone: String, by: String },
    #[error("its piece comes too near {0}")]
    TooNear(String),
    #[error("{0} is being moved near its piece")]
    InReach(String),
    /// The next pose will settle that, so ask again.
    #[error("the poses of {0} disagree, and one is in its way")]
    Disputed(String),
    /// In the validator's words.
    #[error("{0}")]
    Cables(String),
}

pub(super) type Grounds = FxHashMap<RobotId, Ground>;

impl Gate {
    /// The ground that each robot would have, if all the claims can be granted at once.
    pub(super) fn admit(&self, claims: &[Claim]) -> Result<Grounds, Refusal> {
        let refuse = |robot| move |reason| Refusal { robot, reason };
        let mut grounds = Grounds::default();
        for claim in claims {
            let ground = self.ground_for(claim).map_err(refuse(claim.robot))?;
            grounds.insert(claim.robot, ground);
        }
        for &Claim { robot, .. } in claims {
            let ours = &grounds[&robot];
            self.check_walls(robot, ours)
                .and_then(|()| self.check_site(robot, ours))
                .and_then(|()| self.check_exclusive(robot, ours, &grounds))
                .and_then(|()| self.check_others(robot, ours, &grounds))
                .and_then(|()| self.check_disputes(robot, ours))
                .map_err(refuse(robot))?;
        }
        let mover = claims.iter().find(|it| !it.path.is_point());
        mover.map_or(Ok(()), |it| {
            self.check_cables(|id| grounds.get(&id))
                .map_err(refuse(it.robot))
        })?;
        Ok(grounds)
    }

    /// A robot that stands sets off from its spot. One that drives keeps all of its present piece.
    fn ground_for(&self, claim: &Claim) -> Result<Ground, Reason> {
        let reservation = &self.reservations[claim.robot];
        let agent = &reservation.agent;
        let stays = self.is_paused
            || agent.pinned
            || self.cables.doubt(&agent.name).is_some()
            || self.is_amid_unknown_cable(claim.robot);
        let present = reservation.ground.as_ref().filter(|_| !stays);
        let present = present.ok_or(Reason::NotReady)?;
        let (mut path, reach) = match present.path.is_point() {
            true => (claim.path.start().into(), self.settings.stray_tolerance),
            false if agent.extends && !reservation.is_holding() => (present.path.clone(), SLACK),
            false => return Err(Reason::NotReady),
        };
        let gap = present.path.end().distance(claim.path.start());
        if gap.is_nan() || gap > reach {
            return Err(Reason::Detached(gap));
        }
        path.extend(claim.path.points().iter().copied());
        let mut ground = Ground::driven(path.without_straight_corners());
        (ground.headway, ground.ends_at_goal) = (present.headway, claim.ends_at_goal);
        ground.swept = self.cables.sweep(&agent.name, &ground.path);
        Ok(ground)
    }

    /// Looks at the ground ahead of the robot only: a live map may show the robot itself behind it.
    pub(super) fn check_walls(&self, id: RobotId, ground: &Ground) -> Result<(), Reason> {
        match self.map_blocks(id, &self.ahead(id, ground)) {
            true => Err(Reason::Walls),
            false => Ok(()),
        }
    }

    /// One pose may be an outlier, so it takes two to put any ground behind. While the robot is so
    /// near the start that it could drive the piece again, all of that is ahead.
    pub(super) fn ahead(&self, id: RobotId, ground: &Ground) -> Polyline {
        let along = ground.headway.map(|it| it.proven);
        let along = along.filter(|&it| !self.may_replay(id, ground.path.point_at(it)));
        ground.path.split_at(along.unwrap_or(0.0)).1
    }

    /// Checks `ours` against wherever any other robot, or a cable in doubt, may be.
    pub(super) fn check_others(
        &self,
        id: RobotId,
        ours: &Ground,
        claimed: &Grounds,
    ) -> Result<(), Reason> {
        let mut others = self.reservations.keys().filter(|&other| other != id);
        others.try_for_each(|it| self.check_pair(id, ours, it, claimed))?;
        self.check_reaches(id, ours)?;
        self.check_doubts(id, ours)
    }

    /// Checks `ours` against what `other` claims, or else against the ground that it has.
    pub(super) fn check_pair(
        &self,
        id: RobotId,
        ours: &Ground,
        other: RobotId,
        claimed: &Grounds,
    ) -> Result<(), Reason> {
        let they = &self.reservations[other];
        let theirs = claimed.get(&other).or(they.ground.as_ref());
        let name = || they.agent.name.clone();
        let theirs = theirs.ok_or_else(|| Reason::Unlocated(name()))?;
        // A piece may start a little way from its robot, which stays put if it does not take it up.
        let spot = they.ground.as_ref().filter(|it| it.path.is_point());
        let is_clear = ours.is_clear_of(theirs, self.separation(id, other))
            && spot.is_none_or(|it| ours.is_clear_of(it, self.separation(id, other)))
            && !ours.sweeps(theirs, self.cable_room(other))
            && !theirs.sweeps(ours, self.cable_room(id));
        is_clear
            .then_some(())
            .ok_or_else(|| Reason::TooNear(name()))
    }

    fn check_disputes(&self, id: RobotId, ours: &Ground) -> Result<(), Reason> {
        let mut others = self.reservations.iter().filter(|it| it.0 != id);
        let disputed = others.find(|&(other, they)| {
            (they.disputed.map(|it| they.ground_at(it.0))).is_some_and(|theirs| {
                !ours.is_clear_of(&theirs, self.separation(id, other))
                    || ours.sweeps(&theirs, self.cable_room(other))
            })
        });
        disputed.map_or(Ok(()), |it| Err(Reason::Disputed(it.1.agent.name.clone())))
    }
}
