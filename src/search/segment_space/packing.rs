//! Packs moves that were made one after another into as few segments as their order allows.

use super::route::Route;
use crate::model::{Place, Problem};
use crate::search::budget::Halt;
use crate::search::context::Context;
use crate::search::lacam::Move;

/// The segment of each move.
struct Packing {
    segments: Vec<usize>,
    makespan: usize,
}

/// Longer pieces make for fewer segments and more waiting. This takes the longest that stay inside
/// the stretch, or failing that within half as long again as the quickest packing.
pub fn pack(context: Context, moves: &[Move]) -> Result<Vec<Route>, Halt> {
    let mut packing = assign(context.problem, moves, 1);
    let inside = context
        .longest_makespan()
        .filter(|&longest| longest >= packing.makespan);
    let longest = inside.unwrap_or(packing.makespan * 3 / 2);
    for allowance in (1..)
        .map(|doublings| 1 << doublings)
        .take_while(|&allowance| allowance < 2 * longest)
    {
        context.budget.spend(moves.len() / 4)?;
        let looser = assign(context.problem, moves, allowance);
        if looser.makespan > longest {
            break;
        }
        packing = looser;
    }
    Ok(routes(context.problem, moves, &packing.segments))
}

/// Each move goes into the first segment after the last in which another robot used that ground,
/// with at most `allowance` moves of one robot in a segment.
fn assign(problem: &Problem, moves: &[Move], allowance: usize) -> Packing {
    let graph = problem.graph();
    // For each robot: its place, its segment, and its moves in that segment.
    let mut robots: Vec<(Place, usize, usize)> = problem
        .agents()
        .iter()
        .map(|agent| (agent.start, 0, 0))
        .collect();
    // For each place: who left it last, and the first segment in which it is free again.
    let mut vacated = vec![(0, 0); graph.place_count()];
    let mut durations = Vec::new();
    let segment_of = |&Move { agent, to }: &Move| {
        let (from, current, used) = robots[agent as usize];
        let others = graph
            .too_close(to)
            .iter()
            .map(|&near| vacated[near as usize])
            .filter(|&(user, _)| user != agent);
        let segment = others
            .map(|(_, free)| free)
            .fold(current + usize::from(used == allowance), usize::max);
        let used = if segment == current { used + 1 } else { 1 };
        robots[agent as usize] = (to, segment, used);
        vacated[from as usize] = (agent, segment + 1);
        durations.resize(durations.len().max(segment + 1), 0);
        durations[segment] = used.max(durations[segment]);
        segment
    };
    let segments = moves.iter().map(segment_of).collect();
    Packing {
        segments,
        makespan: durations.iter().sum(),
    }
}

fn routes(problem: &Problem, moves: &[Move], segments: &[usize]) -> Vec<Route> {
    let mut routes: Vec<Route> = problem
        .agents()
        .iter()
        .map(|agent| Route::standing(agent.start))
        .collect();
    for (&Move { agent, to }, &segment) in moves.iter().zip(segments) {
        routes[agent as usize].stand_until(segment);
        routes[agent as usize].drive(to);
    }
    let last = segments.iter().copied().max().unwrap_or(0);
    routes.iter_mut().for_each(|route| route.stand_until(last));
    routes
}
