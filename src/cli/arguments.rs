//! The command line's words, and its help.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PathBufValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};

use super::files::read_problem;
use super::moment::Moment;
use super::outcome::BadInput;
use crate::formats::has_extension;
use crate::{LowLevel, Options, Problem, Rules, Solver};

const EXAMPLES: &str = "\
Examples:
  xg-cbs plan examples/warehouse.yaml --explain plan.html
  xg-cbs plan examples/grids/road_crossing.yaml --json > plan.json
  xg-cbs check examples/grids/road_crossing.yaml plan.json
  xg-cbs bench examples/grids/*.yaml --solver xg-cbs --csv runs.csv

Exit codes: 0 solved or valid; 1 no plan, or an invalid one; 2 bad input; 3 a bug;
130 interrupted.";

const PLAN_EXAMPLES: &str = "\
Examples:
  xg-cbs plan examples/warehouse.yaml --explain plan.html
  xg-cbs plan den520d-random-1.scen --agents 100 --time-limit 5 --json
  xg-cbs plan grid.yaml --rules paper --solver xg-cbs --low-level xg-astar --max-segments 2

Ctrl-C ends the search, and prints the best plan so far.";

const CHECK_EXAMPLES: &str = "\
Examples:
  xg-cbs check grid.yaml plan.json
  xg-cbs plan grid.yaml --json | xg-cbs check grid.yaml -";

const EXPLAIN_EXAMPLES: &str = "\
Examples:
  xg-cbs explain scenario.yaml plan.json --output plan.html
  xg-cbs explain scenario.yaml plan.json --output pictures/";

const REPLAY_EXAMPLES: &str = "\
Examples:
  xg-cbs replay record/ --output shift.html
  xg-cbs replay record/ --from 14:02 --to 14:05 --output incident.html
  xg-cbs replay record/ --from '2026-03-09 06:00' --to '2026-03-09 14:00' --output early.html

A TIME is in this machine's time zone, unless it ends in an offset such as +01:00 or Z. One with no
date is the last such time in the record. It may also be the seconds since 1970, as in audit.jsonl.";

const BENCH_EXAMPLES: &str = "\
Examples:
  xg-cbs bench warehouse-*.scen --agents 100 --time-limit 5 --csv runs.csv
  xg-cbs bench grids/*.yaml --solver auto,xg-cbs,cbs
  xg-cbs bench grids/*.yaml --rules paper --bound-from-cbs --csv runs.csv \\
      --solver cbs,xg-cbs --low-level astar,xg-astar,wxg-astar,sr-astar";

const COMPLETIONS_EXAMPLES: &str = "\
Examples:
  source <(xg-cbs completions bash)
  xg-cbs completions fish > ~/.config/fish/completions/xg-cbs.fish";

/// Plans for a fleet of robots, in a few segments in which no two paths touch.
#[derive(Parser)]
#[command(name = "xg-cbs", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Find a plan
    #[command(after_help = PLAN_EXAMPLES)]
    Plan(PlanArguments),
    /// Check a plan against its problem, and name the first fault
    #[command(after_help = CHECK_EXAMPLES)]
    Check(CheckArguments),
    /// Draw a plan: as one HTML page, or as one SVG per segment
    #[command(after_help = EXPLAIN_EXAMPLES)]
    Explain(ExplainArguments),
    /// Play a planner's record back, as one HTML page
    #[command(after_help = REPLAY_EXAMPLES)]
    Replay(ReplayArguments),
    /// Plan many problems, and report each class of map and robot count
    #[command(after_help = BENCH_EXAMPLES)]
    Bench(BenchArguments),
    /// Print a script that completes this command in a shell
    #[command(after_help = COMPLETIONS_EXAMPLES)]
    Completions {
        #[arg(ignore_case = true)]
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct PlanArguments {
    /// A grid YAML, a MovingAI .scen or a metric scenario
    pub problem: PathBuf,
    /// Print the plan as JSON, in place of a summary
    #[arg(long)]
    pub json: bool,
    /// Also draw the plan, as `xg-cbs explain` does
    #[arg(long, value_name = "FILE.html", value_parser = pictures())]
    pub explain: Option<PathBuf>,
    /// auto finds the fewest segments, and cbs the lowest sum of costs
    #[arg(long, help_heading = "Search", ignore_case = true, default_value = Solver::default().name(), value_parser = choice(&Solver::ALL, Solver::name))]
    pub solver: Solver,
    /// How XG-CBS plans for one robot
    #[arg(long, help_heading = "Search", ignore_case = true, default_value = LowLevel::default().name(), value_parser = choice(&LowLevel::ALL, LowLevel::name))]
    pub low_level: LowLevel,
    #[command(flatten)]
    pub search: SearchArguments,
}

#[derive(Args)]
pub struct CheckArguments {
    /// A grid YAML, a MovingAI .scen or a metric scenario
    pub problem: PathBuf,
    /// The plan's JSON, or - for standard input
    #[arg(value_name = "PLAN.json")]
    pub plan: PathBuf,
    /// Take the first N robots [default: all; of a .scen, as many as the plan has]
    #[arg(long, value_name = "N", value_parser = robot_count)]
    pub agents: Option<usize>,
}

#[derive(Args)]
pub struct ExplainArguments {
    #[command(flatten)]
    pub input: CheckArguments,
    /// FILE.html: a page. FILE.svg: the segments side by side. DIRECTORY/: one SVG per segment
    #[arg(short, long, value_name = "FILE.html|DIRECTORY", value_parser = pictures())]
    pub output: PathBuf,
}

#[derive(Args)]
pub struct ReplayArguments {
    /// The planner's record_dir
    pub record: PathBuf,
    /// The page to write
    #[arg(short, long, value_name = "FILE.html", value_parser = page())]
    pub output: PathBuf,
    /// Begin at this time [default: the record's start]
    #[arg(long, value_name = "TIME")]
    pub from: Option<Moment>,
    /// End at this time [default: the record's end]
    #[arg(long, value_name = "TIME")]
    pub to: Option<Moment>,
}

#[derive(Args)]
pub struct BenchArguments {
    /// Grid YAMLs, MovingAI .scen files or metric scenarios
    #[arg(required = true, value_name = "PROBLEM")]
    pub problems: Vec<PathBuf>,
    /// As in the paper: run CBS first, and bound XG-CBS's first plan by the segments of CBS's
    #[arg(long)]
    pub bound_from_cbs: bool,
    /// Write one row per problem and solver
    #[arg(long, value_name = "FILE", value_parser = output())]
    pub csv: Option<PathBuf>,
    /// Print those rows as JSON, in place of the table
    #[arg(long)]
    pub json: bool,
    /// Keep each plan's JSON, named after its problem
    #[arg(long, value_name = "DIRECTORY", value_parser = directory())]
    pub plans: Option<PathBuf>,
    /// Keep a page that explains each plan, named after its problem
    #[arg(long, value_name = "DIRECTORY", value_parser = directory())]
    pub explain: Option<PathBuf>,
    /// The solvers to compare, with commas between them
    #[arg(long, help_heading = "Search", ignore_case = true, value_delimiter = ',', default_value = Solver::default().name(), value_parser = choice(&Solver::ALL, Solver::name))]
    pub solver: Vec<Solver>,
    /// How XG-CBS plans for one robot. It runs once with each, if there are several
    #[arg(long, help_heading = "Search", ignore_case = true, value_delimiter = ',', default_value = LowLevel::default().name(), value_parser = choice(&LowLevel::ALL, LowLevel::name))]
    pub low_level: Vec<LowLevel>,
    #[command(flatten)]
    pub search: SearchArguments,
}

#[derive(Args)]
#[command(next_help_heading = "Search", allow_negative_numbers = true)]
pub struct SearchArguments {
    /// Take the first N robots [default: all]
    #[arg(long, value_name = "N", value_parser = robot_count)]
    agents: Option<usize>,
    /// Fleet rules are safe under any delays; paper rules reproduce the paper, on grids
    #[arg(long, ignore_case = true, default_value = Rules::default().name(), value_parser = choice(&Rules::ALL, Rules::name))]
    pub rules: Rules,
    /// From 0 to 1: how much wxg-astar weighs fewer segments against fewer steps
    #[arg(long, value_name = "W", default_value_t = Options::default().weight)]
    weight: f64,
    /// Find the quickest plan within R segments, rather than the fewest segments
    #[arg(long, value_name = "R")]
    max_segments: Option<usize>,
    /// Prefer plans that last at most F times as long as the slowest robot would take alone; 0 for no limit
    #[arg(long, value_name = "F", default_value_t = Options::default().max_stretch.unwrap_or(0.0))]
    max_stretch: f64,
    /// Stop at the first plan that meets the bound
    #[arg(long)]
    first: bool,
    /// Stop after this long, with the best plan so far
    #[arg(long, value_name = "SECONDS", default_value_t = Options::default().time_limit.as_secs_f64())]
    time_limit: f64,
    /// Stop after N search steps instead, so that a seed gives the same plan on any 64-bit machine
    #[arg(long, value_name = "N", conflicts_with = "time_limit")]
    work_limit: Option<u64>,
    /// Threads for auto [default: one per core, up to four]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Seeds every random choice
    #[arg(long, value_name = "N", default_value_t = Options::default().seed)]
    seed: u64,
}

impl SearchArguments {
    /// With the default solver and low level.
    pub fn options(&self) -> Result<Options, BadInput> {
        let time_limit = Duration::try_from_secs_f64(self.time_limit).map_err(|_| {
            BadInput("--time-limit must be a finite number of seconds, above 0".into())
        })?;
        let options = Options {
            weight: self.weight,
            max_segments: self.max_segments,
            max_stretch: Some(self.max_stretch).filter(|&stretch| stretch != 0.0),
            first: self.first,
            time_limit,
            work_limit: self.work_limit,
            threads: self.threads,
            seed: self.seed,
            ..Options::default()
        };
        options
            .check()
            .map_err(|(field, cause)| BadInput(format!("--{} {cause}", field.replace('_', "-"))))?;
        Ok(options)
    }

    pub fn problem(&self, file: &Path) -> Result<Problem, BadInput> {
        Ok(read_problem(file, self.agents, None)?.with_rules(self.rules)?)
    }
}

/// One of `all`, by its name.
fn choice<T: Copy + Send + Sync>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.iter().map(move |&it| name(it))).try_map(move |word| {
        all.iter()
            .copied()
            .find(|&it| name(it).eq_ignore_ascii_case(&word))
            .ok_or("unknown name")
    })
}

fn robot_count(word: &str) -> Result<usize, &'static str> {
    word.parse()
        .ok()
        .filter(|&count| count > 0)
        .ok_or("must be a whole number, at least 1")
}

fn pictures() -> impl TypedValueParser<Value = PathBuf> {
    output().try_map(|path| {
        match has_extension(&path, &["html", "htm", "svg"]) || !names_a_file(&path) {
            true => Ok(path),
            false => Err(
                "only .html and .svg files can be written; print the page for a PDF, or end a \
                 directory's name with /",
            ),
        }
    })
}

fn page() -> impl TypedValueParser<Value = PathBuf> {
    output().try_map(|path| match has_extension(&path, &["html", "htm"]) {
        true => Ok(path),
        false => Err("a replay is a page, so end its name with .html"),
    })
}

fn directory() -> impl TypedValueParser<Value = PathBuf> {
    output().try_map(|path| match names_a_file(&path) {
        true => Err("that looks like a file, but a directory is needed; end its name with /"),
        false => Ok(path),
    })
}

/// Whether a name such as `plan.png` was meant for a file. `run-1.5` and `run.first` were not.
fn names_a_file(path: &Path) -> bool {
    let is_a_format = |extension: &str| {
        (2..=4).contains(&extension.len()) && extension.chars().all(|it| it.is_ascii_alphabetic())
            || extension == "mp4"
    };
    let extension = path.extension().and_then(|it| it.to_str());
    extension.is_some_and(is_a_format) && !path.is_dir() && !path.to_string_lossy().ends_with('/')
}

/// A slip such as `--csv *.yaml` must not overwrite a problem.
fn output() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| {
        match has_extension(&path, &["yaml", "yml", "scen", "map", "json"]) {
            true => Err("that is the name of an input file; name the output"),
            false => Ok(path),
        }
    })
}
