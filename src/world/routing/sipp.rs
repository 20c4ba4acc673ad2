//! Safe interval path planning (Phillips and Likhachev, ICRA 2011), with a price for each stop.
//!
//! A robot cannot wait in a no-stopping zone, and is released across all of one at once. So where ground
//! in it is free only later, the whole crossing is put off.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::deadlines::deadlines;
use super::distances::Distances;
use super::guidance::Guidance;
use super::motion::{Motion, STOP, Timing};
use super::passage::{Passage, Span, TimedLeg};
use super::tiles::Tiles;
use super::traffic::{SafeInterval, safe_intervals};
use super::trip_graph::{LATTICE_DETOUR, Node, TripGraph};

/// The extra weight of the distance to go, so that a wait does not make the search try every place around.
const FIRST_GREED: f64 = 0.05;
/// That weight doubles once the search has so many states, and again whenever they have doubled.
const PATIENCE: usize = 2000;
/// A state is worth expanding again if it is reached so many seconds more cheaply.
const LEAST_GAIN: f64 = 0.05;
/// The price in seconds of going ahead of another robot, which may then have to stop.
const CUTTING_IN: f64 = 0.5;
/// Seconds that a robot leaves to spare before another is due.
const HEADWAY: f64 = 0.2;
/// A search that has tried so many states gives up.
const MOST_STATES: usize = 400_000;

#[derive(Clone, Copy)]
struct State {
    node: Node,
    /// An index into [`Search::intervals`].
    interval: u32,
    arrival: Timing,
    /// When the robot set off from `parent`.
    departure: f64,
    penalty: f64,
    seconds_to_go: f64,
    parent: u32,
    /// `None` where the robot may wait.
    crossing: Option<Crossing>,
    /// By how many seconds this move has put off the earlier ones of its crossing.
    delay: f64,
}

/// The moves since the last place where the robot may wait.
#[derive(Clone, Copy)]
struct Crossing {
    began_at: f64,
    /// By how many more seconds they can be put off.
    slack: f64,
    has_waited: bool,
}

impl Crossing {
    /// By how much it must be put off for ground that is free from `free_at` on.
    fn delay(self, free_at: f64) -> f64 {
        match free_at > self.began_at {
            true => free_at - self.began_at + if self.has_waited { 0.0 } else { STOP },
            false => 0.0,
        }
    }
}

pub struct Search<'a> {
    trip: TripGraph<'a>,
    tiles: &'a Tiles<'a>,
    motion: Motion,
    /// By place, once its intervals are known.
    guidance: Vec<Guidance>,
    goal_free_at: f64,
    greed: f64,
    /// The safe intervals of each node, worked out on first use.
    intervals_of: Vec<Option<Range<u32>>>,
    intervals: Vec<SafeInterval>,
    /// For each of `intervals`, the lowest cost at which it has been reached.
    costs: Vec<f64>,
    busy: Vec<Span>,
    states: Vec<State>,
    /// By the bits of each state's estimate, which is positive.
    open: BinaryHeap<(Reverse<u64>, u32)>,
}

impl<'a> Search<'a> {
    pub fn new(trip: TripGraph<'a>, tiles: &'a Tiles<'a>, motion: Motion) -> Self {
        Self {
            trip,
            tiles,
            motion,
            guidance: vec![Guidance::default(); trip.graph.places()],
            goal_free_at: 0.0,
            greed: FIRST_GREED,
            intervals_of: vec![None; trip.nodes()],
            intervals: Vec::new(),
            costs: Vec::new(),
            busy: Vec::new(),
            states: Vec::new(),
            open: BinaryHeap::new(),
        }
    }

