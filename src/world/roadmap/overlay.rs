//! The moves of a lattice that a site's rules leave. The lattice stays as it is, so it outlasts any change of them.

use std::collections::VecDeque;

use super::lattice::{Lattice, Link};
use crate::model::{Place, PlaceLists};
use crate::world::geometry::{Leg, Point};
use crate::world::site::SiteRules;
use crate::world::space::FreeSpace;

/// A robot leaves closed ground for a part of the floor with at least so many places, if it can.
const LEAST_OPEN_FLOOR: usize = 16;
const NO_WAY_OUT: u32 = u32::MAX;

#[derive(Debug)]
pub struct Overlay {
    /// They may go one way. On closed ground they lead only out, by the shortest way.
    pub moves: PlaceLists,
    pub is_closed: Vec<bool>,
    /// By place: how many moves it takes to get off closed ground, if a rule is near.
    depths: Vec<u32>,
    /// By place: whether there is a way to it from the largest part of the floor, and a way back.
    is_reached: Vec<bool>,
    has_way_back: Vec<bool>,
}

impl Overlay {
    pub fn new(points: &[Point], neighbours: &PlaceLists, space: &FreeSpace) -> Self {
        let builder = Builder::new(points, neighbours, space);
        let open: PlaceLists = builder.places().map(|it| builder.open_moves(it)).collect();
        let (parts, sizes) = two_way_parts(&open);
        let depths = builder.depths(|it| sizes[parts[it as usize] as usize] >= LEAST_OPEN_FLOOR);
        let moves_of = |place| {
            open.of(place)
                .iter()
                .copied()
                .chain(builder.exits(place, &depths))
        };
        let moves: PlaceLists = builder.places().map(moves_of).collect();
        let largest = builder.places().max_by_key(|&it| sizes[it as usize]);
        Self {
            is_reached: moves.flood(largest),
            has_way_back: moves.reversed().flood(largest),
            is_closed: builder.is_closed,
            depths,
            moves,
        }
    }

    /// Of the links from a `start` on closed ground, keeps those that begin a shortest way out. Any other
    /// could lead on through all that ground.
    pub fn keep_ways_out(
        &self,
        links: &mut Vec<Link>,
        lattice: &Lattice,
        rules: &SiteRules,
        start: Point,
    ) {
        if !rules.is_closed(start) {
            return;
        }
        let depth = |link: &Link| match self.depths[link.place as usize] {
            NO_WAY_OUT if !self.is_closed[link.place as usize] => 0,
            depth => depth,
        };
        let is_allowed =
            |link: &&Link| (lattice.departure(start, link).legs()).all(|it| rules.tolerates(it));
        let least = links.iter().filter(is_allowed).map(depth).min();
        links.retain(|it| least.is_none_or(|least| depth(it) == least));
    }

    /// Whether there is a way from any of `starts` to any of `goals`.
    pub fn leads(&self, starts: &[Place], goals: &[Place]) -> bool {
        let any = |places: &[Place], flags: &[bool]| places.iter().any(|&it| flags[it as usize]);
        any(starts, &self.has_way_back) && any(goals, &self.is_reached)
            || any(goals, &self.moves.flood(starts.iter().copied()))
    }

    /// Whether a robot that comes from the rest of the floor by `entrances` could not return by `exits`.
    pub fn is_trap(&self, entrances: &[Place], exits: &[Place]) -> bool {
        entrances.iter().any(|&it| self.is_reached[it as usize])
            && !exits.iter().any(|&it| self.has_way_back[it as usize])
    }

    /// The move among `neighbours` that the rules forbid, and that is the last to keep `starts` from `goals`.
    pub fn cut(
        &self,
        neighbours: &PlaceLists,
        starts: &[Place],
        goals: &[Place],
    ) -> Option<[Place; 2]> {
        let reached = self.moves.flood(starts.iter().copied());
        let mut is_seen = vec![false; reached.len()];
        let mut open = VecDeque::from_iter(goals.iter().copied());
        while let Some(to) = open.pop_front() {
            for &from in neighbours.of(to) {
                if reached[from as usize] {
                    return Some([from, to]);
                } else if !std::mem::replace(&mut is_seen[from as usize], true) {
                    open.push_back(from);
                }
            }
        }
        None
    }
}

struct Builder<'a> {
    points: &'a [Point],
    neighbours: &'a PlaceLists,
    space: &'a FreeSpace<'a>,
    /// By place: whether a rule could concern any of its moves. Most are far from all.
    is_near_a_rule: Vec<bool>,
    is_closed: Vec<bool>,
}

