//! Conflict-Based Search (Sharon et al., 2015), and Explanation-Guided CBS (Kottinger, Almagor and
//! Lahijanian, ICAPS 2022).

mod astar;
mod constraint;
mod high_level;
mod interval_table;
mod low_level;
mod query;
mod tree;
mod xg_astar;

use super::budget::{Halt, luby};
use super::context::Context;
use super::options::LowLevel;
use crate::model::Step;
use high_level::{HighLevel, Order, Outcome};
use interval_table::FOREVER;
use low_level::LowLevelPlanner;

/// The least work that a tree gets to yield a plan, in multiples of what its root took.
const WORK_PER_RESTART: u64 = 10;

/// CBS: the plan with the lowest sum of costs, however many segments it has.
pub fn lowest_cost(context: Context) -> Result<(), Halt> {
    let mut planner = LowLevelPlanner::new(context, LowLevel::AStar);
    let agents: Vec<usize> = (0..context.problem.agents().len()).collect();
    match HighLevel::new(context, &mut planner, Order::Cost, &agents)?
        .search(usize::MAX, u64::MAX)?
    {
        Outcome::Found(plan) => drop(context.incumbent.offer(plan)),
        Outcome::Exhausted => context.incumbent.prove_impossible(),
        Outcome::Abandoned => {}
    }
    Ok(())
}

/// XG-CBS: a plan within `max_segments`, or else a first plan and then ever fewer segments.
///
/// The order in which the root is planned decides much. So a tree that finds no further plan is dropped for
/// one in a new order, with more work allowed, which keeps the search complete.
pub fn explanation_guided(context: Context) -> Result<(), Halt> {
    let Context {
        problem,
        options,
        incumbent,
        budget,
        ..
    } = context;
    if incumbent.is_refuted() {
        return Ok(());
    }
    let mut planner = LowLevelPlanner::new(context, options.low_level);
    let is_complete = planner.is_complete();
    let mut rng = fastrand::Rng::with_seed(options.seed);
    let mut agents: Vec<usize> = (0..problem.agents().len()).collect();
    let mut bound = options
        .max_segments
        .or(options.first_bound)
        .unwrap_or(usize::MAX);
    for restart in 1.. {
        // No segment needs more steps than there are places.
        planner.longest = bound
            .saturating_mul(problem.graph().place_count())
            .min(FOREVER as usize) as Step;
        // SR-A* is incomplete. Until there is a plan, every second tree falls back on XG-A*.
        planner.always_falls_back = restart % 2 == 0 && !incumbent.has_answer();
        let before = budget.spent();
        let mut tree = HighLevel::new(context, &mut planner, Order::Segments, &agents)?;
        // A complete low level gets there in one large tree; SR-A* is better off with many small ones.
        let growth = if is_complete {
            1 << restart.min(24)
        } else {
            luby(restart)
        };
        let allowed_work = (budget.spent() - before).max(1000) * WORK_PER_RESTART * growth;
        loop {
            match tree.search(bound, budget.spent() + allowed_work)? {
                Outcome::Found(plan) => {
                    bound = plan.segments() - 1;
                    incumbent.offer(plan);
                    if options.max_segments.is_some() || bound < incumbent.lower_bound() {
                        return Ok(());
                    }
                    budget.check()?;
                }
                Outcome::Exhausted if is_complete => {
                    incumbent.prove(bound.saturating_add(1));
                    return Ok(());
                }
                Outcome::Exhausted | Outcome::Abandoned => break,
            }
        }
        rng.shuffle(&mut agents);
    }
    Ok(())
}
