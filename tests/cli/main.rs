//! The `xg-cbs` executable, run as a user runs it.

#![cfg(test)]

mod bench;
mod limits;
mod plan;
mod sites;
mod stored_plans;
mod tethers;

use std::process::{Command, Output};

use serde_json::Value;

const GRID: &str = "tests/fixtures/v1/grid.yaml";
const GRID_PLAN: &str = "tests/fixtures/v1/grid_plan.json";
const SCEN: &str = "tests/fixtures/v1/hall.scen";
const SCENARIO: &str = "tests/fixtures/v1/scenario.yaml";
const CROSSING: &str = "examples/grids/road_crossing.yaml";

/// The command with these words. Temporary files have spaces in their paths, so they come apart.
fn xg_cbs(words: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xg-cbs"));
    command.args(words.split_whitespace());
    command
}

fn scratch() -> tempfile::TempDir {
    tempfile::TempDir::with_prefix("my plans ").unwrap()
}

struct Printed {
    out: String,
    err: String,
}

impl Printed {
    #[track_caller]
    fn expecting(code: i32, output: Output) -> Self {
        let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        assert_eq!(output.status.code(), Some(code), "{out}{err}");
        Self { out, err }
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

/// Runs a command that must exit with `code`.
#[track_caller]
fn run(code: i32, command: &mut Command) -> Printed {
    Printed::expecting(code, command.output().unwrap())
}

#[test]
fn every_command_has_examples_and_completes() {
    let completions = run(0, &mut xg_cbs("completions bash")).out;
    assert!(completions.contains("--max-segments"));
    for command in ["", "plan", "check", "explain", "bench", "completions"] {
        let help = run(0, xg_cbs(command).arg("--help")).out;
        let (_, examples) = help.split_once("Examples:").unwrap();
        assert!(examples.contains(&format!("xg-cbs {command}")), "{help}");
    }
}

#[test]
fn a_closed_pipe_is_no_error_but_a_full_disk_is() {
    for words in [
        format!("plan {GRID} --first --json"),
        format!("bench {GRID} --first"),
        "completions zsh".into(),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(run(0, xg_cbs(&words).stdout(writer)).err, "");
        let full = std::fs::File::options()
            .write(true)
            .open("/dev/full")
            .unwrap();
        assert!(
            run(2, xg_cbs(&words).stdout(full))
                .err
                .contains("standard output")
        );
    }
}
