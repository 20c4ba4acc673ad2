//! Any valid plan, as soon as possible.
//!
//! Pushing is quickest, and works in any crowd of robots that take up one place each. Large robots
//! can push each other into corners for ever, and for those negotiation works. So the two take turns.

use super::allowances::even;
use super::fewer::expected_segments;
use super::negotiation::{Attempt, Negotiator};
use super::packing::pack;
use super::patience::Patience;
use super::route::plan_of;
use crate::search::budget::{Halt, luby};
use crate::search::crowd::{Ending, untangle};

pub fn find_first_plan(negotiator: &mut Negotiator) -> Result<(), Halt> {
    let context = negotiator.context;
    let (problem, budget) = (context.problem, context.budget);
    let patience = 200 + 3 * context.makespan_bound();
    let mut segments = 2 * expected_segments(context);
    let (mut pushing, mut negotiating) = (0, 0);
    for restart in 1.. {
        let before = budget.spent();
        match untangle(
            context,
            &mut negotiator.rng,
            patience.saturating_mul(luby(restart) as usize),
        )? {
            Ending::Found(moves) => {
                context
                    .incumbent
                    .offer(plan_of(problem, &pack(context, &moves)?));
                break;
            }
            Ending::Impossible => {
                context.incumbent.prove_impossible();
                return Err(Halt);
            }
            Ending::Abandoned => pushing += budget.spent() - before,
        }
        // A round of negotiation expands about this many stops.
        let round = problem.agents().len() * segments * context.makespan_bound();
        if negotiating + round as u64 <= pushing {
            let before = budget.spent();
            let allowances = even(
                Some((4 * context.makespan_bound()).max(4 * segments)),
                segments,
            );
            if negotiator.negotiate(
                Attempt::from_scratch(context, allowances, Patience::SHORT),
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
