//! Where robots can wait for their goals without cutting anybody off.
//!
//! The places keep the floor a well-formed infrastructure (Čáp, Vokřínek and Kleiner, 2015): a robot can
//! get from any spot to any other while all the rest are taken.

use std::f64::consts::TAU;

use super::distances::Distances;
use super::free_graph::{Disc, FreeGraph};
use super::graph_access::with_graph;
use crate::model::Place;
use crate::world::endpoints::escape_limit;
use crate::world::geometry::{Point, Polyline};
use crate::world::mission::Mission;
use crate::world::prepared_map::Map;
use crate::world::space::{FreeSpace, escape};

/// All but the next robot wait so many separations from the goal, which leaves it a wide way out.
const BEHIND_THE_NEXT: f64 = 3.0;
/// The next robot moves up if that brings it so many separations nearer.
const WORTH_MOVING_UP: f64 = 1.0;
/// A robot that is shut out waits by a wall, and not in front of the mouth. Each metre of room beside
/// its place counts as so many more metres from the goal, up to so many separations of room.
const COST_OF_ROOM: f64 = 1.5;
const MOST_ROOM: f64 = 3.0;
/// Of the places at the front, the robot takes one on its own side: so much does each metre to it count.
const COST_OF_APPROACH: f64 = 0.05;
/// A robot goes so many metres further for a place in a parking zone.
const WORTH_PARKING: f64 = 15.0;
/// How many places are tried for one robot, before there is taken to be none.
const MOST_TRIES: usize = 3000;
/// How many places are tried that all but touch the goal.
const PLACES_AT_THE_FRONT: u32 = 16;

/// The robots that wait, and all that they must leave room for.
#[derive(Clone, Debug)]
pub struct Queueing {
    /// Only the margins and the site are read.
    pub mission: Mission,
    /// Metres that a waiting robot keeps from others, beyond the separation.
    pub spare: f64,
    pub spots: Vec<Spot>,
    /// Lines on which no robot may wait.
    pub cables: Vec<Polyline>,
    /// The first gets the best place.
    pub waiters: Vec<Waiter>,
}

impl Queueing {
    /// Whether the two differ only in where the waiters are, and where they are sent.
    pub fn asks_the_same(&self, other: &Self) -> bool {
        let gist = |it: &Waiter| (it.owner, it.radius, it.goal, it.need);
        (&self.mission, self.spare, &self.spots) == (&other.mission, other.spare, &other.spots)
            && self.cables == other.cables
            && (self.waiters.iter().map(gist)).eq(other.waiters.iter().map(gist))
    }
}

/// Where a robot stands, or is going to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spot {
    pub position: Point,
    pub radius: f64,
    pub owner: usize,
    /// Whether its robot will not make way.
    pub is_fixed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Waiter {
    pub owner: usize,
    pub radius: f64,
    pub position: Point,
    pub goal: Point,
    /// It keeps this place for as long as that is good.
    pub place: Option<Point>,
    pub need: Need,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    /// A place from which it is at its goal at once.
    Front,
    /// A place near its goal.
    Behind,
    /// Any place near where it is.
    Aside,
    /// A place near its goal, but only if fixed spots shut that in.
    IfShutIn,
    /// For an idle robot that may not stay where it is: a place in a parking zone, or else any near by.
    Out,
    /// For an idle robot that is in the way: a place in a parking zone.
    Parking,
}

