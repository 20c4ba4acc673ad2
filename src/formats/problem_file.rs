//! Tells the kinds of problem file apart.

use std::path::Path;

use super::error::{FileError, Warnings};
use super::grid_scenario::GridScenario;
use super::paths::{has_extension, refuse_image, stem};
use super::scenario::{self, Scenario};
use super::text::read_text_or_pipe;
use super::yaml::{Document, Value};
use super::{grid_yaml, moving_ai};

/// A map and the robots' tasks on it.
#[derive(Clone, Debug, PartialEq)]
pub enum Instance {
    Grid(GridScenario),
    Metric(Scenario),
}

#[derive(Clone, Debug, PartialEq)]
pub struct ProblemFile {
    pub instance: Instance,
    /// The stem of the map's file, or the size of a grid that has none.
    pub map_name: String,
}

/// Reads a grid YAML, a metric scenario, or at most `scen_rows` rows of a MovingAI `.scen`.
pub fn read_problem(
    file: &Path,
    scen_rows: Option<usize>,
    warnings: &mut Warnings,
) -> Result<ProblemFile, FileError> {
    let only_a_map = |wanted| {
        FileError::new(
            file,
            format!("this is a map with no robots; give {wanted} that names it"),
        )
    };

    refuse_image(file)?;
    let text = read_text_or_pipe(file, warnings)?;
    if has_extension(file, &["map"]) {
        return Err(only_a_map("a .scen"));
    }
    if has_extension(file, &["scen"]) || moving_ai::is_scen(&text) {
        let (grid, map) = moving_ai::parse(file, &text, scen_rows, warnings)?;
        return Ok(ProblemFile {
            instance: Instance::Grid(grid),
            map_name: stem(&map),
        });
    }
    let document = Document::load(file, &text)?;
    drop(text);
    let map_name = match document.get("map") {
        Some(Value::Mapping(_)) => {
            let grid = grid_yaml::parse(&document, warnings)?;
            let [width, height] = grid.map.size();
            return Ok(ProblemFile {
                instance: Instance::Grid(grid),
                map_name: format!("{width}x{height}"),
            });
        }
        Some(Value::Text(map)) => stem(Path::new(&**map)),
        None if document.get("image").is_some() => return Err(only_a_map("a scenario")),
        None if document.get("zones").is_some() => {
            return Err(FileError::new(
                file,
                "this is a site file; give a scenario that names it as its `site`",
            ));
        }
        None if document.get("status").is_some() => {
            return Err(FileError::new(
                file,
                "this is a plan; give the problem that it solves",
            ));
        }
        _ if document.get("dimensions").is_some() => {
            return Err(FileError::new(
                file,
                "indent `dimensions` and `obstacles` under `map`",
            ));
        }
        // The scenario's reader names the key that is missing or misspelt.
        _ => String::new(),
    };
    let instance = Instance::Metric(scenario::parse(&document, warnings)?);
    Ok(ProblemFile { instance, map_name })
}
