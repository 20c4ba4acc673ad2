//! The files that the commands read and write.

use std::path::Path;

use super::outcome::BadInput;
use crate::Problem;
use crate::formats::{FileError, InFile, write_atomically};

/// Reads a problem with its first `agents` robots. With no such number, a `.scen` gives `scen_rows`.
pub fn read_problem(
    file: &Path,
    agents: Option<usize>,
    scen_rows: Option<usize>,
) -> Result<Problem, BadInput> {
    let problem = Problem::read(file, agents.or(scen_rows))?;
    Ok(match agents {
        Some(count) => problem.with_first_robots(count)?,
        None => problem,
    })
}

pub fn write_file(file: &Path, content: &str) -> Result<(), FileError> {
    create_folder_of(file)?;
    write_atomically(file, content.as_bytes()).in_file(file)
}

pub fn create_folder_of(file: &Path) -> Result<(), FileError> {
    let folder = file.parent().unwrap_or(Path::new(""));
    std::fs::create_dir_all(folder).in_file(folder)
}
