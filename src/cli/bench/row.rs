//! The figures of one solver on one problem.

use std::path::Path;

use serde::Serialize;

use super::contender::Contender;
use crate::formats::Status;
use crate::{LowLevel, Options, Plan, Problem};

/// The field names are the CSV's columns. Those with no prefix describe the best plan.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Row {
    pub instance: String,
    pub map: String,
    pub agents: usize,
    pub status: String,
    pub cbs_segments: Option<usize>,
    pub first_seconds: Option<f64>,
    pub first_segments: Option<usize>,
    pub first_sum_of_costs: Option<usize>,
    pub seconds: Option<f64>,
    pub segments: Option<usize>,
    pub sum_of_costs: Option<f64>,
    pub makespan: Option<f64>,
    pub makespan_bound: Option<usize>,
    pub lower_bound: Option<usize>,
    pub total_seconds: f64,
    pub peak_megabytes: Option<f64>,
    pub solver: &'static str,
    pub low_level: Option<&'static str>,
    pub rules: &'static str,
    pub seed: u64,
}

impl Row {
    pub fn new(file: &Path, problem: &Problem, contender: Contender, options: &Options) -> Self {
        Self {
            instance: file.display().to_string(),
            map: problem.map_name().to_owned(),
            agents: problem.robot_count(),
            cbs_segments: options.first_bound,
            solver: contender.solver.name(),
            low_level: contender.low_level.map(LowLevel::name),
            rules: problem.rules().name(),
            seed: options.seed,
            ..Self::default()
        }
    }

    /// Such as `cbs`, or `xg-cbs astar`.
    pub fn contender(&self) -> String {
        Vec::from_iter([self.solver].into_iter().chain(self.low_level)).join(" ")
    }

    pub fn solved(self, plan: &Plan) -> Self {
        let [first, best] = plan.found_after();
        let on_grid = plan.on_grid();
        Self {
            status: Status::SOLVED.into(),
            first_seconds: Some(first.as_secs_f64()),
            first_segments: on_grid.map(|solution| solution.first.segments),
            first_sum_of_costs: on_grid.map(|solution| solution.first.sum_of_costs),
            seconds: Some(best.as_secs_f64()),
            segments: Some(plan.segment_count()),
            sum_of_costs: Some(plan.sum_of_costs()),
            makespan: Some(plan.makespan()),
            makespan_bound: on_grid.map(|solution| solution.makespan_bound),
            lower_bound: Some(plan.lower_bound()),
            ..self
        }
    }

    /// Marks as text any name that a spreadsheet would run as a formula.
    pub fn for_spreadsheets(&self) -> Self {
        let as_text = |name: &str| match name.starts_with(['=', '+', '-', '@', '\t', '\r']) {
            true => format!("'{name}"),
            false => name.to_owned(),
        };
        Self {
            instance: as_text(&self.instance),
            map: as_text(&self.map),
            ..self.clone()
        }
    }
}