impl Need {
    /// Whether the robot has a goal to wait for.
    pub fn has_goal(self) -> bool {
        !matches!(self, Self::Out | Self::Parking)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Placement {
    pub place: Option<Point>,
    /// The owner of a fixed spot that shuts the goal in, and the way that it bars.
    pub shut_in_by: Option<(usize, Polyline)>,
}

/// One placement for each waiter.
pub fn place_waiters(map: &Map, queueing: &Queueing) -> Vec<Placement> {
    let mut placements = vec![Placement::default(); queueing.waiters.len()];
    let mut spots = queueing.spots.clone();
    // Those that can stay go first, so that no newcomer displaces them.
    for may_move in [false, true] {
        for (waiter, placement) in queueing.waiters.iter().zip(&mut placements) {
            if may_move && placement.place.is_some() && waiter.need != Need::Front {
                continue;
            }
            spots.retain(|it| it.owner != waiter.owner);
            with_graph(map, &queueing.mission, waiter.radius, 1, |graph, access| {
                let mut search = Search {
                    queueing,
                    waiter,
                    space: access.passages,
                    free: FreeGraph::new(graph, access),
                };
                if !may_move && waiter.need == Need::IfShutIn {
                    placement.shut_in_by = search.shut_in_by();
                }
                if waiter.need != Need::IfShutIn || placement.shut_in_by.is_some() {
                    placement.place = search.place(&spots, placement.place, may_move);
                }
            });
            let is_going = waiter.need == Need::IfShutIn && placement.shut_in_by.is_none();
            let position = placement.place.or(is_going.then_some(waiter.goal));
            spots.extend(position.map(|position| Spot {
                position,
                radius: waiter.radius,
                owner: waiter.owner,
                is_fixed: false,
            }));
        }
    }
    placements
}

/// The search for one waiter. No disc covers its graph between calls.
struct Search<'a> {
    queueing: &'a Queueing,
    waiter: &'a Waiter,
    space: &'a FreeSpace<'a>,
    free: FreeGraph<'a>,
}

impl Search<'_> {
    fn separation(&self, radius: f64) -> f64 {
        self.queueing.mission.separation(self.waiter.radius, radius)
    }

    fn disc(&self, centre: Point, radius: f64) -> Disc {
        let separation = self.separation(radius);
        Disc { centre, separation }
    }

    fn with_discs<T>(&mut self, discs: &[Disc], act: impl FnOnce(&mut Self) -> T) -> T {
        discs.iter().for_each(|&it| self.free.add(it));
        let result = act(self);
        discs.iter().for_each(|&it| self.free.remove(it));
        result
    }

    /// The entrances at `point`, each with its distance.
    fn links(&self, point: Point) -> Vec<(Place, f32)> {
        let with_length = |place| (place, self.free.graph.point(place).distance(point) as f32);
        Vec::from_iter(self.free.entrances(point).into_iter().map(with_length))
    }

    /// The largest part of the floor, among the places that `distances` has reached.
    fn open_floor(&self, distances: &Distances) -> Vec<Place> {
        let places =
            (0..self.free.graph.places() as Place).filter(|&it| distances.from(it).is_finite());
        let largest = self.free.parts(places, |_| true).into_iter().next();
        let mut places = Vec::from_iter(largest.into_iter().flat_map(|it| it.places));
        places.sort_unstable();
        places
    }

    fn shut_in_by(&mut self) -> Option<(usize, Polyline)> {
        let Waiter {
            owner,
            position,
            goal,
            ..
        } = *self.waiter;
        let mut fixed = self.queueing.spots.clone();
        fixed.retain(|it| it.is_fixed && it.owner != owner);
        let discs = Vec::from_iter(fixed.iter().map(|it| self.disc(it.position, it.radius)));
        let graph = self.free.graph;
        let distances = Distances::everywhere(graph, &self.links(goal));
        let nearest_outside = self.with_discs(&discs, |search| {
            let inside = search.free.leading_to(&search.free.entrances(goal));
            let outside = search.open_floor(&distances);
            let ours = search.free.entrances(position);
            // A goal that is itself covered is only hard to get to, or is taken.
            let is_shut_in = !inside.is_empty()
                && !ours
                    .iter()
                    .chain(outside.first())
                    .any(|it| inside.contains(it));
            let by_distance = |&one: &Place, &other: &Place| {
                distances.from(one).total_cmp(&distances.from(other))
            };
            outside
                .into_iter()
                .filter(|it| is_shut_in && !inside.contains(it))
                .min_by(by_distance)
        })?;
        let way = Polyline::new(
            distances
                .way(graph, nearest_outside)
                .map(|it| graph.point(it)),
        )?;
        let gap = |it: &Spot| way.distance_to(it.position);
        let nearest = fixed
            .iter()
            .min_by(|one, other| gap(one).total_cmp(&gap(other)))?;
        Some((nearest.owner, way))
    }

    /// `kept` has been found good already. Unless the robot `may_move`, only its old place is tried.
    fn place(&mut self, spots: &[Spot], kept: Option<Point>, may_move: bool) -> Option<Point> {
        let discs = Vec::from_iter(spots.iter().map(|it| self.disc(it.position, it.radius)));
        self.with_discs(&discs, |search| {
            if !may_move {
                return search.waiter.place.filter(|&it| search.is_good(it, &discs));
            }
            let mut candidates = search.candidates();
            let separation = search.separation(search.waiter.radius);
            let to_beat = kept.map_or(f64::INFINITY, |it| {
                search.cost(it, it.distance(search.waiter.goal)) - WORTH_MOVING_UP * separation
            });
            candidates.retain(|it| it.0 < to_beat);
            let mut candidates = candidates.into_iter().take(MOST_TRIES).map(|it| it.1);
            candidates.find(|&it| search.is_good(it, &discs)).or(kept)
        })
    }

