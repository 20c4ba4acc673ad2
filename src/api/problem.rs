//! A problem of either kind, and planning for it.

use std::path::{Path, PathBuf};

use super::plan::Body;
use super::tether::stated_cables;
use super::{Control, Error, Options, Plan, Rules};
use crate::basics::printable;
use crate::formats::{self, FileError, GridScenario, Instance, Scenario, Warnings};
use crate::search;
use crate::world::{self, Blocking};

/// Robots with their tasks, on a grid or on a metric map.
///
/// Make one with [`Problem::from_file`], [`Problem::grid`] or [`Problem::metric`].
///
/// ```
#[doc = include_str!("../../examples/plan_a_crossing.rs")]
/// ```
#[derive(Clone, Debug)]
pub struct Problem {
    pub(super) instance: Instance,
    rules: Rules,
    source: Option<Source>,
}

#[derive(Clone, Debug)]
struct Source {
    file: PathBuf,
    map_name: String,
    warnings: Warnings,
}

impl Problem {
    /// Reads a grid YAML, a MovingAI `.scen` or a metric scenario, and the map that it names.
    pub fn from_file(file: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(file.as_ref(), None)
    }

    pub(crate) fn read(file: &Path, scen_rows: Option<usize>) -> Result<Self, Error> {
        let mut warnings = Warnings::default();
        let read = formats::read_problem(file, scen_rows, &mut warnings).map_err(Error::of_file)?;
        let source = Source {
            file: file.to_owned(),
            map_name: read.map_name,
            warnings,
        };
        Ok(Self {
            source: Some(source),
            ..Self::new(read.instance)
        })
    }

    pub(super) fn new(instance: Instance) -> Self {
        Self {
            instance,
            rules: Rules::default(),
            source: None,
        }
    }

    /// What looked wrong in the files, but did not stop them from being read.
    pub fn warnings(&self) -> &[String] {
        self.source
            .as_ref()
            .map_or(&[], |source| &source.warnings.0)
    }

    /// The same problem under other rules. Only a grid can have [`Rules::Paper`].
    pub fn with_rules(self, rules: Rules) -> Result<Self, Error> {
        if rules != Rules::Fleet && matches!(self.instance, Instance::Metric(_)) {
            return Err(self.bad_input(
                "rules: a metric scenario takes fleet rules, since paper rules are unsafe to drive",
            ));
        }
        Ok(Self { rules, ..self })
    }

    /// The same problem with its first `count` robots alone.
    pub fn with_first_robots(mut self, count: usize) -> Result<Self, Error> {
        let robots = self.robot_count();
        if count > robots {
            return Err(self.bad_input(format!(
                "agents: {count} are asked for, but there are only {robots}"
            )));
        }
        match &mut self.instance {
            Instance::Grid(grid) => grid.tasks.truncate(count),
            Instance::Metric(metric) => metric.mission.robots.truncate(count),
        }
        Ok(self)
    }

    /// Searches until the limit in `options`, or until there is nothing left to gain.
    ///
    /// The plan has passed the validator.
    pub fn plan(&self, options: &Options) -> Result<Plan, Error> {
        self.plan_with(options, &Control::new())
    }

    /// As [`Problem::plan`], while a clone of `control` lets another thread end the search.
    pub fn plan_with(&self, options: &Options, control: &Control) -> Result<Plan, Error> {
        options
            .check()
            .map_err(|(field, cause)| Error::BadInput(format!("{field} {cause}")))?;
        let body = match &self.instance {
            Instance::Grid(scenario) => plan_grid(scenario, self.rules, options, control),
            Instance::Metric(scenario) => plan_metric(scenario, options, control),
        };
        body.map(|body| self.solved_by(body))
            .map_err(|error| match error {
                Error::BadInput(cause) => self.bad_input(cause),
                other => other,
            })
    }

    pub(super) fn solved_by(&self, body: Body) -> Plan {
        let warnings = self.warnings().to_vec();
        Plan { body, warnings }
    }

    pub(crate) fn rules(&self) -> Rules {
        self.rules
    }

    pub(crate) fn robot_count(&self) -> usize {
        match &self.instance {
            Instance::Grid(grid) => grid.tasks.len(),
            Instance::Metric(metric) => metric.mission.robots.len(),
        }
    }

    pub(crate) fn map_name(&self) -> &str {
        self.source.as_ref().map_or("", |source| &source.map_name)
    }

    /// Names the problem's file before the cause, if it has one.
    pub(super) fn bad_input(&self, cause: impl std::fmt::Display) -> Error {
        match &self.source {
            Some(source) => Error::of_file(FileError::new(&source.file, cause)),
            None => Error::BadInput(printable(cause)),
        }
    }
}

fn plan_grid(
    scenario: &GridScenario,
    rules: Rules,
    options: &Options,
    control: &Control,
) -> Result<Body, Error> {
    let (grid, problem) = scenario.to_problem(rules).map_err(Error::BadInput)?;
    let solution = search::solve(&problem, options, control).map_err(Error::of_search)?;
    Ok(Body::Grid {
        grid,
        rows_down: scenario.rows_down,
        problem,
        solution,
    })
}

fn plan_metric(scenario: &Scenario, options: &Options, control: &Control) -> Result<Body, Error> {
    let map = world::Map::new(&scenario.grid, Blocking::default());
    stated_cables(&map, &scenario.mission)?;
    let plan = world::plan(&map, &scenario.mission, options, control).map_err(Error::of_mission)?;
    Ok(Body::Metric {
        elapsed: control.elapsed(),
        map: scenario.grid.clone(),
        plan,
    })
}