    /// The legs of the soonest way to a goal at which the robot can stay for good.
    pub fn run(mut self, ready: Timing, to_goal: Option<&Distances>) -> Option<Vec<TimedLeg>> {
        let last_at_goal = self.intervals(Node::Goal).last()?;
        self.goal_free_at = Some(self.intervals[last_at_goal as usize])
            .filter(|it| it.end == f64::INFINITY)?
            .start;
        let is_now = |it: SafeInterval| it.start <= ready.time && ready.time <= it.end;
        let interval = self
            .intervals(Node::Start)
            .find(|&it| is_now(self.intervals[it as usize]))?;
        let start = State {
            node: Node::Start,
            interval,
            arrival: ready,
            departure: ready.time,
            penalty: 0.0,
            seconds_to_go: 0.0,
            parent: 0,
            crossing: None,
            delay: 0.0,
        };
        self.push(start);
        let (mut moves, mut patience, mut deadlines) = (Vec::new(), PATIENCE, Vec::new());
        while let Some((_, index)) = self.open.pop().filter(|_| self.states.len() < MOST_STATES) {
            let state = self.states[index as usize];
            if state.interval == last_at_goal {
                return Some(self.legs(index));
            }
            let is_too_late = matches!(state.node, Node::Place(it)
                if deadlines.get(it as usize).is_some_and(|&it| state.arrival.time > f64::from(it)));
            if !is_too_late
                && state.arrival.time + state.penalty <= self.costs[state.interval as usize]
            {
                self.trip.list_moves(state.node, &mut moves);
                for &(next, metres) in &moves {
                    let to_go = self.trip.metres_to_go(next, to_goal) / self.motion.speed;
                    self.try_move(index, next, metres, to_go);
                }
            }
            if self.states.len() > patience {
                patience *= 2;
                self.double_greed();
                if patience == 8 * PATIENCE {
                    deadlines = self.deadlines();
                }
            }
        }
        None
    }

    /// They take a while to work out, and end a search that would be in vain.
    fn deadlines(&self) -> Vec<f32> {
        let goals = Vec::from_iter(self.trip.ends.arrivals.iter().map(|it| it.1));
        let pace = 1.0 / (LATTICE_DETOUR * self.motion.speed);
        deadlines(
            self.trip.graph,
            &self.tiles.traffic.staying,
            &goals,
            pace as f32,
        )
    }

    fn double_greed(&mut self) {
        self.greed *= 2.0;
        let open = std::mem::take(&mut self.open).into_iter();
        self.open = open.map(|(_, index)| self.entry(index)).collect();
    }

    /// A move must lie within a safe interval of both of its nodes.
    fn try_move(&mut self, parent: u32, node: Node, metres: f64, seconds_to_go: f64) {
        let from = self.states[parent as usize];
        let must_leave_by = self.intervals[from.interval as usize].end;
        let (may_wait, slowness, avoidance) = self.rules_at(node);
        for interval in self.intervals(node) {
            let SafeInterval { start, end } = self.intervals[interval as usize];
            let (departure, delay) = match from.crossing.map(|it| it.delay(start)) {
                Some(delay) => (from.arrival.delayed(delay), delay),
                None => (self.motion.enter(from.arrival, start), 0.0),
            };
            let arrival = self.motion.drive(departure, metres * slowness);
            let so_far = from.crossing.unwrap_or(Crossing {
                began_at: departure.time,
                slack: f64::INFINITY,
                has_waited: departure.time > from.arrival.time,
            });
            if arrival.time > must_leave_by || delay > so_far.slack {
                break;
            }
            let crossing = (!may_wait).then(|| Crossing {
                began_at: so_far.began_at + delay,
                slack: (so_far.slack - delay).min(must_leave_by.min(end - HEADWAY) - arrival.time),
                has_waited: so_far.has_waited || delay > 0.0,
            });
            let cuts_in = end < f64::INFINITY && must_leave_by == f64::INFINITY;
            let toll = metres * avoidance + self.toll(from.node, node, arrival.time);
            let penalty =
                from.penalty + toll / self.motion.speed + if cuts_in { CUTTING_IN } else { 0.0 };
            if arrival.time + HEADWAY <= end
                && arrival.time + penalty < self.costs[interval as usize] - LEAST_GAIN
            {
                let departure = departure.time;
                let state = State {
                    node,
                    interval,
                    arrival,
                    departure,
                    penalty,
                    seconds_to_go,
                    parent,
                    crossing,
                    delay,
                };
                self.push(state);
            }
        }
    }

