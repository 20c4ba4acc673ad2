//! The grid YAML of libMultiRobotPlanning and of the paper's benchmark.

use std::path::Path;

use serde::Deserialize;

use super::{FileError, GridMap, GridScenario, GridTask, Warnings, yaml};

#[derive(Deserialize)]
struct GridFile {
    map: MapEntry,
    #[serde(deserialize_with = "yaml::robots")]
    agents: Vec<AgentEntry>,
}

#[derive(Deserialize)]
struct MapEntry {
    dimensions: Pair,
    obstacles: Option<Vec<Pair>>,
}

#[derive(Deserialize)]
struct AgentEntry {
    name: Option<String>,
    start: Pair,
    goal: Pair,
}

/// Two whole numbers, which a script may have written as `[3.0, 4.0]`.
#[derive(Deserialize)]
#[serde(try_from = "Vec<f64>")]
struct Pair([i64; 2]);

impl TryFrom<Vec<f64>> for Pair {
    type Error = String;

    fn try_from(numbers: Vec<f64>) -> Result<Self, String> {
        match numbers[..] {
            [x, y] if x.fract() == 0.0 && y.fract() == 0.0 => Ok(Self([x as i64, y as i64])),
            [x, y] => Err(format!("expected whole numbers, not [{x}, {y}]")),
            _ => Err(format!("expected [x, y], not a list of {}", numbers.len())),
        }
    }
}

pub fn parse(file: &Path, text: &str, warnings: &mut Warnings) -> Result<GridScenario, FileError> {
    let GridFile { map: entry, agents } = yaml::parse(file, text, warnings)?;
    let [width, height] = entry.dimensions.0;
    let mut map = GridMap::new(width, height)
        .map_err(|cause| FileError::new(file, format!("map.dimensions: {cause}")))?;

    let mut first_stray = None;
    for obstacle in entry.obstacles.unwrap_or_default() {
        match map.cell(obstacle.0) {
            Ok(cell) => map.block(cell),
            Err(cause) => first_stray = first_stray.or(Some(cause)),
        }
    }
    if let Some(cause) = first_stray {
        warnings.add(
            file,
            format!("map.obstacles: {cause}; such obstacles are ignored"),
        );
    }

    let tasks = agents
        .into_iter()
        .enumerate()
        .map(|(index, agent)| GridTask {
            name: agent.name.unwrap_or_else(|| format!("agent{index}")),
            start: agent.start.0,
            goal: agent.goal.0,
        });
    Ok(GridScenario {
        map,
        tasks: tasks.collect(),
        rows_down: false,
    })
}
