//! The parts that a release policy works with, and what takes more than one of them.

use std::ops::Range;

use slotmap::SecondaryMap;

use super::dispatcher::Dispatcher;
use super::latest_map::LatestMap;
use super::notices::{Notices, summarise};
use crate::fleet::traffic::{Pace, Revision, RobotId, Timetable};
use crate::world::{Map, Polyline};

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

    /// Whether the newest map leaves any of these steps too little room, and less than `former` did.
    pub fn map_has_closed_in(&self, former: &Map, id: RobotId, steps: Range<usize>) -> bool {
        let (path, needed) = (
            self.dispatcher.schedule()[id].path(steps),
            self.wall_clearance(id),
        );
        self.map.get().zip(path).is_some_and(|(newest, path)| {
            path.legs()
                .any(|leg| newest.clearance(leg, needed) < former.clearance(leg, needed) - 1e-6)
        })
    }

    fn wall_clearance(&self, id: RobotId) -> f64 {
        self.dispatcher.robots()[id].agent().radius + self.dispatcher.settings().wall_margin
    }

    /// Under flow: cuts short every route that now runs into a robot that stays.
    pub fn repair(&mut self, timetable: &mut Timetable) {
        let (schedule, reservations) = self.dispatcher.schedule_mut();
        for id in timetable.repair(schedule, reservations) {
            self.dispatcher.goal_mut(id).interrupt_plan();
        }
    }

    /// Under flow: makes the revisions if they fit the newest map, and everybody else's steps.
    pub fn try_revise(&mut self, timetable: &mut Timetable, revisions: Vec<Revision>) -> bool {
        let is_blocked = |Revision { robot, steps, .. }: &Revision| {
            let path = Polyline::new(steps.iter().flat_map(|step| [step.leg.from, step.leg.to]));
            path.is_some_and(|it| {
                self.map
                    .blocks(&it.without_straight_corners(), self.wall_clearance(*robot))
            })
        };
        if revisions.iter().any(is_blocked) {
            return false;
        }
        let (schedule, reservations) = self.dispatcher.schedule_mut();
        timetable.try_revise(schedule, reservations, revisions)
    }

    /// Under flow: gives every step its expected time, in seconds from now.
    pub fn forecast(&mut self, timetable: &Timetable, pace: impl Fn(&Dispatcher, RobotId) -> Pace) {
        let robots = self.dispatcher.robots().all();
        let paces: SecondaryMap<_, _> = robots
            .map(|(id, _)| (id, pace(&self.dispatcher, id)))
            .collect();
        timetable.forecast(self.dispatcher.schedule_mut().0, |id| paces[id]);
    }

    /// Puts the [problems](Self::problems) in the status as the last request's failure.
    pub fn show_problems(&mut self) -> Option<String> {
        let problems = self.problems();
        match &problems {
            Some(reason) => self.notices.refuse(reason.clone()),
            None => self.notices.clear_failure(),
        }
        problems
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
