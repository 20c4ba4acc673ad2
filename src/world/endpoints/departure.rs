//! Brings robots from awkward starts to points that obey the rules, before the lattice takes over.

use super::mission_space::Endpoints;
use super::reachability::boxed_in;
use crate::world::errors::PlanError;
use crate::world::geometry::{Leg, Point};
use crate::world::mission::Task;
use crate::world::space::{FreeSpace, Obstacle};

/// The most segments that are spent on parting robots which start too close.
const MAX_ROUNDS: usize = 32;

/// A robot that the plan may move.
#[derive(Clone, Copy)]
pub struct Mover<'a> {
    pub robot: &'a Task,
    pub goal: Point,
}

/// How the movers get clear. Each list has a leg for every mover, of no length if it stands.
pub struct Departure {
    /// Segments that come before the lattice plan.
    pub rounds: Vec<Vec<Leg>>,
    /// Legs that share the lattice plan's first segment, and end where that plan starts.
    pub lead_ins: Vec<Leg>,
}

impl Departure {
    pub fn new(endpoints: &Endpoints, movers: &[Mover]) -> Result<Self, PlanError> {
        let standing = |mover: &Mover| mover.robot.start.position.into();
        let mut round = Round {
            endpoints,
            movers,
            legs: movers.iter().map(standing).collect(),
        };
        let mut rounds = Vec::new();
        loop {
            let awkward: Vec<_> = (0..movers.len())
                .filter(|&it| round.is_awkward(it))
                .collect();
            let has_close_pair = awkward
                .iter()
                .any(|&it| round.near(it, 0.0).next().is_some());
            let stuck: Vec<_> = awkward
                .iter()
                .copied()
                .filter(|&it| !round.leave(it, &[]))
                .collect();
            let Some(&first) = stuck.first().or(awkward.first().filter(|_| has_close_pair)) else {
                return Ok(Self {
                    rounds,
                    lead_ins: round.legs,
                });
            };
            let anyone_moves = stuck.len() < awkward.len() || round.make_room(stuck);
            if !anyone_moves || rounds.len() == MAX_ROUNDS {
                return Err(boxed_in(movers[first].robot));
            }
            let ends = round.legs.iter().map(|leg| leg.to.into()).collect();
            rounds.push(std::mem::replace(&mut round.legs, ends));
        }
    }
}

/// One segment of the departure, while its legs are chosen.
struct Round<'a> {
    endpoints: &'a Endpoints<'a>,
    movers: &'a [Mover<'a>],
    legs: Vec<Leg>,
}

impl Round<'_> {
    /// `other`'s leg as an obstacle for `mover`, grown by a further `room`.
    fn obstacle(&self, mover: usize, other: usize, room: f64) -> Obstacle {
        let [radius, other_radius] = [mover, other].map(|it| self.movers[it].robot.radius);
        Obstacle::new(
            self.legs[other],
            self.endpoints.mission.separation(radius, other_radius) + room,
        )
    }

    /// The others that are less than `room` beyond their separation from where `mover` stands.
    fn near(&self, mover: usize, room: f64) -> impl Iterator<Item = usize> {
        let spot = self.legs[mover].from.into();
        (0..self.movers.len())
            .filter(move |&it| it != mover && self.obstacle(mover, it, room).bars(spot))
    }

    fn is_awkward(&self, mover: usize) -> bool {
        let robot = self.movers[mover].robot;
        let is_clear = || self.endpoints.space(robot.radius).clears(self.legs[mover]);
        !robot.is_idle() && (!is_clear() || self.near(mover, 0.0).next().is_some())
    }

    /// The room that a waiting robot asks its neighbours for: its own width.
    fn room_for(&self, mover: usize) -> f64 {
        self.obstacle(mover, mover, 0.0).separation
    }

    /// Moves one robot clear of everything, and well clear of those `waiting`, if it can.
    fn leave(&mut self, mover: usize, waiting: &[usize]) -> bool {
        if self
            .near(mover, 0.0)
            .any(|partner| self.legs[partner].length() > 0.0)
        {
            return false;
        }
        let Mover { robot, goal } = self.movers[mover];
        let mut space: FreeSpace = self.endpoints.space(robot.radius);
        let others = (0..self.movers.len()).filter(|&other| other != mover);
        space
            .obstacles
            .extend(others.map(|other| self.obstacle(mover, other, 0.0)));
        space.obstacles.extend(
            waiting
                .iter()
                .map(|&it| self.obstacle(mover, it, self.room_for(it))),
        );
        let start = self.legs[mover].from;
        let end = self
            .endpoints
            .departure(&space, robot, Leg::new(start, goal));
        self.legs[mover].to = end.unwrap_or(start);
        self.legs[mover].length() > 0.0
    }

    /// Moves the neighbours of boxed-in robots away. If none can move, asks their neighbours in turn.
    fn make_room(&mut self, mut waiting: Vec<usize>) -> bool {
        loop {
            let neighbours = waiting
                .iter()
                .flat_map(|&it| self.near(it, self.room_for(it)));
            let mut asked: Vec<_> = neighbours.filter(|it| !waiting.contains(it)).collect();
            asked.sort_unstable();
            asked.dedup();
            let moved = asked.iter().filter(|&&it| self.leave(it, &waiting)).count();
            if moved > 0 || asked.is_empty() {
                return moved > 0;
            }
            waiting.extend(asked);
        }
    }
}
