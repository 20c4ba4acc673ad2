//! `xg-cbs check` and `xg-cbs explain`, which both start from a stored plan.

use std::path::Path;

use super::arguments::{CheckArguments, ExplainArguments};
use super::files::read_problem;
use super::outcome::{BadInput, Outcome};
use super::{pictures, plan, terminal};
use crate::formats::{Warnings, read_plan};
use crate::{Plan, Problem};

pub fn run(arguments: &CheckArguments) -> Result<Outcome, BadInput> {
    let Some((problem, plan)) = read_valid(arguments, false)? else {
        return Ok(Outcome::Failure);
    };
    let mut lines = vec![format!("valid: {}", plan::size(&problem, &plan))];
    lines.extend(plan::figures(&plan));
    terminal::print_lines(&lines)?;
    Ok(Outcome::Success)
}

/// Draws valid plans only: the pictures vouch that no two paths touch.
pub fn explain(arguments: &ExplainArguments) -> Result<Outcome, BadInput> {
    let Some((_, plan)) = read_valid(&arguments.input, true)? else {
        return Ok(Outcome::Failure);
    };
    pictures::write(&plan, &arguments.input.problem, &arguments.output)?;
    Ok(Outcome::Success)
}

/// The problem and its plan; or nothing, after the plan's first fault has been reported.
fn read_valid(
    arguments: &CheckArguments,
    is_to_be_drawn: bool,
) -> Result<Option<(Problem, Plan)>, BadInput> {
    refuse_swapped(arguments)?;
    let mut warnings = Warnings::default();
    let file = read_plan(&arguments.plan, &mut warnings)?;
    let mut problem = read_problem(
        &arguments.problem,
        arguments.agents,
        Some(file.agents.len().max(1)),
    )?;
    let stuck = is_to_be_drawn.then(|| problem.pin_stuck_robots(&file));
    for robot in stuck.into_iter().flatten() {
        warnings.add(
            &arguments.problem,
            format!("{robot} stands in an obstacle, and does not move"),
        );
    }
    terminal::warn(problem.warnings());
    terminal::warn(&warnings.0);
    let verdict = problem
        .check(&file)?
        .inspect_err(|fault| terminal::report("invalid", fault));
    let mut plan = verdict.ok();
    plan.iter_mut()
        .for_each(|it| it.add_warnings(warnings.0.clone()));
    Ok(plan.map(|plan| (problem, plan)))
}

/// Each reader would otherwise complain of a file that has nothing wrong with it.
fn refuse_swapped(CheckArguments { problem, plan, .. }: &CheckArguments) -> Result<(), BadInput> {
    let is_a_plan = |file: &Path| {
        file.is_file()
            && read_plan(file, &mut Warnings::default()).is_ok_and(|it| !it.status.is_empty())
    };
    if (problem == Path::new("-") || is_a_plan(problem)) && !is_a_plan(plan) {
        return Err(BadInput(format!(
            "the arguments are swapped: give the problem ({}) first, and then the plan ({})",
            plan.display(),
            problem.display()
        )));
    }
    Ok(())
}
