//! Tells the kinds of problem file apart.

use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::{
    FileError, GridScenario, Scenario, Warnings, grid_yaml, has_extension, moving_ai, read_text,
    scenario, stem, yaml,
};

/// The ground on which robots are to move, and their tasks.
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

/// Just enough of a YAML file to tell what it is.
#[derive(Deserialize)]
struct Outline {
    map: Option<MapField>,
    image: Option<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum MapField {
    File(String),
    Inline(IgnoredAny),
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

    let text = read_text(file, warnings)?;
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
    let outline: Outline = yaml::parse(file, &text, &mut Warnings::default())?;
    let map_name = match outline.map {
        Some(MapField::Inline(_)) => {
            let grid = grid_yaml::parse(file, &text, warnings)?;
            let [width, height] = grid.map.size();
            return Ok(ProblemFile {
                instance: Instance::Grid(grid),
                map_name: format!("{width}x{height}"),
            });
        }
        Some(MapField::File(map)) => stem(Path::new(&map)),
        None if outline.image.is_some() => return Err(only_a_map("a scenario")),
        // The scenario's reader names the key that is missing or misspelt.
        None => String::new(),
    };
    let instance = Instance::Metric(scenario::parse(file, &text, warnings)?);
    Ok(ProblemFile { instance, map_name })
}