impl<'a> Builder<'a> {
    fn new(points: &'a [Point], neighbours: &'a PlaceLists, space: &'a FreeSpace<'a>) -> Self {
        let is_near_a_rule = Vec::from_iter(points.iter().zip(0..).map(|(&point, place)| {
            let lengths = neighbours
                .of(place)
                .iter()
                .map(|&it| point.distance(points[it as usize]));
            let (rules, longest) = (&space.rules, lengths.fold(0.0, f64::max));
            let mut zones = rules
                .site
                .near(point.into(), rules.exclusive_reach + 2.0 * longest);
            let mut mask = rules.site.keepout.iter();
            zones.next().is_some()
                || mask.any(|it| !it.is_far(point.into(), rules.radius + longest))
        }));
        let each = points.iter().zip(&is_near_a_rule);
        Self {
            is_closed: Vec::from_iter(
                each.map(|(&it, &is_near)| is_near && space.rules.is_closed(it)),
            ),
            points,
            neighbours,
            space,
            is_near_a_rule,
        }
    }

    fn places(&self) -> std::ops::Range<Place> {
        0..self.points.len() as Place
    }

    fn leg(&self, from: Place, to: Place) -> Leg {
        Leg::new(self.points[from as usize], self.points[to as usize])
    }

    /// The moves that touch no closed ground. A lattice zigzags along a slanting one-way aisle, and
    /// may step back as it does. So two moves that are not both allowed are also tried as one.
    fn open_moves(&self, from: Place) -> Vec<Place> {
        let (rules, neighbours) = (&self.space.rules, self.neighbours.of(from));
        if self.is_closed[from as usize] {
            return Vec::new();
        }
        let mut moves = neighbours.to_vec();
        if !self.is_near_a_rule[from as usize] {
            return moves;
        }
        moves.retain(|&to| !self.is_closed[to as usize] && rules.permits(self.leg(from, to)));
        let is_opposed = |from, to| rules.opposed(self.leg(from, to)).is_some();
        for &via in neighbours {
            for &to in self.neighbours.of(via) {
                let is_new = to != from && !moves.contains(&to);
                let is_skip = is_new && (is_opposed(from, via) || is_opposed(via, to));
                moves.extend((is_skip && self.space.allows(self.leg(from, to))).then_some(to));
            }
        }
        moves
    }

    fn leads_out(&self, from: Place, to: Place) -> bool {
        self.is_closed[from as usize] && self.space.rules.tolerates(self.leg(from, to))
    }

    /// By place: how many moves it takes to get off closed ground. A nook counts only where there is
    /// no way to the open floor.
    fn depths(&self, is_open_floor: impl Fn(Place) -> bool) -> Vec<u32> {
        let mut depths = vec![NO_WAY_OUT; self.points.len()];
        for (nooks_too, first_depth) in [(false, 0), (true, NO_WAY_OUT / 2)] {
            let is_exit = |&it: &Place| {
                self.is_near_a_rule[it as usize]
                    && !self.is_closed[it as usize]
                    && is_open_floor(it) != nooks_too
            };
            let mut open = VecDeque::from_iter(self.places().filter(is_exit));
            open.iter()
                .for_each(|&it| depths[it as usize] = first_depth);
            while let Some(to) = open.pop_front() {
                for &from in self.neighbours.of(to) {
                    if depths[from as usize] == NO_WAY_OUT && self.leads_out(from, to) {
                        depths[from as usize] = depths[to as usize] + 1;
                        open.push_back(from);
                    }
                }
            }
        }
        depths
    }

    fn exits(&self, from: Place, depths: &[u32]) -> impl Iterator<Item = Place> {
        let neighbours = self.neighbours.of(from).iter().copied();
        neighbours.filter(move |&to| {
            depths[to as usize] < depths[from as usize] && self.leads_out(from, to)
        })
    }
}

/// By place: the lowest place that two-way moves join it to. And for each such place, how many those are.
fn two_way_parts(moves: &PlaceLists) -> (Vec<Place>, Vec<usize>) {
    let two_way =
        |from| (moves.of(from).iter().copied()).filter(move |&to| moves.of(to).contains(&from));
    let parts = PlaceLists::from_iter((0..moves.len() as Place).map(two_way)).components();
    let mut sizes = vec![0; parts.len()];
    parts.iter().for_each(|&it| sizes[it as usize] += 1);
    (parts, sizes)
}
