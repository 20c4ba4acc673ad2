//! The `xg-cbs` command.

mod arguments;
mod bench;
mod check;
mod pictures;
mod plan;
mod terminal;
mod watch;

use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::Problem;
use crate::formats::{FileError, InFile, write_atomically};
use arguments::{Arguments, Command};

/// How a command ends, when its input was sound.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Success = 0,
    /// There is no plan, or the plan is invalid.
    Failure = 1,
    /// A bug in the planner.
    InternalError = 3,
    /// What shells report after SIGINT.
    Interrupted = 130,
}

/// Input that cannot be used, or output that cannot be written.
struct BadInput(String);

const BAD_INPUT: u8 = 2;

impl<E: std::error::Error> From<E> for BadInput {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Plan(arguments) => plan::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Explain(arguments) => check::explain(&arguments),
        Command::Bench(arguments) => bench::run(&arguments),
        Command::Completions { shell } => print_completions(shell),
    };
    ExitCode::from(match outcome {
        Ok(outcome) => outcome as u8,
        Err(BadInput(message)) => {
            terminal::report("error", &message);
            BAD_INPUT
        }
    })
}

fn print_completions(shell: clap_complete::Shell) -> Result<Outcome, BadInput> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "xg-cbs", &mut script);
    terminal::print(&String::from_utf8_lossy(&script))?;
    Ok(Outcome::Success)
}

/// Reads a problem with its first `agents` robots. With no such number, a `.scen` gives `scen_rows`.
fn read_problem(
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

fn write_file(file: &Path, content: &str) -> Result<(), FileError> {
    create_folder_of(file)?;
    write_atomically(file, content.as_bytes()).in_file(file)
}

fn create_folder_of(file: &Path) -> Result<(), FileError> {
    let folder = file.parent().unwrap_or(Path::new(""));
    std::fs::create_dir_all(folder).in_file(folder)
}
