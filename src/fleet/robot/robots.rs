//! All robots that the planner knows: the members of the fleet, and those that are leaving it.

use std::ops::{Index, IndexMut};

use rustc_hash::FxHashMap;
use slotmap::SlotMap;

use super::id::RobotId;
use super::member::Robot;
use crate::fleet::settings::Agent;

#[derive(Default)]
pub struct Robots {
    all: SlotMap<RobotId, Robot>,
    by_name: FxHashMap<String, RobotId>,
    /// In the order of `agents`.
    members: Vec<RobotId>,
}

impl Index<RobotId> for Robots {
    type Output = Robot;

    fn index(&self, id: RobotId) -> &Robot {
        &self.all[id]
    }
}

impl IndexMut<RobotId> for Robots {
    fn index_mut(&mut self, id: RobotId) -> &mut Robot {
        &mut self.all[id]
    }
}

impl Robots {
    /// Makes these the members. Every other robot is leaving from now on.
    pub fn enrol(&mut self, agents: &[Agent]) {
        let former = std::mem::take(&mut self.members);
        for agent in agents {
            let add = || self.all.insert(Robot::new(agent.clone()));
            let id = *self.by_name.entry(agent.name.clone()).or_insert_with(add);
            (self.all[id].agent, self.all[id].is_leaving) = (agent.clone(), false);
            self.members.push(id);
        }
        for id in former.into_iter().filter(|id| !self.members.contains(id)) {
            self.all[id].is_leaving = true;
        }
    }

    /// Forgets a robot that is leaving.
    pub fn remove(&mut self, id: RobotId) {
        if let Some(robot) = self.all.remove(id) {
            self.by_name.remove(robot.name());
        }
    }

    pub fn contains(&self, id: RobotId) -> bool {
        self.all.contains_key(id)
    }

    pub fn find(&self, name: &str) -> Option<RobotId> {
        self.by_name.get(name).copied()
    }

    pub fn find_member(&self, name: &str) -> Result<RobotId, String> {
        let member = self.find(name).filter(|&id| !self.all[id].is_leaving);
        member.ok_or_else(|| format!("{name}: it is not in agents"))
    }

    pub fn members(&self) -> impl ExactSizeIterator<Item = (RobotId, &Robot)> + Clone {
        self.members.iter().map(|&id| (id, &self.all[id]))
    }

    /// The members, and then those that are leaving.
    pub fn all(&self) -> impl Iterator<Item = (RobotId, &Robot)> + Clone {
        let leavers = self.all.iter().filter(|(_, it)| it.is_leaving);
        self.members().chain(leavers)
    }

    pub fn ids(&self) -> Vec<RobotId> {
        self.all().map(|(id, _)| id).collect()
    }

    pub fn any(&self, test: impl Fn(&Robot) -> bool) -> bool {
        self.all.values().any(test)
    }

    pub fn names(&self, test: impl Fn(RobotId, &Robot) -> bool) -> Vec<String> {
        let chosen = self.all().filter(|&(id, robot)| test(id, robot));
        chosen.map(|(_, robot)| robot.name().to_owned()).collect()
    }
}
