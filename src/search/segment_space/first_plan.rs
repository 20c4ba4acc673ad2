//! Any valid plan, as soon as possible.
//!
//! LaCAM is quickest, and works in any crowd of robots that take up one place each. Large robots can
//! push each other into corners for ever, and for those PathFinder works. So the two take turns.

use super::allowances::even;
use super::attempt::{Attempt, Verdict};
use super::estimates::{brief_makespan, expected_segments};
use super::packing::pack;
use super::pathfinder::PathFinder;
use super::route::plan_of;
use crate::search::budget::{Halt, luby};
use crate::search::lacam::{self, Outcome};

/// Where no try succeeds, the segments stop growing here.
const MOST_SEGMENTS: usize = 4096;

pub fn find_first_plan(pathfinder: &mut PathFinder) -> Result<(), Halt> {
    let context = pathfinder.context;
    let (problem, budget) = (context.problem, context.budget);
    let stall_limit = 200 + 3 * context.makespan_bound();
    let mut segments = None;
    let (mut lacam_work, mut pathfinder_work) = (0, 0);
    for restart in 1.. {
        let before = budget.spent();
        let stall_limit = stall_limit.saturating_mul(luby(restart) as usize);
        match lacam::search(context, &mut pathfinder.rng, stall_limit)? {
            Outcome::Found(moves) => {
                let routes = pack(context, &moves)?;
                context.incumbent.offer(plan_of(problem, &routes));
                break;
            }
            Outcome::Impossible => {
                context.incumbent.prove_impossible();
                return Err(Halt);
            }
            Outcome::Abandoned => lacam_work += budget.spent() - before,
        }
        if pathfinder_work <= lacam_work {
            let (before, is_first) = (budget.spent(), segments.is_none());
            let segments = segments.get_or_insert_with(|| 2 * expected_segments(context));
            let total = brief_makespan(context, *segments) * if is_first { 1 } else { 3 };
            let attempt = Attempt::from_scratch(context, even(Some(total), *segments));
            if pathfinder.negotiate(attempt.stretchable(None), |_| false)? == Verdict::Solved {
                break;
            }
            *segments = (*segments + *segments / 2).min(MOST_SEGMENTS);
            pathfinder_work += budget.spent() - before;
        }
    }
    budget.check()
}
