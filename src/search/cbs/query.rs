//! What a low-level search is asked: one robot's trip, its constraints, and the others' paths.

use super::constraint::Ban;
use super::interval_table::{FOREVER, Interval, IntervalTable};
use crate::model::{Agent, Place, Step, UNREACHABLE};
use crate::search::context::Context;

pub struct Query<'a> {
    pub context: Context<'a>,
    agent: usize,
    /// When the robot's constraints keep it from each place.
    banned: IntervalTable,
    /// Where the robot must be, and when.
    landmarks: Vec<(Place, Step)>,
    banned_moves: Vec<(Place, Place, Step)>,
    /// The earliest step for the final arrival.
    pub earliest_arrival: Step,
    /// No constraint begins or ends after this step.
    pub last_constraint: Step,
    /// When another robot is too close to each place.
    pub traffic: IntervalTable,
}

impl<'a> Query<'a> {
    pub fn new(context: Context<'a>) -> Self {
        let graph = context.problem.graph();
        Self {
            context,
            agent: 0,
            banned: IntervalTable::new(graph),
            landmarks: Vec::new(),
            banned_moves: Vec::new(),
            earliest_arrival: 0,
            last_constraint: 0,
            traffic: IntervalTable::new(graph),
        }
    }

    /// Sets up the query for another robot. The robot's own entry in `others` is empty.
    pub fn reset(&mut self, agent: usize, bans: impl Iterator<Item = Ban>, others: &[&[Place]]) {
        self.agent = agent;
        self.banned.clear();
        self.landmarks.clear();
        self.banned_moves.clear();
        (self.earliest_arrival, self.last_constraint) = (0, 0);
        for ban in bans {
            let last_change = self.impose(ban);
            self.last_constraint = self.last_constraint.max(last_change);
        }
        self.traffic.clear();
        others.iter().for_each(|path| self.add_traffic(path));
    }

    fn impose(&mut self, ban: Ban) -> Step {
        match ban {
            Ban::At(place, step) => {
                self.banned.insert(place, Interval::at(step));
                step
            }
            Ban::Near(place, interval) => {
                for &near in self.context.problem.graph().too_close(place) {
                    self.banned.insert(near, interval);
                }
                interval.first
            }
            Ban::Move { from, to, step } => {
                self.banned_moves.push((from, to, step));
                step
            }
            Ban::Elsewhere(place, step) => {
                self.landmarks.push((place, step));
                if !self.context.problem.rules().robots_stay() {
                    self.earliest_arrival = self.earliest_arrival.max(step);
                }
                step
            }
            Ban::ParkingBy(step) => {
                self.earliest_arrival = self.earliest_arrival.max(step + 1);
                step
            }
        }
    }

    fn add_traffic(&mut self, path: &[Place]) {
        let problem = self.context.problem;
        let mut first = 0;
        for stay in path.chunk_by(|a, b| a == b) {
            let end = first + stay.len() as Step;
            let parked = end as usize == path.len() && problem.rules().robots_stay();
            let interval = Interval {
                first,
                last: if parked { FOREVER } else { end - 1 },
            };
            for &near in problem.graph().too_close(stay[0]) {
                self.traffic.insert(near, interval);
            }
            first = end;
        }
    }

    pub fn agent(&self) -> &'a Agent {
        &self.context.problem.agents()[self.agent]
    }

    pub fn to_goal(&self, place: Place) -> Step {
        self.context.to_goal[self.agent].from(place)
    }

    /// The neighbours from which there is still a way to the goal.
    pub fn moves(&self, place: Place) -> impl Iterator<Item = Place> {
        let neighbours = self.context.problem.graph().neighbours(place).iter();
        (neighbours.copied()).filter(|&next| self.to_goal(next) != UNREACHABLE)
    }

    /// When the constraints keep the robot from `place`, in no particular order.
    pub fn bans(&self, place: Place) -> impl Iterator<Item = Interval> {
        let elsewhere = self
            .landmarks
            .iter()
            .filter(move |&&(landmark, _)| landmark != place);
        self.banned
            .intervals(place)
            .chain(elsewhere.map(|&(_, step)| Interval::at(step)))
    }

    pub fn bans_move(&self, from: Place, to: Place, step: Step) -> bool {
        self.banned_moves.contains(&(from, to, step))
    }

    /// How many other robots this one would collide with by holding `place` during `interval`.
    pub fn collisions(&self, place: Place, interval: Interval) -> u32 {
        let reach = self.context.problem.rules().shared_steps();
        self.traffic.overlaps(
            place,
            Interval {
                first: interval.first.saturating_sub(reach),
                last: interval.last + reach,
            },
        ) as u32
    }
}
