//! From a trip to its steps, or to those who are in its way.

use super::distances::{Distances, tolls};
use super::graph_access::with_graph;
use super::motion::{Motion, Timing};
use super::passage::{Passage, TimedLeg};
use super::shortcuts::straighten;
use super::sipp::Search;
use super::tiles::Tiles;
use super::traffic::Traffic;
use super::trip_graph::{Ends, LATTICE_DETOUR, TripGraph};
use crate::basics::catch_panic;
use crate::model::Place;
use crate::world::endpoints::Access;
use crate::world::geometry::{Leg, Point, Polyline};
use crate::world::mission::Mission;
use crate::world::prepared_map::Map;
use crate::world::roadmap::RouteGraph;
use crate::world::site::SiteRules;
use crate::world::tether::Blocked;

/// The extra cost, in metres, of each place that a movable robot stands on. It is high, so that few
/// robots are asked to make way.
const TOLL: f32 = 20.0;

/// One robot's trip through traffic. Times are seconds from now.
#[derive(Clone, Debug)]
pub struct Trip {
    /// Only the margins and the site are read.
    pub mission: Mission,
    pub radius: f64,
    /// From the start to the goal.
    pub ends: Leg,
    /// The robot at the start.
    pub ready: Timing,
    pub motion: Motion,
    pub passages: Vec<Passage>,
    pub fleet_size: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum NoRoute {
    /// The start or the goal is too near a wall, or walls or rules part them, or there is no way back.
    /// The segment search can mend that, or say what is wrong.
    Walls,
    /// Robots are in the way. If these, who could move, were not there, a way would be open.
    Blocked(Vec<usize>),
    /// Likewise, in a fleet with tethers.
    BehindCables(Blocked),
    Internal(String),
}

/// The steps of a route that is clear of walls, and of each passage while that lasts. There are
/// none for a robot that is at its goal.
pub fn route(map: &Map, trip: &Trip) -> Result<Vec<TimedLeg>, NoRoute> {
    let search = |graph: &RouteGraph, access: &Access| search(graph, access, trip);
    catch_panic(|| with_graph(map, &trip.mission, trip.radius, trip.fleet_size, search))
        .unwrap_or_else(|report| Err(NoRoute::Internal(report)))
}

fn search(graph: &RouteGraph, access: &Access, trip: &Trip) -> Result<Vec<TimedLeg>, NoRoute> {
    let ends = link(access, trip.ends).ok_or(NoRoute::Walls)?;
    let rules = &SiteRules {
        speed: trip.motion.speed,
        ..access.space.rules.clone()
    };
    let traffic = Traffic::new(&trip.passages, rules);
    let is_there_first = |it: &&Passage| {
        let metres = (it.ground.leg.distance_to(trip.ends.from) - 2.0 * it.separation).max(0.0);
        it.ground.enter <= trip.ready.time + metres / LATTICE_DETOUR / trip.motion.speed
    };
    let walled = traffic.staying.iter().copied().filter(is_there_first);
    let walled = walled.flat_map(|it| it.blocked_places(graph));
    let to_goal = distances(graph, rules, &ends, walled.map(|it| (it, f32::INFINITY)));
    let is_hopeless = to_goal.is_none() && ends.direct.is_none();
    let tiles = Tiles::new(&traffic);
    let search = Search::new(TripGraph { graph, ends: &ends }, &tiles, trip.motion);
    match (!is_hopeless)
        .then(|| search.run(trip.ready, to_goal.as_ref()))
        .flatten()
    {
        Some(steps) => Ok(straighten(access.passages, &tiles, steps)),
        None => Err(NoRoute::Blocked(blockers(graph, &traffic, &ends))),
    }
}

/// `None` if walls or rules alone keep the robot from its goal.
fn link(access: &Access, trip: Leg) -> Option<Ends> {
    let space = access.space;
    let is_on_the_map = |point: Point| space.walls.info().cell_at(point).is_some();
    if ![trip.from, trip.to]
        .iter()
        .all(|&end| is_on_the_map(end) && space.clears(end.into()))
    {
        return None;
    }
    let [from_start, from_goal] = access.links(trip);
    let is_direct = access.is_direct(trip);
    let is_sound = (is_direct || access.connects(trip, [&from_start, &from_goal]))
        && !space.rules.is_closed(trip.to)
        && !access.is_trap(trip, [&from_start, &from_goal]);
    is_sound.then(|| Ends {
        departures: access.departures(trip.from, &from_start),
        arrivals: access.arrivals(trip.to, &from_goal),
        direct: is_direct.then(|| Polyline::through(trip.from, [trip.to])),
        trip,
    })
}

fn distances(
    graph: &RouteGraph,
    rules: &SiteRules,
    ends: &Ends,
    tolled: impl Iterator<Item = (Place, f32)>,
) -> Option<Distances> {
    let goals: Vec<_> = (ends.arrivals.iter())
        .map(|(link, place)| (*place, link.length() as f32))
        .collect();
    let starts: Vec<Place> = ends.departures.iter().map(|&(_, place)| place).collect();
    Distances::new(graph, rules, &tolls(graph, tolled), &goals, &starts)
}

/// The parked robots that block the least obstructed way, in the order in which it meets them.
fn blockers(graph: &RouteGraph, traffic: &Traffic, ends: &Ends) -> Vec<usize> {
    let staying = traffic.staying.iter().copied();
    let tolled = staying.clone().flat_map(|it| {
        let toll = it.owner.map_or(f32::INFINITY, |_| TOLL);
        let places = it
            .blocked_places(graph)
            .chain(it.places_in_its_zones(graph, traffic.rules));
        places.map(move |place| (place, toll))
    });
    let mut met: Vec<_> = traffic.against(ends.trip.from.into()).collect();
    if let Some(to_goal) = distances(graph, traffic.rules, ends, tolled) {
        let starts = ends.departures.iter().map(|&(_, place)| place);
        let start = starts.min_by(|&one, &other| to_goal.from(one).total_cmp(&to_goal.from(other)));
        for place in start
            .into_iter()
            .flat_map(|start| to_goal.way(graph, start))
        {
            let (point, length) = (graph.point(place), graph.longest_move(place));
            met.extend(
                staying
                    .clone()
                    .filter(|it| it.may_block_moves(point, length))
                    .copied(),
            );
            met.extend(traffic.in_zone_of_moves(point, length));
        }
    }
    met.extend(traffic.against(ends.trip.to.into()));
    let mut owners = Vec::new();
    for owner in met
        .into_iter()
        .filter(|it| it.is_for_good())
        .filter_map(|it| it.owner)
    {
        if !owners.contains(&owner) {
            owners.push(owner);
        }
    }
    owners
}
