//! How the cables will lie, as the robots drive their itineraries.

use super::Context;
use crate::fleet::itinerary::Step;
use crate::fleet::robot::RobotId;
use crate::world::{Cables, Point, Polyline, is_home};

impl Context {
    pub fn has_cables(&self) -> bool {
        !self.gate().cables.is_empty()
    }

    /// Whether the robot has a cable, and would have that wound in at `spot`.
    pub fn is_home(&self, id: RobotId, spot: Point) -> bool {
        let (agent, mission) = (&self.robots()[id].agent, &self.settings().mission);
        (agent.reel).is_some_and(|it| is_home(mission, agent.radius, it.anchor, spot))
    }

    /// Where the robot's itinerary goes on from, or else where it stands.
    pub fn cursor(&self, id: RobotId) -> Option<Point> {
        let next = self.schedule[id].steps().front();
        (next.map(|it| it.leg.from)).or(self.supervisor.position_on_ground(id))
    }

    /// Where the robot's itinerary ends, or else where it stands.
    pub fn itinerary_end(&self, id: RobotId) -> Option<Point> {
        (self.schedule[id].end()).or(self.supervisor.position_on_ground(id))
    }

    /// A robot may be further on, but the ground that it holds begins at its cursor.
    pub fn cables_at_cursors(&self) -> Cables {
        let robots = self.robots().all();
        let cursors = robots.filter_map(|(id, robot)| Some((robot.name(), self.cursor(id)?)));
        self.gate().cables.foresee(cursors)
    }

    pub fn cables_at_ends(&self) -> Cables {
        self.replay(|_, _, _, _| {})
    }

    /// Drives every step in the order of their times. `before` gets each with its robot and its
    /// number, and the cables as they lie until then.
    pub fn replay(&self, mut before: impl FnMut(RobotId, usize, &Step, &Cables)) -> Cables {
        let mut cables = self.cables_at_cursors();
        let Some(map) = self.gate().map() else {
            return cables;
        };
        let of_each = self.schedule.iter();
        let mut steps = Vec::from_iter(
            of_each.flat_map(|(id, it)| it.numbered_steps().map(move |it| (id, it))),
        );
        steps.sort_by(|(_, (_, one)), (_, (_, other))| one.leave.total_cmp(&other.leave));
        for (id, (number, step)) in steps {
            before(id, number, step, &cables);
            let leg = Polyline::through(step.leg.from, [step.leg.to]);
            cables.drive(map, self.robots()[id].name(), &leg);
        }
        cables
    }
}