    fn toll(&self, from: Node, to: Node, time: f64) -> f64 {
        let (Node::Place(from), Node::Place(to)) = (from, to) else {
            return 0.0;
        };
        let way = self.trip.graph.point(to) - self.trip.graph.point(from);
        self.guidance[to as usize].toll(way, time)
    }

    /// Whether the robot may wait at `node`, how many times as long a metre takes there, and how many
    /// more it counts as for being ground to avoid.
    fn rules_at(&self, node: Node) -> (bool, f64, f64) {
        let rules = self.tiles.traffic.rules;
        let place = match node {
            Node::Place(place) if !rules.site.is_empty() => place,
            Node::Arrival(link) => self.trip.ends.arrivals[link].1,
            _ => return (true, 1.0, 0.0),
        };
        let point = self.trip.graph.point(place);
        let slowness = rules.slowness(point);
        (
            rules.may_stop(point),
            slowness,
            rules.weight(point) - slowness,
        )
    }

    fn push(&mut self, state: State) {
        self.costs[state.interval as usize] = state.arrival.time + state.penalty;
        self.states.push(state);
        self.open.push(self.entry(self.states.len() as u32 - 1));
    }

    fn entry(&self, index: u32) -> (Reverse<u64>, u32) {
        let State {
            arrival,
            penalty,
            seconds_to_go,
            ..
        } = self.states[index as usize];
        // While the goal is taken, all states have the same estimate. The last term breaks the tie in
        // favour of those near the goal.
        let estimate =
            (arrival.time + seconds_to_go).max(self.goal_free_at) + self.greed * seconds_to_go;
        (Reverse((estimate + penalty).max(0.0).to_bits()), index)
    }

    fn intervals(&mut self, node: Node) -> Range<u32> {
        let (slot, traffic) = (self.trip.index(node), self.tiles.traffic);
        if let Some(known) = &self.intervals_of[slot] {
            return known.clone();
        }
        let first = self.intervals.len() as u32;
        if let Node::Place(place) = node {
            let (point, length) = (
                self.trip.graph.point(place),
                self.trip.graph.longest_move(place),
            );
            let tile = self.tiles.at(point, length);
            self.guidance[place as usize] = tile.guidance;
            let in_zone = traffic.in_zone_of_moves(point, length).map(Passage::span);
            let spans = tile.against_moves(point, length).chain(in_zone);
            safe_intervals(spans, &mut self.busy, &mut self.intervals);
        } else {
            let ground = self.trip.ground(node);
            let passages = ground.legs().flat_map(|leg| traffic.against(leg));
            safe_intervals(
                passages.map(Passage::span),
                &mut self.busy,
                &mut self.intervals,
            );
        }
        self.costs.resize(self.intervals.len(), f64::INFINITY);
        self.intervals_of[slot]
            .insert(first..self.intervals.len() as u32)
            .clone()
    }

    fn legs(&self, last: u32) -> Vec<TimedLeg> {
        let back = std::iter::successors(Some(last), |&it| {
            (it > 0).then(|| self.states[it as usize].parent)
        });
        let mut states: Vec<_> = back.map(|index| self.states[index as usize]).collect();
        let mut put_off = 0.0;
        for state in &mut states {
            put_off = state.crossing.map_or(0.0, |_| put_off);
            (state.departure, state.arrival) =
                (state.departure + put_off, state.arrival.delayed(put_off));
            put_off += state.delay;
        }
        states.reverse();
        let mut legs = Vec::new();
        for pair in states.windows(2) {
            let mut line = self.trip.ground(pair[0].node);
            line.extend([self.trip.ground(pair[1].node).start()]);
            let (enter, leave) = (pair[1].departure, pair[1].arrival.time);
            let (mut driven, length) = (0.0, line.length());
            for leg in line.legs().filter(|leg| leg.from != leg.to) {
                let time_at = |metres: f64| enter + (leave - enter) * metres / length;
                let (enter, leave) = (time_at(driven), time_at(driven + leg.length()));
                legs.extend(TimedLeg { leg, enter, leave }.steps());
                driven += leg.length();
            }
        }
        legs
    }
}
