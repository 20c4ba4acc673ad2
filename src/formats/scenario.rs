//! A metric scenario: a map_server map, and robots with poses on it.

use std::path::Path;

use serde::Deserialize;

use super::error::{FileError, InFile, Warnings};
use super::map_server::read_map;
use super::paths::locate;
use super::tether::{TetherEntry, cable_rule};
use super::text::read_text;
use super::version::Version;
use super::yaml::{self, Document, PoseField};
use crate::world::{Mission, OccupancyGrid, Pose, Task};

/// A mission and its map.
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    pub grid: OccupancyGrid,
    pub mission: Mission,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ScenarioFile {
    #[serde(default, rename = "version")]
    _version: Version,
    map: String,
    robot_radius: Option<f64>,
    margin: Option<f64>,
    wall_margin: Option<f64>,
    passage_margin: Option<f64>,
    goal_tolerance: Option<f64>,
    speed: Option<f64>,
    cables: Option<String>,
    #[serde(deserialize_with = "yaml::robots")]
    agents: Vec<AgentEntry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AgentEntry {
    name: String,
    start: PoseField,
    goal: Option<PoseField>,
    radius: Option<f64>,
    #[serde(default)]
    pinned: bool,
    tether: Option<TetherEntry>,
}

/// Reads a scenario and its map.
#[cfg_attr(not(feature = "ros"), allow(dead_code))]
pub fn read_scenario(file: &Path, warnings: &mut Warnings) -> Result<Scenario, FileError> {
    parse(
        &Document::load(file, &read_text(file, warnings)?)?,
        warnings,
    )
}

pub(super) fn parse(document: &Document, warnings: &mut Warnings) -> Result<Scenario, FileError> {
    let file = document.file();
    let scenario: ScenarioFile = document.read(warnings, |_| None)?;
    let map = locate(file, "map", &scenario.map, warnings);
    let poses = scenario.agents.iter().flat_map(AgentEntry::poses);
    yaml::warn_of_degrees(file, poses, warnings);
    let mission = scenario.into_mission().in_file(file)?;
    mission.check_settings().in_file(file)?;
    for robot in mission
        .robots
        .iter()
        .filter(|it| it.pinned && it.goal.is_some())
    {
        warnings.add(
            file,
            format!("{} is pinned, so its goal is ignored", robot.name),
        );
    }
    let grid =
        read_map(&map, warnings).map_err(|error| FileError::new(file, format!("map: {error}")))?;
    Ok(Scenario { grid, mission })
}

impl ScenarioFile {
    fn into_mission(self) -> Result<Mission, String> {
        if self.agents.is_empty() {
            return Err("agents: the list is empty".into());
        }
        if let Some(radius) = self.robot_radius.filter(|&radius| radius <= 0.0) {
            return Err(format!("robot_radius: must be above 0, not {radius}"));
        }
        let robots = self
            .agents
            .into_iter()
            .map(|agent| agent.into_robot(self.robot_radius));
        let usual = Mission::default();
        Ok(Mission {
            robots: robots.collect::<Result<_, _>>()?,
            margin: self.margin.unwrap_or(usual.margin),
            wall_margin: self.wall_margin.unwrap_or(usual.wall_margin),
            passage_margin: self.passage_margin.unwrap_or(usual.passage_margin),
            goal_tolerance: self.goal_tolerance.unwrap_or(usual.goal_tolerance),
            speed: self.speed.unwrap_or(usual.speed),
            cables: self
                .cables
                .as_deref()
                .map_or(Ok(usual.cables), cable_rule)?,
            ..usual
        })
    }
}

impl AgentEntry {
    /// Each with a name for messages.
    fn poses(&self) -> impl Iterator<Item = (String, Pose)> {
        let poses = [("start", Some(&self.start)), ("goal", self.goal.as_ref())].into_iter();
        poses.filter_map(|(field, pose)| Some((format!("{}'s {field}", self.name), pose?.0)))
    }

    fn into_robot(self, robot_radius: Option<f64>) -> Result<Task, String> {
        let Some(radius) = self.radius.or(robot_radius) else {
            return Err(format!(
                "missing field `robot_radius`: {} has no radius of its own",
                self.name
            ));
        };
        Ok(Task {
            name: self.name,
            radius,
            start: self.start.0,
            goal: self.goal.map(|goal| goal.0),
            pinned: self.pinned,
            tether: self.tether.map(Into::into),
        })
    }
}
