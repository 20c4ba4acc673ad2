//! A plan in metres.

use std::sync::Arc;
use std::time::Duration;

use super::geometry::{Point, Polyline, Pose};
use super::mission::{CableRule, Mission, Tether};
use super::site::Site;
use crate::search::Bottlenecks;

/// One robot's part of a plan.
#[derive(Clone, Debug, PartialEq)]
pub struct Route {
    pub name: String,
    pub radius: f64,
    /// One piece for each segment. It is a single point if the robot stands.
    pub pieces: Vec<Polyline>,
    /// The goal as planned, so after any move within `goal_tolerance`. A pinned robot has none.
    pub goal: Option<Pose>,
    /// Whether `goal` is only where a fleet has the robot stand for now, as in a queue or after a fault.
    pub stops_short: bool,
    pub pinned: bool,
    /// What an operator should know, such as an awkward start or a moved goal.
    pub notes: Vec<String>,
    /// What the robot's cable does, if it has one.
    pub cable: Option<CableTrack>,
}

/// One robot's cable through a plan.
#[derive(Clone, Debug, PartialEq)]
pub struct CableTrack {
    pub rule: CableRule,
    /// How it lies before each segment, and at the end of the plan. Each `via` has just its bends.
    pub states: Vec<Tether>,
    /// For each segment, the swings of the robot's piece. There are none if it stands.
    pub swings: Vec<Vec<Swing>>,
}

impl CableTrack {
    pub fn at_end(&self) -> &Tether {
        &self.states[self.states.len() - 1]
    }
}

/// A straight part of a piece, during which the cable gains and loses no bend.
#[derive(Clone, Debug, PartialEq)]
pub struct Swing {
    /// The anchor and the bends. The last span swings about the last of them.
    pub fixed: Polyline,
    pub from: Point,
    pub to: Point,
}

impl Route {
    /// The last segment in which the robot moves.
    pub fn last_move(&self) -> Option<usize> {
        self.pieces.iter().rposition(|piece| !piece.is_point())
    }
}

/// Routes in the order of the mission's robots, each with the same number of pieces.
#[derive(Clone, Debug, PartialEq)]
pub struct MetricPlan {
    pub routes: Vec<Route>,
    /// No plan on the lattice has fewer segments.
    pub lower_bound: usize,
    pub bottlenecks: Option<Bottlenecks<Point>>,
    pub margin: f64,
    pub wall_margin: f64,
    pub speed: f64,
    /// The rules that it was made under.
    pub site: Arc<Site>,
    pub notes: Vec<String>,
    /// From the start of the `Control` to the first plan.
    pub first_plan_after: Duration,
}

impl MetricPlan {
    /// Nothing is proved of how few segments would do.
    pub fn new(routes: Vec<Route>, mission: &Mission) -> Self {
        Self {
            routes,
            lower_bound: 1,
            bottlenecks: None,
            margin: mission.margin,
            wall_margin: mission.wall_margin,
            speed: mission.speed,
            site: mission.site.clone(),
            notes: Vec::new(),
            first_plan_after: Duration::ZERO,
        }
    }

    pub fn segments(&self) -> usize {
        self.routes.first().map_or(0, |route| route.pieces.len())
    }

    /// `None` if no robot has a tether.
    pub fn cable_rule(&self) -> Option<CableRule> {
        self.routes
            .iter()
            .find_map(|route| Some(route.cable.as_ref()?.rule))
    }

    /// How long a piece nominally takes, within the site's speed limits.
    pub fn seconds(&self, piece: &Polyline) -> f64 {
        self.site.seconds(piece, self.speed)
    }

    /// How long each segment nominally lasts: as long as its slowest piece.
    pub fn segment_seconds(&self) -> Vec<f64> {
        let longest = |segment: usize| {
            let pieces = self.routes.iter().map(|it| &it.pieces[segment]);
            pieces.map(|it| self.seconds(it)).fold(0.0, f64::max)
        };
        (0..self.segments()).map(longest).collect()
    }

    /// In nominal seconds.
    pub fn makespan(&self) -> f64 {
        self.segment_seconds().iter().sum()
    }

    /// The sum of the robots' final arrivals, in nominal seconds.
    pub fn sum_of_costs(&self) -> f64 {
        let seconds = self.segment_seconds();
        let arrival = |route: &Route| {
            route.last_move().map_or(0.0, |last| {
                seconds[..last].iter().sum::<f64>() + self.seconds(&route.pieces[last])
            })
        };
        self.routes.iter().map(arrival).sum()
    }
}
