//! The grid YAML of libMultiRobotPlanning and of the paper's benchmark.

use serde::Deserialize;

use super::error::{FileError, Warnings};
use super::grid_scenario::{GridMap, GridScenario, GridTask};
use super::yaml::{self, Document, UnknownKey, Value};

#[derive(Deserialize)]
struct GridFile {
    map: MapEntry,
    #[serde(deserialize_with = "yaml::robots")]
    agents: Vec<AgentEntry>,
}

#[derive(Deserialize)]
struct MapEntry {
    dimensions: Pair,
    #[serde(default, deserialize_with = "yaml::list_or_nothing")]
    obstacles: Vec<Pair>,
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
            _ => Err(yaml::wrong_length("[x, y]", numbers.len())),
        }
    }
}

pub fn parse(document: &Document, warnings: &mut Warnings) -> Result<GridScenario, FileError> {
    let file = document.file();
    let GridFile { map: entry, agents } = document.read(warnings, lost_obstacles)?;
    let [width, height] = entry.dimensions.0;
    let mut map = GridMap::new(width, height)
        .map_err(|cause| FileError::new(file, format!("map.dimensions: {cause}")))?;

    let mut first_stray = None;
    for obstacle in entry.obstacles {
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

/// `obstacles` is optional, so a slip in that key would otherwise drop every wall.
fn lost_obstacles(key: &UnknownKey) -> Option<String> {
    let is_a_cell = |value: &Value| matches!(value, Value::List(it) if it.items.len() == 2);
    let Value::List(list) = &key.value else {
        return None;
    };
    let lists_cells = list.items.first().is_some_and(|it| is_a_cell(&it.value));
    let name = key.name.to_lowercase();
    let is_a_synonym = ["obs", "wall", "block"]
        .iter()
        .any(|it| name.starts_with(it));
    let is_near = yaml::is_near_miss(&key.name, "obstacles") || (is_a_synonym && lists_cells);
    let advice = match (key.path.starts_with("map."), &*key.name) {
        (true, _) => "did you mean `obstacles`?",
        (false, "obstacles") => "indent `obstacles` under `map`, like `dimensions`",
        (false, _) => "did you mean `obstacles`, indented under `map`?",
    };
    is_near.then(|| advice.into())
}
