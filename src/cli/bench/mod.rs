//! `xg-cbs bench`.

mod contender;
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
use crate::formats::{FileError, InFile, PlanFile, json_line, stem};
use crate::{Options, Plan, Problem, Solver};
use contender::Contender;
use row::Row;

pub fn run(arguments: &BenchArguments) -> Result<Outcome, BadInput> {
    let options = arguments.search.options()?;
    check_problems(arguments)?;
    let mut rows = Vec::new();
    let outcome = run_all(arguments, &options, &mut rows);
    // What was measured is reported, however the run ended.
    if arguments.json {
        terminal::print(&(json_line(&rows)? + "\n"))?;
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
    let contenders = Contender::all(
        &arguments.solver,
        &arguments.low_level,
        arguments.search.rules,
    );
    let watch = Watch::of_bench(arguments.problems.len() * contenders.len());
    for file in &arguments.problems {
        watch.show(rows.len(), &stem(file));
        let problem = arguments.search.problem(file)?;
        let bound = (arguments.bound_from_cbs).then(|| segments_of_cbs(&problem, options, &watch));
        for &contender in &contenders {
            watch.show(rows.len(), &stem(file));
            let options = Options {
                solver: contender.solver,
                low_level: contender.low_level.unwrap_or_default(),
                first_bound: bound.flatten(),
                ..options.clone()
            };
            let row = Row::new(file, &problem, contender, &options);
            let (row, result) = run_one(row, &problem, &options, &watch)?;
            // A search that was cut short would spoil the means.
            if watch.is_interrupted() {
                return Ok(Outcome::Interrupted);
            }
            if let Some((file, csv)) = &mut csv {
                csv.serialize(row.for_spreadsheets()).in_file(file)?;
                csv.flush().in_file(file)?;
            }
            let subfolder = (contenders.len() > 1).then(|| row.contender().replace(' ', "_"));
            rows.push(row);
            keep(
                arguments,
                &subfolder.unwrap_or_default(),
                &stem(file),
                &result,
            )?;
        }
    }
    Ok(Outcome::Success)
}

/// One search's figures, and its plan or what is stored in place of one.
fn run_one(
    mut row: Row,
    problem: &Problem,
    options: &Options,
    watch: &Watch,
) -> Result<(Row, Result<Plan, PlanFile>), BadInput> {
    resident_memory::reset_peak();
    let (result, elapsed) = watch.plan(problem, options);
    row.peak_megabytes = resident_memory::peak_megabytes();
    row.total_seconds = elapsed.as_secs_f64();
    Ok(match result {
        Ok(plan) => (row.solved(&plan), Ok(plan)),
        Err(error) => {
            let outcome = plan::unsolved(problem, error, elapsed)?;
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
    subfolder: &str,
    name: &str,
    result: &Result<Plan, PlanFile>,
) -> Result<(), BadInput> {
    let file = |folder: &Path, ending| folder.join(subfolder).join(format!("{name}.{ending}"));
    if let Some(folder) = &arguments.plans {
        result.iter().try_for_each(Plan::check_room_to_show)?;
        let json = result
            .as_ref()
            .map_or_else(PlanFile::to_json, Plan::to_json);
        write_file(&file(folder, "json"), &json)?;
    }
    if let (Some(folder), Ok(plan)) = (&arguments.explain, result) {
        plan.check_room_to_show()?;
        write_file(&file(folder, "html"), &plan.to_html(name))?;
    }
    Ok(())
}
