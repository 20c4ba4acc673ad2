//! May this piece be driven now? The gate is the only source of commands.
//!
//! It keeps one invariant: **the ground that robots may drive, and the ground where the others stand,
//! is pairwise clear.** A robot's ground follows from the commands that it could obey, and from its
//! poses. The gate knows no itinerary, so a bug in a policy or a search costs a wait or a replan.
//!
//! - [`Gate::release`] lets ground grow, if [`admission`] finds it clear.
//! - [`Gate::follow`] and [`Gate::stand`] shrink it, on the evidence of poses and reports.
//! - Where a pose, a size, a map or a rule breaks the invariant, the gate holds the drivers itself.
//! - A robot that moves unbidden has a [`Reach`] beside its ground, and nobody drives within that.

mod admission;
mod cables;
mod ground;
mod headway;
mod order;
mod reach;
mod reservation;
mod zones;

use std::collections::BTreeMap;
use std::sync::Arc;

use slotmap::SecondaryMap;

use self::admission::Grounds;
pub use self::admission::{Claim, Reason, Refusal};
use self::ground::Ground;
pub use self::ground::SLACK;
pub use self::order::Order;
pub use self::reach::Reach;
use self::reservation::Reservation;
use super::cables::CableTracker;
use super::protocol::{Action, Command, Ids, Piece, Stage, Time};
use super::robot::{RobotId, Robots};
use super::settings::Settings;
use crate::world::{Map, Point, Polyline};

#[derive(Default)]
pub struct Gate {
    pub cables: CableTracker,
    pub ids: Ids,
    /// Whether ground is freed behind a robot, which then must not back up.
    pub frees_passed_ground: bool,
    settings: Settings,
    map: Option<Arc<Map>>,
    reservations: SecondaryMap<RobotId, Reservation>,
    reaches: BTreeMap<RobotId, Reach>,
    is_paused: bool,
    orders: Vec<Order>,
    revocations: Vec<Refusal>,
}

/// What anyone may read.
impl Gate {
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn map(&self) -> Option<&Arc<Map>> {
        self.map.as_ref()
    }

    pub fn is_paused(&self) -> bool {
        self.is_paused
    }

    /// `None` while the robot may be anywhere.
    pub fn ground(&self, id: RobotId) -> Option<&Polyline> {
        Some(&self.reservations[id].ground.as_ref()?.path)
    }

    /// Whether the robot has yet to confirm the HOLD that replaces its last piece.
    pub fn awaits_confirmation(&self, id: RobotId) -> bool {
        self.reservations[id].is_holding() && self.reservations[id].unreplaced.is_some()
    }

    /// A spot off its ground where the robot may be too, and when that was measured.
    pub fn disputed(&self, id: RobotId) -> Option<(Point, Time)> {
        self.reservations[id].disputed
    }

    /// Whether `position` is within twice the tolerance of where the robot stands, or sets off.
    pub fn is_beside_spot(&self, id: RobotId, position: Point) -> bool {
        self.ground(id).is_some_and(|ground| {
            ground.start().distance(position) <= 2.0 * self.settings.stray_tolerance
                && (ground.is_point() || self.may_replay(id, position))
        })
    }

    /// Whether the robot could drive its last piece again, if it restarted at `spot`.
    pub fn may_replay(&self, id: RobotId, spot: Point) -> bool {
        self.reservations[id].replay(spot).is_some()
    }

    /// How far apart the centres of two robots must stay.
    pub fn separation(&self, one: RobotId, other: RobotId) -> f64 {
        let radius = |id| self.reservations[id].agent.radius;
        radius(one) + radius(other) + 2.0 * self.settings.mission.margin
    }

    pub fn widest_separation(&self) -> f64 {
        let of_each = self.reservations.keys().map(|id| self.separation(id, id));
        of_each.fold(0.0, f64::max)
    }

    pub fn wall_clearance(&self, id: RobotId) -> f64 {
        self.reservations[id].agent.radius + self.settings.mission.wall_margin
    }

    /// Whether the robot may not drive `path` for walls, or for want of a map.
    pub fn map_blocks(&self, id: RobotId, path: &Polyline) -> bool {
        !path.is_point() && (self.map()).is_none_or(|it| !it.admits(path, self.wall_clearance(id)))
    }

    /// Whether the robot would be too near another's ground, if it stood at `spot`.
    pub fn is_in_the_way(&self, id: RobotId, spot: Point) -> bool {
        self.is_near_another(id, &Ground::at(spot))
    }

    pub fn are_too_near(&self, one: RobotId, other: RobotId) -> bool {
        (self.reservations[one].ground.as_ref()).is_some_and(|it| self.is_near(one, it, other))
    }

    fn is_near(&self, id: RobotId, ours: &Ground, other: RobotId) -> bool {
        let reach = self.separation(id, other) - SLACK;
        (self.reservations[other].ground.as_ref()).is_some_and(|it| ours.is_within(reach, it))
    }

