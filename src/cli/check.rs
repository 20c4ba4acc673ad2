//! `xg-cbs check` and `xg-cbs explain`, which both start from a stored plan.

use super::arguments::{CheckArguments, ExplainArguments};
use super::{BadInput, Outcome, pictures, plan, read_problem, terminal};
use crate::formats::{Warnings, read_plan};
use crate::{Plan, Problem};

pub fn run(arguments: &CheckArguments) -> Result<Outcome, BadInput> {
    let Some((problem, plan)) = read_valid(arguments)? else {
        return Ok(Outcome::Failure);
    };
    let mut lines = vec![format!("valid: {}", plan::size(&problem, &plan))];
    lines.extend(plan::figures(&plan));
    terminal::print_lines(&lines)?;
    Ok(Outcome::Success)
}

/// Draws valid plans only: the pictures vouch that no two paths touch.
pub fn explain(arguments: &ExplainArguments) -> Result<Outcome, BadInput> {
    let Some((_, plan)) = read_valid(&arguments.input)? else {
        return Ok(Outcome::Failure);
    };
    pictures::write(&plan, &arguments.input.problem, &arguments.output)?;
    Ok(Outcome::Success)
}

/// The problem and its plan; or nothing, after the plan's first fault has been reported.
fn read_valid(arguments: &CheckArguments) -> Result<Option<(Problem, Plan)>, BadInput> {
    let mut warnings = Warnings::default();
    let file = read_plan(&arguments.plan, &mut warnings)?;
    let problem = read_problem(
        &arguments.problem,
        arguments.agents,
        Some(file.agents.len().max(1)),
    )?;
    terminal::warn(problem.warnings());
    terminal::warn(&warnings.0);
    let verdict = problem
        .check(&file)?
        .inspect_err(|fault| terminal::report("invalid", fault));
    Ok(verdict.ok().map(|plan| (problem, plan)))
}
