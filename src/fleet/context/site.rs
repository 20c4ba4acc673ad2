//! The site's rules as they were given, the operator's switches on top, and what they mean for a robot.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Context;
use crate::fleet::robot::RobotId;
use crate::world::{Point, Site, Zone};

/// A refusal lists the zones, if there are no more than these.
const MOST_NAMES_SHOWN: usize = 12;

#[derive(Default)]
pub struct Switches {
    /// As the site file and the masks have it.
    pub given: Arc<Site>,
    /// Whether each zone is active, where that differs from the file.
    pub zones: BTreeMap<String, bool>,
}

/// A keep-out mask was in force before a restart. The fleet is paused until that comes again.
pub struct AwaitedMask {
    /// Whether the fleet stays paused even then.
    pub has_other_pause: bool,
}

impl Switches {
    /// The rules in force, once these are `given`. A switch outlasts a new file that has its zone.
    pub(super) fn apply(&mut self, given: Arc<Site>) -> Arc<Site> {
        let differs = |name: &String, active: &mut bool| {
            (given.zones().iter()).any(|it| it.name == *name && it.is_active != *active)
        };
        self.zones.retain(differs);
        let switched = |zone: &Zone| Zone {
            is_active: *self.zones.get(&zone.name).unwrap_or(&zone.is_active),
            ..zone.clone()
        };
        let site = match self.zones.is_empty() {
            true => given.clone(),
            false => Arc::new(given.with_zones(given.zones().iter().map(switched).collect())),
        };
        self.given = given;
        site
    }

    /// It takes effect when the fleet is next configured.
    pub fn switch(&mut self, name: &str, is_active: bool) -> Result<(), String> {
        let names = Vec::from_iter(self.given.zones().iter().map(|it| it.name.as_str()));
        match &names[..] {
            _ if names.contains(&name) => {
                self.zones.insert(name.into(), is_active);
                Ok(())
            }
            [] => Err(format!("there is no zone `{name}`: no site_file gives any")),
            _ if names.len() <= MOST_NAMES_SHOWN => Err(format!(
                "there is no zone `{name}`, only {}",
                names.join(", ")
            )),
            _ => Err(format!("there is no zone `{name}` in the site_file")),
        }
    }
}

impl Context {
    pub fn note_if_mask_has_come(&mut self) {
        let has_come = self.gate().site().keepout.is_some();
        if (self.awaited_mask.take_if(|_| has_come)).is_some_and(|it| !it.has_other_pause) {
            self.supervisor.set_paused(false);
        }
    }

    /// Whether any of the `imposed` rules concerns these steps of the robot.
    pub fn is_concerned(&self, id: RobotId, imposed: &Site, steps: std::ops::Range<usize>) -> bool {
        let reach = self.gate().rules(id).exclusive_reach;
        (self.schedule[id].path(steps))
            .is_some_and(|it| !it.is_point() && imposed.concerns(&it, reach))
    }

    /// In words, the ground on which the robot may not stay once it has driven its itinerary. Its goal
    /// is no such ground, unless that is closed.
    pub fn forbidden_stay(&self, id: RobotId) -> Option<String> {
        let (rules, end) = (self.gate().rules(id), self.itinerary_end(id)?);
        let is_at_end = |spot: &Point| {
            spot.distance(end) <= self.settings().jitter() + self.settings().mission.goal_tolerance
        };
        match self.sought_goal(id).map(|it| it.position).filter(is_at_end) {
            Some(goal) => rules.closure(goal.into()).filter(|_| rules.is_closed(end)),
            None if self.gate().docked_from(id).is_some() => rules.closure(end.into()),
            None => (rules.closure(end.into()))
                .or_else(|| Some(rules.no_stopping(end.into())?.describe())),
        }
    }

    /// Whether the robot has moved by itself in an exclusive zone, and is sent nowhere else.
    pub fn has_docked(&self, id: RobotId) -> bool {
        let destination = &self.destinations[id];
        self.gate().docked_from(id).is_some()
            && (self.goals.get(id)).is_none_or(|it| it.open_pose().is_none())
            && !destination.is_unplanned()
            && destination.newest().is_none_or(|it| self.is_at(id, it))
    }

    /// Likewise, and it has yet to come back to where it began.
    fn is_docking(&self, id: RobotId) -> bool {
        let ends = (self.gate().docked_from(id)).zip(self.supervisor.position(id));
        ends.is_some_and(|(from, at)| from.distance(at) > self.settings().stray_tolerance)
            && self.has_docked(id)
    }

    /// Whether the robot works or docks, so that no plan may move it.
    pub fn is_busy(&self, id: RobotId) -> bool {
        self.is_working(id) || self.is_docking(id)
    }
}
