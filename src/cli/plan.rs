//! `xg-cbs plan`.

use std::time::Duration;

use super::arguments::PlanArguments;
use super::outcome::{BadInput, Outcome};
use super::pictures;
use super::terminal::{self, duration};
use super::watch::Watch;
use crate::basics::counted;
use crate::formats::{PlanFile, Status};
use crate::{Error, Options, Plan, Problem};

pub fn run(arguments: &PlanArguments) -> Result<Outcome, BadInput> {
    let options = Options {
        solver: arguments.solver,
        low_level: arguments.low_level,
        ..arguments.search.options()?
    };
    let problem = arguments.search.problem(&arguments.problem)?;
    terminal::warn(problem.warnings());

    let (result, elapsed) = Watch::of_plan().plan(&problem, &options);
    let plan = match result {
        Ok(plan) => plan,
        Err(error) => return print_no_plan(&unsolved(&problem, error, elapsed)?, arguments.json),
    };
    if arguments.json {
        plan.check_room_to_show()?;
        terminal::print(&plan.to_json())?;
    } else {
        terminal::print_lines(&summary(&problem, &plan))?;
    }
    if let Some(output) = &arguments.explain {
        pictures::write(&plan, &arguments.problem, output)?;
    }
    Ok(Outcome::Success)
}

/// The JSON of a search that found no plan. Bad input gets none: it ends the command.
pub fn unsolved(problem: &Problem, error: Error, elapsed: Duration) -> Result<PlanFile, BadInput> {
    let (status, message) = match error {
        Error::BadInput(message) => return Err(BadInput(message)),
        Error::Unsolvable(message) => (Status::UNSOLVABLE, message),
        Error::NotFound(message) => (Status::NOT_FOUND, message),
        Error::Internal(message) => (Status::INTERNAL_ERROR, message),
    };
    Ok(PlanFile::unsolved(
        status,
        message,
        problem.rules(),
        elapsed,
    ))
}

fn print_no_plan(outcome: &PlanFile, json: bool) -> Result<Outcome, BadInput> {
    if json {
        terminal::print(&outcome.to_json())?;
    } else {
        let message = outcome.message.as_deref().unwrap_or_default();
        terminal::print_lines(&[format!("{}: {message}", outcome.status.replace('_', " "))])?;
    }
    Ok(match outcome.status.as_str() {
        Status::INTERNAL_ERROR => Outcome::InternalError,
        _ => Outcome::Failure,
    })
}

fn summary(problem: &Problem, plan: &Plan) -> Vec<String> {
    let [first, best] = plan.found_after().map(duration);
    let mut lines = vec![format!(
        "solved: {}, {} rules",
        size(problem, plan),
        problem.rules().name()
    )];
    lines.push(format!("  segments      {}", proof(plan)));
    lines.extend(figures(plan));
    lines.push(format!(
        "  found after   {best} (the first plan after {first})"
    ));
    lines.extend(plan.notes().iter().map(|note| format!("note: {note}")));
    lines
}

pub fn size(problem: &Problem, plan: &Plan) -> String {
    format!(
        "{} in {}",
        counted(problem.robot_count(), "robot"),
        counted(plan.segment_count(), "segment")
    )
}

fn proof(plan: &Plan) -> String {
    let (segments, bound) = (plan.segment_count(), plan.lower_bound());
    let scope = if plan.on_grid().is_some() {
        ""
    } else {
        " on the lattice"
    };
    match bound {
        _ if segments == 1 => "1, the fewest possible".into(),
        _ if segments == bound => format!("{segments}, proved to be the fewest{scope}"),
        _ => format!("{segments} (no plan{scope} has fewer than {bound})"),
    }
}

/// The makespan and the sum of costs, one line each.
pub fn figures(plan: &Plan) -> [String; 2] {
    let (makespan, sum_of_costs) = match plan.on_grid() {
        Some(solution) => (
            format!(
                "{} (the slowest robot alone takes {})",
                counted(solution.plan.makespan(), "step"),
                solution.makespan_bound
            ),
            counted(solution.plan.sum_of_costs(), "step"),
        ),
        None => (
            format!("{:.1} s at the nominal speed", plan.makespan()),
            format!("{:.1} s", plan.sum_of_costs()),
        ),
    };
    [
        format!("  makespan      {makespan}"),
        format!("  sum of costs  {sum_of_costs}"),
    ]
}
