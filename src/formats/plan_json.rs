//! A plan as JSON.

use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Serialize, Serializer};

use super::error::{FileError, Warnings};
use super::json::{json_line, parse_json};
use super::tether::TetherEntry;
use super::text::{read_stream, read_text_or_pipe};
use super::version::Version;
use super::yaml;
use crate::explain::{Crossing, Scene};
use crate::model::{Grid, Problem, Rules};
use crate::search::{Bottlenecks, Solution};
use crate::world::{MetricPlan, Point, Polyline, Route};

/// The outcome of a search. Reading takes any figures as they stand, for a check to judge.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PlanFile {
    pub version: Version,
    pub status: String,
    pub rules: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub segments: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lower_bound: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bottlenecks: Option<BottlenecksEntry>,
    pub seconds: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_seconds: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub makespan: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sum_of_costs: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub boundaries: Option<Vec<Number>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub margin: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub speed: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cables: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    #[serde(
        skip_serializing_if = "Vec::is_empty",
        deserialize_with = "yaml::robots"
    )]
    pub agents: Vec<AgentEntry>,
    /// These two follow from the paths, so a reader works them out afresh.
    #[serde(skip_serializing_if = "Option::is_none", skip_deserializing)]
    boundary_reasons: Option<Vec<CrossingEntry>>,
    #[serde(skip_serializing_if = "Option::is_none", skip_deserializing)]
    crossings: Option<Vec<CrossingEntry>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct BottlenecksEntry {
    segments: usize,
    places: Vec<[Number; 2]>,
}

/// `later` uses ground that `earlier` used.
#[derive(Clone, Debug, PartialEq, Serialize)]
struct CrossingEntry {
    earlier: String,
    earlier_segment: usize,
    later: String,
    later_segment: usize,
    position: [Number; 2],
    /// The robot whose cable is the reason for a pause.
    #[serde(skip_serializing_if = "Option::is_none")]
    cable: Option<String>,
    /// The exclusive zone that is the reason for a pause.
    #[serde(skip_serializing_if = "Option::is_none")]
    zone: Option<String>,
}

/// One robot's part of a plan: a `path` on a grid, and `pieces` on a metric map.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct AgentEntry {
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub radius: Option<f64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub pinned: bool,
    /// In a planner's record: the scenario's `goal` is only where the robot is to stand for now.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub stops_short: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<Vec<[Number; 2]>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pieces: Option<Vec<Vec<[f64; 2]>>>,
    /// How its cable lies at the end of the plan.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tether: Option<TetherEntry>,
}

/// The values of `status`.
pub struct Status;

impl Status {
    pub const SOLVED: &str = "solved";
    pub const UNSOLVABLE: &str = "unsolvable";
    pub const NOT_FOUND: &str = "not_found";
    pub const INTERNAL_ERROR: &str = "internal_error";
}

/// A number that is written with no decimal point if it is whole, and is read either way.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
pub struct Number(pub f64);

impl Number {
    /// The number, if it can count something.
    pub fn count(self) -> Option<u32> {
        Some(self.0 as u32).filter(|&count| f64::from(count) == self.0)
    }
}

impl From<usize> for Number {
    fn from(count: usize) -> Self {
        Self(count as f64)
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.count() {
            Some(count) => serializer.serialize_u32(count),
            None => serializer.serialize_f64(self.0),
        }
    }
}

/// Reads a plan from a file, or from standard input if the file is `-`.
pub fn read_plan(file: &Path, warnings: &mut Warnings) -> Result<PlanFile, FileError> {
    if file == Path::new("-") {
        let name = Path::new("standard input");
        return parse_json(name, &read_stream(name, std::io::stdin(), warnings)?);
    }
    parse_json(file, &read_text_or_pipe(file, warnings)?)
}

impl PlanFile {
    /// A search that ended with no plan.
    pub fn unsolved(status: &str, message: String, rules: Rules, elapsed: Duration) -> Self {
        Self {
            status: status.into(),
            rules: rules.name().into(),
            message: Some(message),
            seconds: elapsed.as_secs_f64(),
            ..Self::default()
        }
    }

