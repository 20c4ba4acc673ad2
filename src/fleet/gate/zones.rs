//! What a site's rules add to the admission of a piece, and the ground of a robot that docks.

use std::sync::Arc;

use super::admission::Grounds;
use super::ground::Ground;
use super::{Gate, Reason};
use crate::fleet::robot::RobotId;
use crate::world::{Leg, Point, Polyline, Site, SiteRules, Zone, check_piece, shared_zone};

impl Gate {
    pub fn site(&self) -> &Site {
        &self.settings.mission.site
    }

    pub fn rules(&self, id: RobotId) -> SiteRules<'_> {
        let agent = &self.reservations[id].agent;
        SiteRules {
            speed: agent.speed,
            ..self.settings.mission.rules(agent.radius)
        }
    }

    /// Whether the robot may not drive `path`, wherever it stops and whatever the others do.
    pub fn site_blocks(&self, id: RobotId, path: &Polyline) -> bool {
        !path.is_point() && check_piece(self.site(), path, self.rules(id).radius, true).is_err()
    }

    /// An exclusive zone that one robot needs at `spot`, and the other on `ground`.
    pub fn contested_zone(
        &self,
        (id, spot): (RobotId, Point),
        (other, ground): (RobotId, &Polyline),
    ) -> Option<&Zone> {
        let mut zones = self.rules(id).exclusive(spot.into());
        zones.find(|it| self.rules(other).needs(it, ground))
    }

    pub(super) fn check_site(&self, id: RobotId, ours: &Ground) -> Result<(), Reason> {
        if !self.site().restricts() {
            return Ok(());
        }
        let (ahead, reservation) = (self.ahead(id, ours), &self.reservations[id]);
        match ahead.is_point() {
            true => Ok(()),
            false => check_piece(
                self.site(),
                &ahead,
                reservation.agent.radius,
                ours.ends_at_goal,
            )
            .map_err(|fault| Reason::Rule(fault.to_string())),
        }
    }

    /// Keeps the robot out of an exclusive zone that another has or claims. It keeps both margins from
    /// one too, since that robot may dock.
    pub(super) fn check_exclusive(
        &self,
        id: RobotId,
        ours: &Ground,
        claimed: &Grounds,
    ) -> Result<(), Reason> {
        let rules = self.rules(id);
        if !ours.is_driven
            || ours
                .path
                .legs()
                .all(|it| rules.exclusive(it).next().is_none())
        {
            return Ok(());
        }
        let (ahead, margins) = (self.ahead(id, ours), rules.exclusive_reach - rules.radius);
        for (other, they) in self.reservations.iter().filter(|it| it.0 != id) {
            let grounds = claimed.get(&other).into_iter().chain(&they.ground);
            let mut tries = grounds.flat_map(|it| [(it, 0.0), (it, margins)]);
            let shared = tries.find_map(|(theirs, more)| {
                let theirs = (&theirs.path, they.agent.radius + more);
                shared_zone(self.site(), (&ahead, rules.radius + more), theirs)
            });
            if let Some(zone) = shared {
                let (zone, by) = (zone.describe(), they.agent.name.clone());
                return Err(Reason::ZoneTaken { zone, by });
            }
        }
        Ok(())
    }

    /// Holds each driver whose piece breaks a rule now. One that is caught on closed ground is held
    /// too, since its piece need not be a short way out.
    pub(super) fn recheck_site(&mut self, former: &Site) {
        let imposed = Arc::new(self.site().imposed_since(former));
        self.revoke(|gate, id, ours| {
            // Under flow, the next plan shows all the ground that is not yet freed.
            let ours = &mut ours.clone();
            ours.headway.take_if(|_| gate.frees_passed_ground);
            let rules = SiteRules {
                site: &imposed,
                ..gate.rules(id)
            };
            if let Some(closure) = gate.ahead(id, ours).legs().find_map(|it| rules.closure(it)) {
                return Err(Reason::Rule(format!("touches {closure}")));
            }
            gate.check_site(id, ours)?;
            gate.check_exclusive(id, ours, &Grounds::default())
        });
    }

    /// The exclusive zone in which the robot may move by itself: it stands there, it has driven to
    /// no other place than its goal, and nobody else is near. A cable would reach beyond the zone, or
    /// could lie in the way, so none may be concerned.
    pub fn dock(&self, id: RobotId) -> Option<&Zone> {
        let reservation = &self.reservations[id];
        let spot = self.ground(id).filter(|it| it.is_point())?.start();
        let has_to_itself = |zone: &&Zone| {
            let mut others = self.reservations.keys().filter(|&it| it != id);
            others.all(|other| !self.is_near_zone(other, zone))
        };
        let may_dock = reservation.is_sent_to_goal && reservation.agent.reel.is_none();
        self.rules(id)
            .exclusive(spot.into())
            .filter(|_| may_dock)
            .find(has_to_itself)
    }

    /// Whether the robot's disc at `position` is inside its [dock](Self::dock).
    pub fn is_in_dock(&self, id: RobotId, position: Point) -> bool {
        let least_depth = self.rules(id).radius - self.settings.stray_tolerance;
        self.dock(id)
            .is_some_and(|it| it.polygon.depth(position) >= least_depth)
    }

    /// The robot has moved by itself to `position`, which is [in its dock](Self::is_in_dock).
    pub fn follow_in_dock(&mut self, id: RobotId, position: Point) {
        let from = self
            .docked_from(id)
            .or(self.ground(id).map(Polyline::start));
        self.reservations[id].docked_from = from;
        self.stand(id, position);
    }

    /// Where the robot stood before it began to move by itself, while it is still in that dock.
    pub fn docked_from(&self, id: RobotId) -> Option<Point> {
        let from = self.reservations[id].docked_from?;
        let reach = self.rules(id).exclusive_reach;
        let is_inside = self.is_in_dock(id, self.ground(id)?.start());
        (is_inside && self.dock(id)?.touches(from.into(), reach)).then_some(from)
    }

    /// Whether the robot, or its cable, could meet one that is inside `zone`.
    fn is_near_zone(&self, id: RobotId, zone: &Zone) -> bool {
        let Some(ground) = &self.reservations[id].ground else {
            return true;
        };
        let room = 2.0 * self.settings.mission.margin;
        let corner = Leg::from(zone.polygon.corners()[0]);
        let mut swept = ground.swept.iter();
        self.rules(id).needs(zone, &ground.path)
            || (self.cable(id)).is_some_and(|cable| {
                cable
                    .ground
                    .legs()
                    .any(|it| zone.touches(it, cable.radius + room))
            })
            || swept.any(|it| {
                it.is_within(corner, room) || it.sides().iter().any(|&it| zone.touches(it, room))
            })
    }
}
