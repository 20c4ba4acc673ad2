//! Packs moves that were made one after another into as few segments as their order allows.

use super::route::{Route, Vertex, plan_of};
use crate::model::{Path, Place, Plan, Problem};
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
    context.budget.need(2 * size_of::<usize>() * moves.len())?;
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
    let segments = packing.segments.iter().max().map_or(1, |last| last + 1);
    let robots = context.problem.agents().len();
    let vertices = moves.len() + robots * segments;
    // Both lists grow by doubling.
    let bytes =
        2 * (vertices * size_of::<Vertex>() + robots * packing.makespan * size_of::<Place>());
    context.budget.need(bytes)?;
    Ok(routes(context.problem, moves, &packing.segments))
}

/// The same paths, timed anew so that each robot crosses no-stopping places in one go. `None` if
/// they then block each other.
pub fn repack(context: Context, plan: &Plan) -> Result<Option<Plan>, Halt> {
    let (problem, mut moves) = (context.problem, Vec::new());
    // For each robot, the step of its path that it has got to.
    let mut steps = vec![0; plan.paths.len()];
    loop {
        context.budget.spend(steps.len())?;
        let next_stop = |(agent, path): (usize, &Path)| {
            let stop =
                (steps[agent] + 1..path.len()).find(|&it| problem.may_pause(agent, path[it]));
            Some((stop?, agent))
        };
        let mut due = Vec::from_iter(plan.paths.iter().enumerate().filter_map(next_stop));
        if due.is_empty() {
            return Ok(Some(plan_of(problem, &pack(context, &moves)?)));
        }
        due.sort_unstable();
        let is_clear = |&(stop, agent): &(usize, usize)| {
            let way = &plan.paths[agent][steps[agent]..=stop];
            let others = (0..steps.len()).filter(|&it| it != agent);
            let mut standing = others.map(|it| plan.paths[it][steps[it]]);
            !standing.any(|at| way.iter().any(|&it| problem.graph().is_too_close(at, it)))
        };
        let Some((stop, agent)) = due.into_iter().find(is_clear) else {
            return Ok(None);
        };
        let way = plan.paths[agent][steps[agent]..=stop].windows(2);
        moves.extend(way.filter(|it| it[0] != it[1]).map(|it| Move {
            agent: agent as u32,
            to: it[1],
        }));
        steps[agent] = stop;
    }
}

/// Each move goes into the first segment after the last in which another robot used that ground,
/// with at most `allowance` moves of one robot in a segment. Moves with no pause between them stay together.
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
    let (mut durations, mut segments) = (Vec::new(), Vec::with_capacity(moves.len()));
    for run in moves.split_inclusive(|it| problem.may_pause(it.agent as usize, it.to)) {
        let agent = run[0].agent;
        let (mut place, current, used) = robots[agent as usize];
        let others = (run.iter().flat_map(|it| graph.too_close(it.to)))
            .map(|&near| vacated[near as usize])
            .filter(|&(user, _)| user != agent);
        let segment = others
            .map(|(_, free)| free)
            .fold(current + usize::from(used >= allowance), usize::max);
        let used = run.len() + if segment == current { used } else { 0 };
        for &Move { to, .. } in run {
            vacated[std::mem::replace(&mut place, to) as usize] = (agent, segment + 1);
            segments.push(segment);
        }
        robots[agent as usize] = (place, segment, used);
        durations.resize(durations.len().max(segment + 1), 0);
        durations[segment] = used.max(durations[segment]);
    }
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
