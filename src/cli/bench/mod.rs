//! `xg-cbs bench`.

mod memory;
mod row;
mod table;

use std::fs::File;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::arguments::BenchArguments;
use super::watch::Watch;
use super::{BadInput, Outcome, plan, terminal, write_file};
use crate::formats::InFile;
use crate::{Options, Problem, Solver};
use row::Row;

pub fn run(arguments: &BenchArguments) -> Result<Outcome, BadInput> {
    let options = arguments.search.options()?;
    check_problems(arguments)?;
    let mut rows = Vec::new();
    let outcome = run_all(arguments, &options, &mut rows);
    // What was measured is reported, however the run ended.
    if arguments.json {
        terminal::print(&(serde_json::to_string(&rows)? + "\n"))?;
    } else if !rows.is_empty() {
        terminal::print_lines(&table::lines(&rows))?;
    }
    outcome
}

/// Reads every file once, so that a bad one stops the run at its start rather than an hour in.
fn check_problems(arguments: &BenchArguments) -> Result<(), BadInput> {
    let mut names = FxHashSet::default();
    for file in &arguments.problems {
        terminal::warn(arguments.search.problem(file)?.warnings());
        if arguments.plans.is_some() && !names.insert(plan_name(file)) {
            return Err(BadInput(format!(
                "--plans: two problems would both be kept as {}",
                plan_name(file)
            )));
        }
    }
    Ok(())
}

fn run_all(
    arguments: &BenchArguments,
    options: &Options,
    rows: &mut Vec<Row>,
) -> Result<Outcome, BadInput> {
    let mut csv = match &arguments.csv {
        Some(file) => Some((
            file,
            csv::Writer::from_writer(File::create(file).in_file(file)?),
        )),
        None => None,
    };
    let watch = Watch::of_bench(arguments.problems.len());
    for file in &arguments.problems {
        let (row, json) = run_one(arguments, file, options.clone(), &watch, rows.len())?;
        // A search that was cut short would spoil the means.
        if watch.is_interrupted() {
            return Ok(Outcome::Interrupted);
        }
        if let Some((file, csv)) = &mut csv {
            csv.serialize(row.for_spreadsheets()).in_file(file)?;
            csv.flush().in_file(file)?;
        }
        rows.push(row);
        if let Some(folder) = &arguments.plans {
            write_file(&folder.join(plan_name(file)), &json)?;
        }
    }
    Ok(Outcome::Success)
}

/// One problem's figures, and its plan's JSON.
fn run_one(
    arguments: &BenchArguments,
    file: &Path,
    mut options: Options,
    watch: &Watch,
    done: usize,
) -> Result<(Row, String), BadInput> {
    let problem = arguments.search.problem(file)?;
    let mut row = Row::new(file, &problem);
    watch.show(
        done,
        &file.file_name().unwrap_or_default().to_string_lossy(),
    );
    if arguments.bound_from_cbs {
        row.cbs_segments = segments_of_cbs(&problem, &options, watch);
        options.first_bound = row.cbs_segments;
    }
    memory::reset_peak();
    let (result, elapsed) = watch.plan(&problem, &options);
    row.peak_megabytes = memory::peak_megabytes();
    row.total_seconds = elapsed.as_secs_f64();
    Ok(match result {
        Ok(plan) => (row.solved(&plan), plan.to_json()),
        Err(error) => {
            let outcome = plan::unsolved(&problem, error, elapsed)?;
            row.status.clone_from(&outcome.status);
            (row, outcome.to_json())
        }
    })
}

fn segments_of_cbs(problem: &Problem, options: &Options, watch: &Watch) -> Option<usize> {
    let cbs = Options {
        solver: Solver::Cbs,
        max_segments: None,
        ..options.clone()
    };
    watch
        .plan(problem, &cbs)
        .0
        .ok()
        .map(|plan| plan.segment_count())
}

fn plan_name(problem: &Path) -> String {
    format!("{}.json", problem.file_stem().unwrap_or_default().display())
}
