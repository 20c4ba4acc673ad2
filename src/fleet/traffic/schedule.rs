//! Every robot's itinerary.

use slotmap::SecondaryMap;

use super::id::RobotId;
use super::itinerary::{Itinerary, Step};

#[derive(Default)]
pub struct Schedule {
    itineraries: SecondaryMap<RobotId, Itinerary>,
}

impl std::ops::Index<RobotId> for Schedule {
    type Output = Itinerary;

    fn index(&self, robot: RobotId) -> &Itinerary {
        &self.itineraries[robot]
    }
}

impl Schedule {
    pub fn enrol(&mut self, robot: RobotId) {
        if !self.itineraries.contains_key(robot) {
            self.itineraries.insert(robot, Itinerary::default());
        }
    }

    pub fn remove(&mut self, robot: RobotId) {
        self.itineraries.remove(robot);
    }

    pub fn iter(&self) -> impl Iterator<Item = (RobotId, &Itinerary)> + Clone {
        self.itineraries.iter()
    }

    /// Whether no robot has anything left to drive.
    pub fn is_empty(&self) -> bool {
        self.itineraries.values().all(Itinerary::is_empty)
    }

    /// How many steps all robots have left.
    pub fn steps(&self) -> usize {
        self.itineraries.values().map(|it| it.steps().len()).sum()
    }

    /// `None` for a robot that has left.
    pub fn version(&self, robot: RobotId) -> Option<u64> {
        self.itineraries.get(robot).map(Itinerary::version)
    }

    pub fn set_released(&mut self, robot: RobotId, steps: usize) {
        self.itineraries[robot].set_released(steps);
    }

    pub fn advance(&mut self, robot: RobotId, metres: f64) {
        self.itineraries[robot].advance(metres);
    }

    pub fn arrive(&mut self, robot: RobotId) {
        self.itineraries[robot].arrive();
    }

    /// Keeps the robot's first `kept` steps, and goes on with `steps`.
    pub fn replace(&mut self, robot: RobotId, kept: usize, steps: impl IntoIterator<Item = Step>) {
        self.itineraries[robot].replace(kept, steps);
    }

    /// Drops the steps that have not been released, if there are any.
    pub fn keep_released(&mut self, robot: RobotId) {
        if self[robot].next_unreleased().is_some() {
            self.replace(robot, self[robot].released(), []);
        }
    }

    pub(super) fn restore(&mut self, robot: RobotId, itinerary: Itinerary) {
        self.itineraries[robot] = itinerary;
    }

    pub(super) fn set_times(&mut self, robot: RobotId, times: impl Iterator<Item = (f64, f64)>) {
        self.itineraries[robot].set_times(times);
    }

    pub fn clear(&mut self, robot: RobotId) {
        self.replace(robot, 0, []);
    }
}
