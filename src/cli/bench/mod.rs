//! `xg-cbs bench`.

mod row;
mod table;

use std::path::Path;

use rustc_hash::FxHashSet;

use super::arguments::BenchArguments;
use super::files::{create_folder_of, write_file};
use super::outcome::{BadInput, Outcome};
use super::watch::Watch;
use super::{plan, terminal};
use crate::basics::resident_memory;
use crate::formats::{FileError, InFile, PlanFile, stem};
use crate::{Options, Plan, Problem, Solver};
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
    let keeps_files = arguments.plans.is_some() || arguments.explain.is_some();
    let mut names = FxHashSet::default();
    for file in &arguments.problems {
        terminal::warn(arguments.search.problem(file)?.warnings());
        if keeps_files && !names.insert(stem(file)) {
            return Err(
                FileError::new(file, "its plan would be kept under the name of another's").into(),
            );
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
        Some(file) => {
            create_folder_of(file)?;
            Some((file, csv::Writer::from_path(file).in_file(file)?))
        }
        None => None,
    };
    let watch = Watch::of_bench(arguments.problems.len());
    for file in &arguments.problems {
        watch.show(rows.len(), &stem(file));
        let (row, result) = run_one(arguments, file, options.clone(), &watch)?;
        // A search that was cut short would spoil the means.
        if watch.is_interrupted() {
            return Ok(Outcome::Interrupted);
        }
        if let Some((file, csv)) = &mut csv {
            csv.serialize(row.for_spreadsheets()).in_file(file)?;
            csv.flush().in_file(file)?;
        }
        rows.push(row);
        keep(arguments, &stem(file), &result)?;
    }
    Ok(Outcome::Success)
}

/// One problem's figures, and its plan or what is stored in place of one.
fn run_one(
    arguments: &BenchArguments,
    file: &Path,
    mut options: Options,
    watch: &Watch,
) -> Result<(Row, Result<Plan, PlanFile>), BadInput> {
    let problem = arguments.search.problem(file)?;
    let mut row = Row::new(file, &problem);
    if arguments.bound_from_cbs {
        row.cbs_segments = segments_of_cbs(&problem, &options, watch);
        options.first_bound = row.cbs_segments;
    }
    resident_memory::reset_peak();
    let (result, elapsed) = watch.plan(&problem, &options);
    row.peak_megabytes = resident_memory::peak_megabytes();
    row.total_seconds = elapsed.as_secs_f64();
    Ok(match result {
        Ok(plan) => (row.solved(&plan), Ok(plan)),
        Err(error) => {
            let outcome = plan::unsolved(&problem, error, elapsed)?;
            row.status.clone_from(&outcome.status);
            (row, Err(outcome))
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

fn keep(
    arguments: &BenchArguments,
    name: &str,
    result: &Result<Plan, PlanFile>,
) -> Result<(), FileError> {
    if let Some(folder) = &arguments.plans {
        let json = result
            .as_ref()
            .map_or_else(PlanFile::to_json, Plan::to_json);
        write_file(&folder.join(format!("{name}.json")), &json)?;
    }
    if let (Some(folder), Ok(plan)) = (&arguments.explain, result) {
        write_file(&folder.join(format!("{name}.html")), &plan.to_html(name))?;
    }
    Ok(())
}