    fn is_good(&mut self, place: Point, discs: &[Disc]) -> bool {
        let (ours, spare) = (self.disc(place, self.waiter.radius), self.queueing.spare);
        let is_clear_of = |it: &Disc| it.centre.distance(place) >= it.separation + spare - 1e-6;
        let room = self.separation(self.waiter.radius) + spare;
        self.space.rules.may_wait(place)
            && discs.iter().all(is_clear_of)
            && (self.queueing.cables.iter()).all(|it| it.distance_to(place) >= room)
            && (!self.waiter.need.has_goal()
                || is_clear_of(&self.disc(self.waiter.goal, self.waiter.radius)))
            && self.space.clears_walls(place.into(), self.space.preferred)
            && self.free.has_room_for(ours, discs)
    }

    /// Where the robot joins the graph, once it has got clear of any wall that it is too near.
    fn way_out(&self) -> Vec<(Place, f32)> {
        let (position, limit) = (self.waiter.position, escape_limit(self.space));
        let clear = || escape(self.space, position, limit, |it| !self.links(it).is_empty());
        match self.links(position) {
            links if links.is_empty() => clear().map_or(links, |it| self.links(it)),
            links => links,
        }
    }

    /// Each with its cost, the cheapest first.
    fn candidates(&self) -> Vec<(f64, Point)> {
        let Waiter {
            position,
            goal,
            need,
            radius,
            ..
        } = *self.waiter;
        let separation = self.separation(radius);
        let distances = match need {
            Need::Aside | Need::Out | Need::Parking => {
                Distances::outwards(self.free.graph, &self.way_out())
            }
            _ => Distances::everywhere(self.free.graph, &self.links(goal)),
        };
        let least = if need == Need::Behind {
            BEHIND_THE_NEXT * separation
        } else {
            0.0
        };
        let open = self.open_floor(&distances);
        let on_graph = open
            .iter()
            .map(|&it| (self.free.graph.point(it), f64::from(distances.from(it))));
        let rules = &self.space.rules;
        let suits =
            |point| rules.may_wait(point) && (need != Need::Parking || rules.is_parked(point));
        let mut points = Vec::from_iter(on_graph.filter(|it| it.1 >= least && suits(it.0)));
        if need == Need::Front {
            let gap = separation + self.queueing.spare;
            let around = (0..PLACES_AT_THE_FRONT)
                .map(|it| TAU * f64::from(it) / f64::from(PLACES_AT_THE_FRONT));
            let around = around.map(|it| goal + Point::towards(it) * gap);
            let is_open = |it: &Point| {
                self.free
                    .entrances(*it)
                    .iter()
                    .any(|it| open.binary_search(it).is_ok())
            };
            points.extend(around.filter(is_open).map(|it| (it, gap)));
        }
        let mut costed = Vec::from_iter(
            points
                .into_iter()
                .map(|(it, metres)| (self.cost(it, metres), it)),
        );
        if need == Need::Aside {
            costed.push((0.0, position));
        }
        costed.sort_by(|one, other| one.0.total_cmp(&other.0));
        costed
    }

    fn cost(&self, place: Point, metres_to_goal: f64) -> f64 {
        let is_parked = self.space.rules.is_parked(place);
        match self.waiter.need {
            Need::Out if is_parked => -1.0 / (1.0 + metres_to_goal),
            Need::Behind | Need::Aside | Need::IfShutIn if is_parked => {
                metres_to_goal - WORTH_PARKING
            }
            // Every step from there is time in which the goal stands empty.
            Need::Front => metres_to_goal + COST_OF_APPROACH * place.distance(self.waiter.position),
            Need::IfShutIn => {
                let room = self.space.field.at(self.space.field.nearest_node(place));
                metres_to_goal
                    + COST_OF_ROOM * room.min(MOST_ROOM * self.separation(self.waiter.radius))
            }
            Need::Behind | Need::Aside | Need::Out | Need::Parking => metres_to_goal,
        }
    }
}
