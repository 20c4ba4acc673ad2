//! PIBT (Okumura et al., "Priority Inheritance with Backtracking for Iterative Multi-agent Path
//! Finding", 2022), with the corridor swap of LaCAM\* (Okumura, IJCAI 2023).
//!
//! It makes one step for the whole fleet, in which robots of high priority push the others out of
//! their way. Here the robots move one after another, each onto ground that is clear, so the moves
//! are safe under fleet rules and for robots of any size. A robot crosses no-stopping places in one turn.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use crate::model::{Distances, Graph, Place, Problem, UNREACHABLE};
use crate::search::context::Context;

#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub agent: u32,
    pub to: Place,
}

/// A push through more robots than this fails, which keeps the stack small.
const LONGEST_CHAIN: usize = 400;

pub struct Pibt<'a> {
    problem: &'a Problem,
    graph: &'a Graph,
    to_goal: &'a [Distances<'a>],
    pub rng: Rng,
    pub positions: Vec<Place>,
    /// The moves since [`Pibt::begin_step`].
    pub moves: Vec<Move>,
    occupants: Vec<Option<u32>>,
    /// The robots that have had their turn in this step, or are having it.
    decided: Vec<bool>,
    /// The places that pushing robots are about to take.
    claimed: Vec<Place>,
}

impl<'a> Pibt<'a> {
    pub fn new(context: Context<'a>, rng: Rng) -> Self {
        let graph = context.problem.graph();
        Self {
            problem: context.problem,
            graph,
            to_goal: context.to_goal,
            rng,
            positions: Vec::new(),
            moves: Vec::new(),
            occupants: vec![None; graph.place_count()],
            decided: vec![false; context.to_goal.len()],
            claimed: Vec::new(),
        }
    }

    /// Begins a step from `positions`.
    pub fn begin_step(&mut self, positions: &[Place]) {
        self.positions
            .iter()
            .for_each(|&place| self.occupants[place as usize] = None);
        positions.clone_into(&mut self.positions);
        positions
            .iter()
            .zip(0..)
            .for_each(|(&place, agent)| self.occupants[place as usize] = Some(agent));
        self.decided.fill(false);
        self.moves.clear();
    }

    /// Gives `agent` its turn, unless it has had it. Returns whether it found a place.
    pub fn decide(&mut self, agent: u32) -> bool {
        let here = self.positions[agent as usize];
        // A robot at its goal stays undecided, so that any other can still push it.
        let is_idle = self.distance(agent, here) == 0 && self.claimed.is_empty();
        if is_idle || std::mem::replace(&mut self.decided[agent as usize], true) {
            return false;
        }
        let options = self.options(agent).into_iter().chain([here]);
        let mut options: Vec<(u64, Place)> = options
            .map(|place| (self.sort_key(agent, place), place))
            .collect();
        options.sort_unstable();
        let follower = self.swap_partner(agent, options[0].1);
        if follower.is_some() {
            options.reverse();
        }
        let Some(choice) = options
            .iter()
            .position(|&(_, place)| self.push_into(agent, place))
        else {
            return false;
        };
        if let Some(follower) =
            follower.filter(|&follower| choice == 0 && !self.decided[follower as usize])
        {
            self.decided[follower as usize] = self.step_into(follower, here);
        }
        true
    }

    /// Where one turn could take `agent`, with a way on to its goal.
    pub fn options(&self, agent: u32) -> Vec<Place> {
        let neighbours = self.graph.neighbours(self.positions[agent as usize]);
        let mut options = match neighbours.iter().all(|&it| self.may_pause(agent, it)) {
            true => neighbours.to_vec(),
            false => self.ways(agent).into_keys().collect(),
        };
        options.retain(|&it| self.may_pause(agent, it) && self.distance(agent, it) != UNREACHABLE);
        options
    }

    /// The place before each that `agent` can get to over clear no-stopping places.
    fn ways(&self, agent: u32) -> FxHashMap<Place, Place> {
        let (here, mut before) = (self.positions[agent as usize], FxHashMap::default());
        let mut open = std::collections::VecDeque::from([here]);
        while let Some(place) = open.pop_front() {
            for &next in self
                .graph
                .neighbours(place)
                .iter()
                .filter(|&&it| it != here)
            {
                before.entry(next).or_insert_with(|| {
                    let goes_on = !self.may_pause(agent, next) && self.is_clear(agent, next);
                    open.extend(goes_on.then_some(next));
                    place
                });
            }
        }
        before
    }

    fn may_pause(&self, agent: u32, place: Place) -> bool {
        self.problem.may_pause(agent as usize, place)
    }

    fn is_clear(&self, agent: u32, place: Place) -> bool {
        !self.is_claimed(place) && self.blocker(agent, place).is_none()
    }

    /// Spends the turn of `agent` on `place`, whatever it would prefer.
    pub fn force(&mut self, agent: u32, place: Place) -> bool {
        self.decided[agent as usize] = true;
        self.push_into(agent, place)
    }

