//! Any valid plan, as soon as possible.
//!
//! Pushing is quickest, and works in any crowd of robots that take up one place each. Large robots
//! can push each other into corners for ever, and for those negotiation works. So the two take turns.

use super::allowances::even;
use super::fewer_segments::expected_segments;
use super::packing::pack;
use super::pathfinder::{Attempt, PathFinder};
use super::route::plan_of;
use super::stall::StallLimit;
use crate::search::budget::{Halt, luby};
use crate::search::lacam::{self, Outcome};

pub fn find_first_plan(pathfinder: &mut PathFinder) -> Result<(), Halt> {
    let context = pathfinder.context;
    let (problem, budget) = (context.problem, context.budget);
    let stall_limit = 200 + 3 * context.makespan_bound();
    let mut segments = 2 * expected_segments(context);
    let (mut pushing, mut negotiating) = (0, 0);
    for restart in 1.. {
        let before = budget.spent();
        match lacam::search(
            context,
            &mut pathfinder.rng,
            stall_limit.saturating_mul(luby(restart) as usize),
        )? {
            Outcome::Found(moves) => {
                context
                    .incumbent
                    .offer(plan_of(problem, &pack(context, &moves)?));
                break;
            }
            Outcome::Impossible => {
                context.incumbent.prove_impossible();
                return Err(Halt);
            }
            Outcome::Abandoned => pushing += budget.spent() - before,
        }
        // A round of negotiation expands about this many vertices.
        let round = problem.agents().len() * segments * context.makespan_bound();
        if negotiating + round as u64 <= pushing {
            let before = budget.spent();
            let allowances = even(
                Some((4 * context.makespan_bound()).max(4 * segments)),
                segments,
            );
            if pathfinder.negotiate(
                Attempt::from_scratch(context, allowances, StallLimit::SHORT),
                |_| false,
            )? {
                break;
            }
            segments += segments / 2;
            negotiating += budget.spent() - before;
        }
    }
    budget.check()
}
