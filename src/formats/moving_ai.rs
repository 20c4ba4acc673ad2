//! The `.scen` and `.map` files of the MovingAI benchmark (Stern et al. 2019).

use std::path::{Path, PathBuf};

use super::error::{FileError, InFile, Warnings};
use super::grid_scenario::{GridMap, GridScenario, GridTask};
use super::paths::locate;
use super::text::read_text;
use crate::world::MAX_ROBOTS;

/// `E` and `S` are the stations of the League of Robot Runners' warehouses.
const FREE: &str = ".GSE";
const BLOCKED: &str = "@OTW";

/// One line of a `.scen`.
struct Row<'a> {
    map: &'a str,
    size: [i64; 2],
    start: [i64; 2],
    goal: [i64; 2],
}

/// Whether a text opens with `version 1`, as a `.scen` does and no YAML problem can.
pub fn is_scen(text: &str) -> bool {
    lines(text).next().is_some_and(|(_, line)| is_version(line))
}

/// Reads at most `rows` rows and their map, and gives the map's file too.
pub fn parse(
    file: &Path,
    text: &str,
    rows: Option<usize>,
    warnings: &mut Warnings,
) -> Result<(GridScenario, PathBuf), FileError> {
    // A spreadsheet may have quoted the columns.
    let text = text.replace('"', "");
    let rows = parse_rows(&text, rows.unwrap_or(usize::MAX)).in_file(file)?;
    let Some(first) = rows.first() else {
        return Err(FileError::new(file, "the scenario has no rows"));
    };
    let map_file = find_map(file, first.map);
    let map = read_map(&map_file, warnings)
        .map_err(|error| FileError::new(file, format!("map: {error}")))?;
    let size = map.size().map(i64::from);
    if let Some(Row { size: other, .. }) = rows.iter().find(|row| row.size != size) {
        warnings.add(
            file,
            format!(
                "a row is for a map of size {other:?}, but {} has size {size:?}",
                first.map
            ),
        );
    }
    let tasks = rows.iter().enumerate().map(|(index, row)| GridTask {
        name: format!("agent{index}"),
        start: row.start,
        goal: row.goal,
    });
    Ok((
        GridScenario {
            map,
            tasks: tasks.collect(),
            rows_down: true,
        },
        map_file,
    ))
}

/// The lines that say something, trimmed and with their numbers.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty())
}

fn is_version(line: &str) -> bool {
    let mut words = line.split_whitespace();
    words
        .next()
        .is_some_and(|word| word.eq_ignore_ascii_case("version"))
        && words
            .next()
            .is_some_and(|number| number.parse::<f64>().is_ok())
}

fn parse_rows(text: &str, most: usize) -> Result<Vec<Row<'_>>, String> {
    let mut rows: Vec<Row> = Vec::new();
    let is_row = |line: &str| !line.starts_with('#') && !is_version(line);
    for (number, line) in lines(text).filter(|(_, line)| is_row(line)).take(most) {
        if rows.len() == MAX_ROBOTS {
            return Err(format!(
                "more robots than the limit of {MAX_ROBOTS}; take fewer with --agents"
            ));
        }
        let row = parse_row(line).map_err(|cause| format!("line {number}: {cause}"))?;
        if let Some(first) = rows.first().filter(|first| first.map != row.map) {
            return Err(format!(
                "line {number}: its map is {}, but the first row's is {}",
                row.map, first.map
            ));
        }
        rows.push(row);
    }
    Ok(rows)
}

/// Takes the numbers from both ends, since the map's name between them may hold spaces.
fn parse_row(line: &str) -> Result<Row<'_>, String> {
    const COLUMNS: &str = "expected nine columns: bucket, map, width, height, start x, start y, goal x, goal y, length";
    let (_bucket, mut rest) = line.split_once(char::is_whitespace).ok_or(COLUMNS)?;
    let mut columns = [""; 7];
    for column in columns.iter_mut().rev() {
        (rest, *column) = rest
            .trim()
            .rsplit_once(char::is_whitespace)
            .ok_or(COLUMNS)?;
    }
    let [width, height, start_x, start_y, goal_x, goal_y, _length] = columns;
    Ok(Row {
        map: rest.trim(),
        size: [whole("width", width)?, whole("height", height)?],
        start: [whole("start x", start_x)?, whole("start y", start_y)?],
        goal: [whole("goal x", goal_x)?, whole("goal y", goal_y)?],
    })
}

fn whole(field: &str, word: &str) -> Result<i64, String> {
    match word.parse::<f64>() {
        Ok(number) if number.fract() == 0.0 => Ok(number as i64),
        _ => Err(format!("{field}: expected a whole number, not `{word}`")),
    }
}

/// Older scenarios name their map with the folders of the benchmark's own tree, so a path that
/// leads nowhere is usual here and gets no warning.
fn find_map(scen: &Path, name: &str) -> PathBuf {
    locate(scen, "map", name, &mut Warnings::default())
}

fn read_map(file: &Path, warnings: &mut Warnings) -> Result<GridMap, FileError> {
    let text = read_text(file, warnings)?;
    let mut lines = lines(&text);
    let mut map = parse_header(&mut lines).in_file(file)?;
    if let Some(mark) = parse_terrain(lines, &mut map).in_file(file)? {
        warnings.add(
            file,
            format!("unknown terrain {mark:?} is taken as an obstacle"),
        );
    }
    Ok(map)
}

fn parse_header<'a>(lines: &mut impl Iterator<Item = (usize, &'a str)>) -> Result<GridMap, String> {
    let (mut width, mut height) = (None, None);
    for (number, line) in lines {
        let (key, value) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let size = || whole(key, value.trim()).map_err(|cause| format!("line {number}: {cause}"));
        match key.to_lowercase().as_str() {
            "type" => {}
            "width" => width = Some(size()?),
            "height" => height = Some(size()?),
            "map" => break,
            _ => {
                return Err(format!(
                    "line {number}: expected `type`, `height`, `width` or `map`"
                ));
            }
        }
    }
    GridMap::new(
        width.ok_or("missing field `width`")?,
        height.ok_or("missing field `height`")?,
    )
}

/// Blocks the obstacles, and gives the first mark that the format does not define.
fn parse_terrain<'a>(
    mut lines: impl Iterator<Item = (usize, &'a str)>,
    map: &mut GridMap,
) -> Result<Option<char>, String> {
    let [width, height] = map.size();
    let mut unknown = None;
    for y in 0..height {
        let (number, line) = lines
            .next()
            .ok_or_else(|| format!("height is {height}, but the map ends after {y} rows"))?;
        let found = line.chars().count();
        if found != width as usize {
            return Err(format!(
                "line {number}: width is {width}, but this row has {found} cells"
            ));
        }
        for (x, mark) in (0..)
            .zip(line.chars())
            .filter(|&(_, mark)| !FREE.contains(mark))
        {
            map.block([x, y]);
            unknown = unknown.or((!BLOCKED.contains(mark)).then_some(mark));
        }
    }
    match lines.next() {
        Some((number, _)) => Err(format!(
            "line {number}: height is {height}, but the map has more rows"
        )),
        None => Ok(unknown),
    }
}
