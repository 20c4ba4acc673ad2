//! The searches that find plans.

mod allowance;
mod budget;
mod cbs;
mod context;
mod control;
mod goal_distances;
mod incumbent;
mod lacam;
mod options;
mod outcome;
mod proof;
mod segment_space;

#[cfg(test)]
mod tests;

pub use allowance::Allowance;
pub use control::{Cancelled, Control};
pub use options::{LowLevel, Options, Solver};
pub use outcome::{Bottlenecks, Milestone, NoPlan, Solution};

use crate::basics::{bug_report, catch_panic};
use crate::model::{Problem, Rules, UNREACHABLE, validate};
use budget::{Budget, Halt};
use context::Context;
use goal_distances::distances_to_goals;
use incumbent::Incumbent;

/// Searches until a limit, a request through `control`, or nothing is left to gain.
pub fn solve(problem: &Problem, options: &Options, control: &Control) -> Result<Solution, NoPlan> {
    catch_panic(|| search(problem, options, control))
        .unwrap_or_else(|report| Err(NoPlan::Internal(report)))
}

fn search(problem: &Problem, options: &Options, control: &Control) -> Result<Solution, NoPlan> {
    let incumbent = Incumbent::new(problem, options, control);
    let budget = Budget::new(options, control, &incumbent);
    let to_goal = distances_to_goals(problem, options, &budget)
        .map_err(|Halt| not_found(options, control, &incumbent))?;
    let context = Context {
        problem,
        options,
        to_goal: &to_goal,
        incumbent: &incumbent,
        budget: &budget,
    };
    if let Some(agent) = context.trips().position(|moves| moves == UNREACHABLE) {
        let name = &problem.agents()[agent].name;
        return Err(NoPlan::Unsolvable(format!(
            "the goal of {name} is walled off from its start"
        )));
    }
    // Halted or finished, a search leaves all that it knows with the incumbent.
    let (Ok(()) | Err(Halt)) = run(context);
    conclude(context, control)
}

fn run(context: Context) -> Result<(), Halt> {
    match (context.options.solver, context.problem.rules()) {
        (Solver::Auto, Rules::Fleet) => segment_space::search(context),
        (Solver::Cbs, _) => cbs::lowest_cost(context),
        (Solver::Auto | Solver::XgCbs, rules) => {
            if rules == Rules::Fleet {
                proof::prove_by_cuts(context)?;
            }
            cbs::explanation_guided(context)
        }
    }
}

fn conclude(context: Context, control: &Control) -> Result<Solution, NoPlan> {
    let Context {
        problem,
        options,
        incumbent,
        ..
    } = context;
    let (Some(best), Some(first)) = (incumbent.best(), incumbent.first_answer()) else {
        return Err(unsolvable(options, incumbent)
            .unwrap_or_else(|| not_found(options, control, incumbent)));
    };
    validate(problem, &best.plan).map_err(|fault| {
        NoPlan::Internal(bug_report(format!("the plan failed validation: {fault}")))
    })?;
    let makespan_bound = context.makespan_bound();
    let over_stretch = (incumbent.is_too_slow(best.rank.makespan))
        .then(|| stretch_note(best.rank.makespan as f64 / makespan_bound.max(1) as f64));
    let cut_short =
        (incumbent.shortage()).map(|it| format!("The search ended early: going on {it}."));
    let notes = over_stretch.into_iter().chain(cut_short).collect();
    Ok(Solution {
        plan: best.plan.clone(),
        lower_bound: incumbent.lower_bound(),
        bottlenecks: incumbent.bottlenecks(),
        makespan_bound,
        first,
        best: best.milestone,
        notes,
    })
}

/// What a plan says of itself if its `stretch` is beyond the limit.
pub fn stretch_note(stretch: f64) -> String {
    format!(
        "The stretch limit gave way: no plan was found inside it, and this one lasts \
         {stretch:.2} times the slowest robot's time alone."
    )
}

fn unsolvable(options: &Options, incumbent: &Incumbent) -> Option<NoPlan> {
    let proof = if incumbent.is_impossible() {
        "the robots cannot get past each other: no order of moves brings them all to their goals"
            .into()
    } else {
        let bound = options.max_segments.filter(|_| incumbent.is_refuted())?;
        let needed = incumbent.lower_bound();
        format!("at least {needed} segments are needed, and the bound is {bound}")
    };
    Some(NoPlan::Unsolvable(proof))
}

fn not_found(options: &Options, control: &Control, incumbent: &Incumbent) -> NoPlan {
    if control.is_cancelled() {
        return NoPlan::NotFound("the search was cancelled before it found a plan".into());
    }
    if let Some(cause) = incumbent.shortage() {
        return NoPlan::TooLarge(format!("the search {cause}; plan for fewer robots"));
    }
    let limit = options.work_limit.map_or("time limit", |_| "work limit");
    let best = incumbent.best().map(|best| best.rank.segments);
    let advice = match (best, options.solver) {
        (Some(segments), Solver::Cbs) => {
            format!("CBS ignores it, and its plan has {segments}; use the solver `auto`")
        }
        (Some(segments), _) => {
            format!("the best has {segments}, so raise the bound or the {limit}")
        }
        (None, Solver::Auto) => format!("raise the {limit}, or plan for fewer robots"),
        (None, _) => format!("raise the {limit}, or use the solver `auto`"),
    };
    let within = options
        .max_segments
        .map_or("", |_| " within the segment bound");
    NoPlan::NotFound(format!("no plan was found{within}; {advice}"))
}
