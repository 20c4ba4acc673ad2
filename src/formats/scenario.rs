//! A metric scenario: a map_server map, and robots with poses on it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;

use super::error::{FileError, InFile, Warnings};
use super::map_server::{read_map, read_mask};
use super::paths::locate;
use super::site::read_zones;
use super::speed_scale::SpeedScaleEntry;
use super::tether::{TetherEntry, cable_rule};
use super::text::read_text;
use super::version::Version;
use super::yaml::{self, Document, PoseField};
use crate::world::{KeepoutMask, Mission, OccupancyGrid, Pose, Site, SpeedMask, SpeedScale, Task};

/// A mission and its map.
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    pub grid: OccupancyGrid,
    pub mission: Mission,
    /// Where its zones are from.
    #[cfg_attr(not(feature = "ros"), allow(dead_code))]
    pub site_file: Option<PathBuf>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ScenarioFile {
    #[serde(default, rename = "version")]
    _version: Version,
    map: String,
    site: Option<String>,
    keepout: Option<String>,
    speed_mask: Option<String>,
    speed_scale: Option<SpeedScaleEntry>,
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
    let map = scenario.map.clone();
    let poses = scenario.agents.iter().flat_map(AgentEntry::poses);
    yaml::warn_of_degrees(file, poses, warnings);
    let site = Arc::new(scenario.read_rules(file, warnings)?);
    let site_file =
        (scenario.site.as_ref()).map(|name| locate(file, "site", name, &mut Warnings::default()));
    let mission = scenario.into_mission(site).in_file(file)?;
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
    let grid = read_named(file, "map", &map, read_map, warnings)?;
    Ok(Scenario {
        grid,
        mission,
        site_file,
    })
}

/// Reads the file that a `field` of the scenario names.
fn read_named<T>(
    scenario: &Path,
    field: &str,
    name: &str,
    read: fn(&Path, &mut Warnings) -> Result<T, FileError>,
    warnings: &mut Warnings,
) -> Result<T, FileError> {
    read(&locate(scenario, field, name, warnings), warnings)
        .map_err(|error| FileError::new(scenario, format!("{field}: {error}")))
}

impl ScenarioFile {
    fn read_rules(&self, file: &Path, warnings: &mut Warnings) -> Result<Site, FileError> {
        let mut site = Site::default();
        if let Some(name) = &self.site {
            site = site.with_zones(read_named(file, "site", name, read_zones, warnings)?);
        }
        if let Some(name) = &self.keepout {
            let grid = read_named(file, "keepout", name, read_mask, warnings)?;
            site.keepout = Some(Arc::new(KeepoutMask::new(grid)));
        }
        if let Some(name) = &self.speed_mask {
            let grid = read_named(file, "speed_mask", name, read_mask, warnings)?;
            let scale = (self.speed_scale).map_or_else(SpeedScale::default, Into::into);
            if !grid.cells().iter().any(|&it| scale.limit(it).is_some()) {
                let warning = "speed_mask: it sets no limit anywhere; greys need `mode: scale`";
                warnings.add(file, warning);
            }
            site.speed_mask = Some(Arc::new(SpeedMask { grid, scale }));
        } else if self.speed_scale.is_some() {
            let cause = "speed_scale: there is no `speed_mask` for it";
            return Err(FileError::new(file, cause));
        }
        Ok(site)
    }

    fn into_mission(self, site: Arc<Site>) -> Result<Mission, String> {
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
            site,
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
