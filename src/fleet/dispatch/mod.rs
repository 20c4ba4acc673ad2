//! What every release policy works with: the robots and their ground, the map, and the operator.

mod dispatcher;
mod incident;
mod latest_map;
mod notices;

pub use dispatcher::Dispatcher;
pub use incident::Incident;
pub use latest_map::LatestMap;
pub use notices::{Notices, summarise};

use crate::fleet::traffic::RobotId;

/// The parts that a policy reads and acts on.
pub struct Context {
    pub dispatcher: Dispatcher,
    pub map: LatestMap,
    pub notices: Notices,
}

impl Context {
    /// Whether the map blocks what the robot has yet to drive of its released piece.
    pub fn map_blocks_piece(&self, id: RobotId) -> bool {
        let itinerary = &self.dispatcher.schedule()[id];
        let piece = itinerary.path(0..itinerary.released());
        let ahead = piece
            .zip(self.dispatcher.position(id))
            .map(|(piece, at)| piece.remainder(at));
        ahead.is_some_and(|ahead| self.map.blocks(&ahead, self.wall_clearance(id)))
    }

    /// Whether the map blocks any of the robot's steps that are not yet released.
    pub fn map_blocks_rest(&self, id: RobotId) -> bool {
        let itinerary = &self.dispatcher.schedule()[id];
        let rest = itinerary.path(itinerary.released()..itinerary.steps().len());
        rest.is_some_and(|rest| self.map.blocks(&rest, self.wall_clearance(id)))
    }

    fn wall_clearance(&self, id: RobotId) -> f64 {
        self.dispatcher.robots()[id].agent().radius + self.dispatcher.settings().wall_margin
    }

    /// The inputs that were refused, and the goals that were left out.
    pub fn problems(&self) -> Option<String> {
        let members = self.dispatcher.robots().members();
        let robots = members.filter_map(|(_, robot)| robot.problem());
        summarise(
            self.map
                .problem()
                .map(str::to_owned)
                .into_iter()
                .chain(robots),
        )
    }
}
