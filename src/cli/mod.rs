//! The `xg-cbs` command.

mod arguments;
mod bench;
mod check;
mod files;
mod moment;
mod outcome;
mod pictures;
mod plan;
mod replay;
mod terminal;
mod watch;

#[cfg(test)]
mod tests;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use arguments::{Arguments, Command};
use outcome::{BadInput, Outcome};

const BAD_INPUT: u8 = 2;

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Plan(arguments) => plan::run(&arguments),
        Command::Check(arguments) => check::run(&arguments),
        Command::Explain(arguments) => check::explain(&arguments),
        Command::Replay(arguments) => replay::run(&arguments),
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