    pub fn grid(grid: &Grid, problem: &Problem, solution: &Solution) -> Self {
        let plan = &solution.plan;
        let whole = |number: u32| Number(number.into());
        let agents = problem
            .agents()
            .iter()
            .zip(&plan.paths)
            .map(|(agent, path)| AgentEntry {
                name: agent.name.clone(),
                path: Some(
                    path.iter()
                        .map(|&place| grid.cell(place).map(whole))
                        .collect(),
                ),
                ..AgentEntry::default()
            });
        Self {
            status: Status::SOLVED.into(),
            rules: problem.rules().name().into(),
            segments: Some(plan.segments().into()),
            lower_bound: Some(solution.lower_bound.into()),
            seconds: solution.best.elapsed.as_secs_f64(),
            first_seconds: Some(solution.first.elapsed.as_secs_f64()),
            notes: solution.notes.clone(),
            makespan: Some(plan.makespan().into()),
            sum_of_costs: Some(plan.sum_of_costs().into()),
            boundaries: Some(plan.boundaries.iter().copied().map(whole).collect()),
            agents: agents.collect(),
            ..Self::default()
        }
        .explained(&Scene::of_solution(grid, problem, solution))
    }

    /// A metric plan that was found after `elapsed`.
    pub fn metric(plan: &MetricPlan, elapsed: Duration) -> Self {
        Self {
            status: Status::SOLVED.into(),
            rules: Rules::Fleet.name().into(),
            segments: Some(plan.segments().into()),
            lower_bound: Some(plan.lower_bound.into()),
            seconds: elapsed.as_secs_f64(),
            first_seconds: Some(plan.first_plan_after.as_secs_f64()),
            makespan: Some(Number(plan.makespan())),
            sum_of_costs: Some(Number(plan.sum_of_costs())),
            margin: Some(plan.margin),
            speed: Some(plan.speed),
            cables: plan.cable_rule().map(|rule| rule.name().into()),
            notes: plan.notes.clone(),
            agents: plan.routes.iter().map(AgentEntry::of_route).collect(),
            ..Self::default()
        }
        .explained(&Scene::of_metric(plan))
    }

    fn explained(mut self, scene: &Scene) -> Self {
        let entry = |crossing: &Crossing| CrossingEntry {
            earlier: scene.robots[crossing.earlier].name.clone(),
            earlier_segment: crossing.earlier_segment,
            later: scene.robots[crossing.later].name.clone(),
            later_segment: crossing.later_segment,
            position: [crossing.position.x, crossing.position.y].map(Number),
            cable: crossing.cable.map(|owner| scene.robots[owner].name.clone()),
            zone: scene.zone_of(crossing).map(|it| it.name.clone()),
        };
        self.bottlenecks = scene.bottlenecks.as_ref().map(|it| BottlenecksEntry {
            segments: it.segments,
            places: it.map(|at| [at.x, at.y].map(Number)).places,
        });
        self.boundary_reasons = Some(scene.reasons.iter().flatten().map(entry).collect());
        self.crossings = Some(scene.crossings.iter().map(entry).collect());
        self.notes.extend(scene.remarks());
        self
    }

    /// The bottlenecks, unless they claim more than `lower_bound` or `locate` cannot place one.
    pub fn bottlenecks<Spot>(
        &self,
        lower_bound: usize,
        locate: impl Fn([Number; 2]) -> Option<Spot>,
    ) -> Option<Bottlenecks<Spot>> {
        let entry = self.bottlenecks.as_ref();
        let entry = entry.filter(|it| (2..=lower_bound).contains(&it.segments))?;
        let places = entry.places.iter().map(|&it| locate(it));
        Some(Bottlenecks {
            segments: entry.segments,
            places: places.collect::<Option<_>>()?,
        })
    }

    /// One line, with its line end.
    pub fn to_json(&self) -> String {
        json_line(self).expect("strings, numbers and lists always serialise") + "\n"
    }
}

impl AgentEntry {
    fn of_route(route: &Route) -> Self {
        let points = |piece: &Polyline| {
            piece
                .points()
                .iter()
                .map(|&Point { x, y }| [x, y])
                .collect()
        };
        Self {
            name: route.name.clone(),
            radius: Some(route.radius),
            pinned: route.pinned,
            stops_short: route.stops_short,
            notes: route.notes.clone(),
            path: None,
            tether: route.cable.as_ref().map(|cable| cable.at_end().into()),
            pieces: Some(route.pieces.iter().map(points).collect()),
        }
    }
}