    fn is_near_another(&self, id: RobotId, ours: &Ground) -> bool {
        (self.reservations.keys()).any(|other| other != id && self.is_near(id, ours, other))
    }
}

/// Commands.
impl Gate {
    /// Sends each robot its piece, or none of them anything.
    pub fn release(&mut self, claims: &[Claim]) -> Result<(), Refusal> {
        let mut grounds = self.admit(claims)?;
        let outdated = self.outdated_stays(&grounds);
        for &id in outdated.iter().filter(|it| !grounds.contains_key(it)) {
            self.hold(id);
        }
        let mut claims = Vec::from_iter(claims);
        claims.sort_by_key(|it| !outdated.contains(&it.robot));
        for claim in claims {
            let Some(ground) = grounds.remove(&claim.robot) else {
                continue;
            };
            let piece = Piece {
                path: ground.path.clone(),
                final_heading: claim.final_heading,
                tolerance: self.settings.stray_tolerance,
                speed: self.reservations[claim.robot].agent.speed,
            };
            let reservation = &mut self.reservations[claim.robot];
            if ground.is_driven {
                (reservation.is_sent_to_goal, reservation.docked_from) = (claim.ends_at_goal, None);
            }
            self.cables.set_out(&reservation.agent.name, &piece.path);
            (reservation.ground, reservation.unreplaced) = (Some(ground), Some(piece.clone()));
            self.command(claim.robot, claim.stage, Action::Drive(piece));
        }
        Ok(())
    }

    /// The robots whose DRIVE to stay is too near these grounds, though their spots have shifted clear.
    /// A controller may still make for that pose, so the command is replaced first.
    fn outdated_stays(&self, grounds: &Grounds) -> Vec<RobotId> {
        let is_in_the_way = |&id: &RobotId| {
            let stay = self.reservations[id].shifted_stay().map(Ground::at);
            let mut others = grounds.iter().filter(|it| *it.0 != id);
            stay.is_some_and(|stay| {
                others.any(|(&other, it)| !it.is_clear_of(&stay, self.separation(id, other)))
            })
        };
        self.reservations.keys().filter(is_in_the_way).collect()
    }

    /// The robot must confirm a new HOLD, even if it has confirmed one already.
    pub fn hold(&mut self, id: RobotId) {
        let Command {
            plan_id, segment, ..
        } = self.reservations[id].command;
        self.command(id, Stage { plan_id, segment }, Action::Hold);
    }

    /// Holds the robot, unless its newest command is a HOLD.
    pub fn keep_held(&mut self, id: RobotId) {
        if !self.reservations[id].is_holding() {
            self.hold(id);
        }
    }

    pub fn hold_all(&mut self) {
        self.ids_of_all().for_each(|id| self.keep_held(id));
    }

    pub fn set_paused(&mut self, is_paused: bool) {
        self.is_paused = is_paused;
        self.ids_of_all()
            .filter(|_| is_paused)
            .for_each(|id| self.hold(id));
    }

    /// Sends the newest command again.
    pub fn repeat(&mut self, robot: RobotId) {
        let Reservation { agent, command, .. } = &self.reservations[robot];
        let (name, command) = (agent.name.clone(), command.clone());
        self.orders.push(Order {
            robot,
            name,
            command,
        });
    }

    /// The orders since the last call, and why the gate has taken pieces back.
    pub fn take_orders(&mut self) -> (Vec<Order>, Vec<Refusal>) {
        (
            std::mem::take(&mut self.orders),
            std::mem::take(&mut self.revocations),
        )
    }

    fn command(&mut self, robot: RobotId, Stage { plan_id, segment }: Stage, action: Action) {
        let id = self.ids.issue();
        self.reservations[robot].command = Command {
            id,
            plan_id,
            segment,
            action,
        };
        self.repeat(robot);
    }

    /// Holds each driver whose piece no longer passes `check`.
    fn revoke(&mut self, check: impl Fn(&Self, RobotId, &Ground) -> Result<(), Reason>) {
        for robot in self.ids_of_all() {
            let ground = self.reservations[robot].ground.as_ref();
            let driven = ground.filter(|it| it.is_driven);
            if let Some(Err(reason)) = driven.map(|it| check(self, robot, it)) {
                self.keep_held(robot);
                self.revocations.push(Refusal { robot, reason });
            }
        }
    }

    /// Holds each driver that is too near this robot's new ground.
    fn revoke_near(&mut self, id: RobotId) {
        self.revoke(|gate, driver, ours| {
            gate.check_pair(driver, ours, id, &Grounds::default())?;
            gate.check_exclusive(driver, ours, &Grounds::default())
        });
    }

    fn ids_of_all(&self) -> impl Iterator<Item = RobotId> + use<> {
        Vec::from_iter(self.reservations.keys()).into_iter()
    }
}

