//! The route graph with one trip's start and goal linked to it.

use super::distances::Distances;
use crate::model::Place;
use crate::world::geometry::{Leg, Polyline};
use crate::world::roadmap::RouteGraph;

/// The typical ratio of a way's length on the lattice to its length after straightening.
pub const LATTICE_DETOUR: f64 = 1.04;

/// The ways between the lattice and the ends of a trip.
pub struct Ends {
    /// Each from the start to a place.
    pub departures: Vec<(Polyline, Place)>,
    /// Each from a place to the goal.
    pub arrivals: Vec<(Polyline, Place)>,
    /// From the start to the goal, if that is one clear move.
    pub direct: Option<Polyline>,
    pub trip: Leg,
}

/// Where a robot is. Safe intervals belong to a whole link, not to its ends.
#[derive(Clone, Copy, PartialEq)]
pub enum Node {
    Start,
    Departure(usize),
    Place(Place),
    Arrival(usize),
    Direct,
    Goal,
}

#[derive(Clone, Copy)]
pub struct TripGraph<'a> {
    pub graph: &'a RouteGraph,
    pub ends: &'a Ends,
}

impl TripGraph<'_> {
    pub fn nodes(&self) -> usize {
        self.index(Node::Place(0)) + self.graph.places()
    }

    /// A number of its own for each node, from 0.
    pub fn index(&self, node: Node) -> usize {
        let ends = self.ends;
        match node {
            Node::Start => 0,
            Node::Goal => 1,
            Node::Direct => 2,
            Node::Departure(link) => 3 + link,
            Node::Arrival(link) => 3 + ends.departures.len() + link,
            Node::Place(place) => 3 + ends.departures.len() + ends.arrivals.len() + place as usize,
        }
    }

    /// Each node that is one move away, and the metres to it.
    pub fn list_moves(&self, node: Node, moves: &mut Vec<(Node, f64)>) {
        let Ends {
            departures,
            arrivals,
            direct,
            trip,
        } = self.ends;
        moves.clear();
        match node {
            Node::Start => {
                moves.extend((0..departures.len()).map(|link| (Node::Departure(link), 0.0)));
                moves.extend(direct.iter().map(|_| (Node::Direct, 0.0)));
            }
            Node::Departure(link) => {
                moves.push((Node::Place(departures[link].1), departures[link].0.length()))
            }
            Node::Place(place) => {
                let onward = self.graph.moves(place).iter();
                moves.extend(onward.map(|&(next, metres)| {
                    (Node::Place(next), f64::from(metres) / LATTICE_DETOUR)
                }));
                let links = (0..arrivals.len()).filter(|&link| arrivals[link].1 == place);
                moves.extend(links.map(|link| (Node::Arrival(link), 0.0)));
            }
            Node::Arrival(link) => moves.push((Node::Goal, arrivals[link].0.length())),
            Node::Direct => moves.push((Node::Goal, trip.length())),
            Node::Goal => {}
        }
    }

    pub fn metres_to_go(&self, node: Node, to_goal: Option<&Distances>) -> f64 {
        match (node, to_goal) {
            (Node::Place(place), Some(to_goal)) => {
                let straight = self.graph.point(place).distance(self.ends.trip.to);
                f64::from(to_goal.from(place)).max(straight) / LATTICE_DETOUR
            }
            _ => 0.0,
        }
    }

    pub fn ground(&self, node: Node) -> Polyline {
        let Leg { from, to } = self.ends.trip;
        match node {
            Node::Start => from.into(),
            Node::Departure(link) => self.ends.departures[link].0.clone(),
            Node::Place(place) => self.graph.point(place).into(),
            Node::Arrival(link) => self.ends.arrivals[link].0.clone(),
            Node::Direct => Polyline::through(from, [to]),
            Node::Goal => to.into(),
        }
    }
}