    /// Moves `agent` to `place` if that is one of its options, and the way is clear as it is.
    pub fn step_into(&mut self, agent: u32, place: Place) -> bool {
        let here = self.positions[agent as usize];
        let is_open = self.is_clear(agent, place)
            && self.may_pause(agent, place)
            && self.distance(agent, place) != UNREACHABLE;
        if !is_open || here == place {
            return is_open;
        }
        if self.graph.neighbours(here).contains(&place) {
            self.moves.push(Move { agent, to: place });
        } else {
            let (before, first) = (self.ways(agent), self.moves.len());
            if !before.contains_key(&place) {
                return false;
            }
            let back = std::iter::successors(Some(place), |it| before.get(it).copied());
            (self.moves).extend(back.filter(|&it| it != here).map(|to| Move { agent, to }));
            self.moves[first..].reverse();
        }
        self.occupants[here as usize] = None;
        self.occupants[place as usize] = Some(agent);
        self.positions[agent as usize] = place;
        true
    }

    fn push_into(&mut self, agent: u32, place: Place) -> bool {
        if self.is_claimed(place) || self.claimed.len() >= LONGEST_CHAIN {
            return false;
        }
        self.claimed.push(place);
        while self
            .blocker(agent, place)
            .is_some_and(|blocker| self.decide(blocker))
        {}
        self.claimed.pop();
        self.step_into(agent, place)
    }

    fn blocker(&self, agent: u32, place: Place) -> Option<u32> {
        let mut occupants = self
            .graph
            .too_close(place)
            .iter()
            .filter_map(|&near| self.occupants[near as usize]);
        occupants.find(|&occupant| occupant != agent)
    }

    fn is_claimed(&self, place: Place) -> bool {
        self.claimed
            .iter()
            .any(|&claimed| self.graph.is_too_close(claimed, place))
    }

    fn distance(&self, agent: u32, place: Place) -> u32 {
        self.to_goal[agent as usize].from(place)
    }

    /// By the distance to the goal, then by whether somebody must be pushed, then by chance.
    fn sort_key(&mut self, agent: u32, place: Place) -> u64 {
        let is_held = self.blocker(agent, place).is_some();
        u64::from(self.distance(agent, place)) << 32
            | u64::from(is_held) << 16
            | u64::from(self.rng.u16(..))
    }

    /// The robot that `agent` can only get past by leading it back to the last junction.
    fn swap_partner(&self, agent: u32, ahead: Place) -> Option<u32> {
        let here = self.positions[agent as usize];
        if !self.graph.neighbours(here).contains(&ahead) {
            return None;
        }
        let oncoming = self.occupants[ahead as usize].filter(|&other| {
            !self.decided[other as usize] && self.is_swap_required(agent, other, here, ahead)
        });
        // Going first into a corridor would only get it pushed past its goal by the one behind.
        let behind = || {
            let others = self
                .graph
                .neighbours(here)
                .iter()
                .filter(|&&place| place != ahead);
            others
                .filter_map(|&place| self.occupants[place as usize])
                .find(|&other| self.is_swap_required(other, agent, here, ahead))
        };
        oncoming
            .or_else(behind)
            .filter(|_| self.is_swap_possible(ahead, here))
    }

    /// Whether `pushed`, at `front`, would find no side way and then want to come back past `pusher`.
    fn is_swap_required(
        &self,
        pusher: u32,
        pushed: u32,
        mut back: Place,
        mut front: Place,
    ) -> bool {
        let gains = |agent, from, to| self.distance(agent, to) < self.distance(agent, from);
        while gains(pusher, back, front) {
            match self.ways_on(back, front) {
                (Some(next), None) => (back, front) = (front, next),
                (Some(_), Some(_)) => return false,
                (None, _) => break,
            }
        }
        gains(pushed, front, back)
            && (self.distance(pusher, back) == 0 || gains(pusher, back, front))
    }

    fn is_swap_possible(&self, origin: Place, mut front: Place) -> bool {
        let mut back = origin;
        while front != origin {
            match self.ways_on(back, front) {
                (Some(next), None) => (back, front) = (front, next),
                (first, _) => return first.is_some(),
            }
        }
        false
    }

    /// The first two ways on from `front`. A dead end that holds a robot at its goal does not count.
    fn ways_on(&self, back: Place, front: Place) -> (Option<Place>, Option<Place>) {
        let is_parked = |place: Place| {
            self.occupants[place as usize]
                .is_some_and(|occupant| self.distance(occupant, place) == 0)
        };
        let is_way = |&place: &Place| {
            place != back && !(self.graph.adjacent(place).len() == 1 && is_parked(place))
        };
        let mut ways = self.graph.adjacent(front).iter().copied().filter(is_way);
        (ways.next(), ways.next())
    }
}
