//! What cables add to the admission of a piece.

use super::admission::Grounds;
use super::ground::{Ground, SLACK};
use super::{Gate, Reason};
use crate::fleet::robot::RobotId;
use crate::world::{KeepOut, Polyline, Task, keeps_clear, validate_cables};

impl Gate {
    /// What the robot's centre keeps from another's cable.
    pub fn cable_room(&self, id: RobotId) -> f64 {
        (self.settings.mission).cable_clearance(self.reservations[id].agent.radius)
    }

    /// Where the robot's cable lies, or may lie.
    pub(super) fn cable(&self, id: RobotId) -> Option<KeepOut> {
        let name = &self.reservations[id].agent.name;
        self.cables.ground(name, self.ground(id)?.start())
    }

    /// Whether the robot stands where a cable may lie on any side of it.
    pub fn is_amid_unknown_cable(&self, id: RobotId) -> bool {
        let room = self.cable_room(id);
        let covers = |it: KeepOut| {
            let gap = self
                .ground(id)
                .map(|ours| ours.distance_to(it.ground.start()));
            it.ground.is_point() && gap.is_some_and(|gap| gap < it.radius + room)
        };
        !self.cables.is_empty() && self.cables_in_doubt().any(covers)
    }

    /// The ground on which each cable in doubt may lie.
    pub fn cables_in_doubt(&self) -> impl Iterator<Item = KeepOut> {
        let tethered = self
            .reservations
            .iter()
            .filter(|it| it.1.agent.reel.is_some());
        tethered.filter_map(|(id, it)| {
            (self.cables).doubtful_ground(&it.agent.name, self.ground(id)?.start())
        })
    }

    /// Cables lie otherwise than they did. Holds each driver whose piece would not be released now.
    pub fn recheck_cables(&mut self) {
        for reservation in self.reservations.values_mut() {
            let name = &reservation.agent.name;
            let ground = reservation.ground.as_mut();
            // A cable in doubt may still sweep what it was going to.
            if let Some(ground) = ground.filter(|_| self.cables.doubt(name).is_none()) {
                ground.swept = self.cables.sweep(name, &ground.path);
            }
        }
        self.revoke(|gate, id, ours| {
            if gate
                .cables
                .doubt(&gate.reservations[id].agent.name)
                .is_some()
            {
                return Ok(());
            }
            gate.check_others(id, ours, &Grounds::default())?;
            gate.check_cables(|it| (it == id).then_some(ours))
        });
    }

    /// Keeps the robot from wherever a cable in doubt may lie, and from closing a tangle through one.
    pub(super) fn check_doubts(&self, id: RobotId, ours: &Ground) -> Result<(), Reason> {
        let is_near = |it: &KeepOut| {
            !keeps_clear(&ours.path, &it.ground, it.radius + self.cable_room(id))
                || self.may_tangle_through(it, id, &ours.path)
        };
        (self.cables_in_doubt().find(is_near)).map_or(Ok(()), |it| Err(Reason::TooNear(it.name)))
    }

    /// A cable in doubt may lie under one cable that it touches, and over another. Then a new
    /// crossing of the upper one, or of any above that, could close a cycle.
    fn may_tangle_through(&self, doubted: &KeepOut, id: RobotId, path: &Polyline) -> bool {
        let (cables, name) = (self.cables.cables(), &self.reservations[id].agent.name);
        let touching = cables
            .iter()
            .filter(|it| it.1.line().distance(&doubted.ground) < doubted.radius);
        let touching = Vec::from_iter(touching.map(|it| it.0));
        let may_close_cycle = |other: &str| {
            !cables.lies_above(name, other)
                && touching
                    .iter()
                    .any(|&it| it == other || cables.lies_above(other, it))
        };
        let mut crossed = cables
            .iter()
            .filter(|it| it.0 != name && it.1.line().distance(path) < SLACK);
        touching.len() > 1
            && cables.cable(name).is_some()
            && crossed.any(|it| may_close_cycle(it.0))
    }

    /// Has the validator check the `claimed` grounds, as one segment, against the cables as they lie
    /// now. Any other robot may be anywhere on the ground that it has.
    pub(super) fn check_cables<'a>(
        &self,
        claimed: impl Fn(RobotId) -> Option<&'a Ground>,
    ) -> Result<(), Reason> {
        let Some(map) = self.map.as_ref().filter(|_| !self.cables.is_empty()) else {
            return Ok(());
        };
        let (mut mission, mut pieces) = (self.settings.mission.clone(), Vec::new());
        mission.keep_out.extend(self.cables_in_doubt());
        for (id, reservation) in &self.reservations {
            let (agent, claim) = (&reservation.agent, claimed(id));
            let ground = self.ground(id).filter(|_| !self.cables.awaits(&agent.name));
            let ground = ground.ok_or_else(|| Reason::Unlocated(agent.name.clone()))?;
            let cable = self.cables.cables().cable(&agent.name);
            let position = cable.map_or(ground.start(), |it| it.end());
            if claim.is_none() && !ground.is_point() {
                mission.keep_out.push(agent.keep_out(ground.clone()));
            }
            let ahead = |Ground { path, .. }: &Ground| {
                let driven = path
                    .earliest_fit(position, SLACK)
                    .filter(|_| !ground.is_point());
                path.split_at(driven.map_or(0.0, |it| it.along)).1
            };
            pieces.push(claim.map_or(position.into(), ahead));
            mission.robots.push(Task {
                tether: self.cables.cables().tether(&agent.name),
                ..agent.task(position.into(), claim.is_none())
            });
        }
        validate_cables(map, &mission, &pieces.iter().collect::<Vec<_>>())
            .map_err(|fault| Reason::Cables(fault.to_string()))
    }
}