/// Facts. They cannot be refused, so whoever they endanger is held.
impl Gate {
    /// A robot that is new may be anywhere.
    pub fn configure(&mut self, settings: Settings, robots: &Robots) {
        let mut has_new_sizes = !settings.has_same_ground_rules(&self.settings);
        let (mut has_newcomers, cables) = (false, self.cables.statuses());
        self.cables
            .configure(&settings, robots.all().map(|(_, it)| &it.agent));
        let former_site = std::mem::replace(&mut self.settings, settings).mission.site;
        for (id, robot) in robots.all() {
            if let Some(known) = self.reservations.get_mut(id) {
                has_new_sizes |= known.agent.radius != robot.agent.radius;
                known.agent.clone_from(&robot.agent);
            } else {
                self.reservations
                    .insert(id, Reservation::new(robot.agent.clone()));
                self.hold(id);
                has_newcomers = true;
            }
        }
        if has_new_sizes || former_site != self.settings.mission.site {
            self.recheck_site(&former_site);
        }
        if has_newcomers {
            self.hold_all();
        } else if !self.cables.is_empty() && (has_new_sizes || self.cables.statuses() != cables) {
            self.revoke(Self::check_walls);
            self.recheck_cables();
        } else if has_new_sizes {
            self.revoke(|gate, id, ours| {
                gate.check_others(id, ours, &Grounds::default())?;
                gate.check_walls(id, ours)
            });
        }
    }

    pub fn set_map(&mut self, map: Arc<Map>) {
        self.cables.set_map(map.clone());
        self.map = Some(map);
        self.revoke(Self::check_walls);
    }

    /// The robot stands at `spot`. If it could drive its last piece again from there, that DRIVE is
    /// replaced, and the ground stays its own until it confirms.
    pub fn stand(&mut self, id: RobotId, spot: Point) {
        let reservation = &mut self.reservations[id];
        let spot = self.cables.stand(&reservation.agent.name, spot);
        let ground = reservation.ground_at(spot);
        let is_on = |it: &Ground| it.path.distance_to(spot) < SLACK;
        let may_replay = !ground.path.is_point();
        let is_new_ground = may_replay || !reservation.ground.as_ref().is_some_and(is_on);
        reservation.ground = Some(ground);
        if may_replay {
            self.keep_held(id);
        }
        if is_new_ground {
            self.revoke_near(id);
        }
    }

    /// The robot has confirmed its HOLD at `spot`, or an operator vouches that it stays there.
    pub fn confirm(&mut self, id: RobotId, spot: Point) {
        self.reservations[id].unreplaced = None;
        self.stand(id, spot);
    }

    /// The robot may be at this spot too. Until this is called with `None`, nobody is released onto
    /// it, nor onto a piece that the robot could drive again from there.
    pub fn dispute(&mut self, id: RobotId, spot: Option<(Point, Time)>) {
        self.reservations[id].disputed = spot;
        let Some(replay) = spot.map(|it| self.reservations[id].ground_at(it.0)) else {
            return;
        };
        // A driver whose poses merely lag need not stop, so long as a replay would do no harm.
        let may_drive_on = self.ground(id).is_some_and(|it| !it.is_point())
            && (self.is_beside_spot(id, replay.path.start())
                || !self.is_near_another(id, &replay) && !self.map_blocks(id, &replay.path));
        if !replay.path.is_point() && !may_drive_on {
            self.keep_held(id);
        }
    }

    /// The robot may be anywhere, so everyone is held until it [stands](Self::stand).
    pub fn unlocate(&mut self, id: RobotId) {
        (self.reservations[id].ground, self.reservations[id].disputed) = (None, None);
        self.reaches.remove(&id);
        self.hold(id);
        self.hold_all();
    }

    /// The robot is at or beside `spot`, and all of a piece that it may yet drive is its own again.
    pub fn reclaim(&mut self, id: RobotId, spot: Point) {
        let reservation = &mut self.reservations[id];
        let piece = reservation.unreplaced.as_ref().map(|it| it.path.clone());
        reservation.ground = Some(Ground::abandoned(piece.unwrap_or(spot.into())));
        self.revoke_near(id);
    }

    /// The robot keeps its ground as an obstacle. Unless it `may_move` on that, a robot that is too
    /// near may drive away.
    pub fn abandon(&mut self, id: RobotId, may_move: bool) {
        self.keep_held(id);
        if let Some(ground) = &mut self.reservations[id].ground {
            ground.is_driven = may_move && !ground.path.is_point();
        }
    }

    pub fn remove(&mut self, id: RobotId) {
        self.reaches.remove(&id);
        if let Some(reservation) = self.reservations.remove(id) {
            self.cables.remove(&reservation.agent.name);
        }
    }
}

#[cfg(test)]
mod tests;
