//! Every robot's itinerary.

use std::ops::{Index, IndexMut};

use slotmap::SecondaryMap;

use super::steps::Itinerary;
use crate::fleet::robot::RobotId;

#[derive(Default)]
pub struct Schedule(SecondaryMap<RobotId, Itinerary>);

impl Index<RobotId> for Schedule {
    type Output = Itinerary;

    fn index(&self, robot: RobotId) -> &Itinerary {
        &self.0[robot]
    }
}

impl IndexMut<RobotId> for Schedule {
    fn index_mut(&mut self, robot: RobotId) -> &mut Itinerary {
        &mut self.0[robot]
    }
}

impl Schedule {
    pub fn add(&mut self, robot: RobotId) {
        self.0.insert(robot, Itinerary::default());
    }

    pub fn remove(&mut self, robot: RobotId) {
        self.0.remove(robot);
    }

    pub fn iter(&self) -> impl Iterator<Item = (RobotId, &Itinerary)> + Clone {
        self.0.iter()
    }

    /// Whether no robot has anything left to drive.
    pub fn is_empty(&self) -> bool {
        self.0.values().all(Itinerary::is_empty)
    }

    /// How many steps all robots have left.
    pub fn steps(&self) -> usize {
        self.0.values().map(|it| it.steps().len()).sum()
    }

    /// `None` for a robot that has left.
    pub fn version(&self, robot: RobotId) -> Option<u64> {
        self.0.get(robot).map(Itinerary::version)
    }

    /// A time after that of every step. Steps from then on yield to all others.
    pub fn end_time(&self) -> f64 {
        let ends = self.0.values().filter_map(|it| it.steps().back());
        ends.map(|step| step.leave).fold(0.0, f64::max) + 1.0
    }
}
