//! Lower bounds on the segments under fleet rules that take a few sweeps of the graph.

use crate::model::{Graph, Place, UNREACHABLE};
use crate::search::budget::Halt;
use crate::search::context::Context;

/// Sweeps for bottlenecks, beside one for each robot.
const SPARE_SWEEPS: usize = 16;

/// Tells the incumbent what these arguments prove.
pub fn prove_by_cuts(context: Context) -> Result<(), Halt> {
    if is_fenced_in(context)? {
        context.incumbent.prove(2);
    }
    count_bottlenecks(context)
}

/// In a single segment each robot holds its start and its goal throughout. Does that cut one off?
fn is_fenced_in(context: Context) -> Result<bool, Halt> {
    let (graph, agents) = (context.problem.graph(), context.problem.agents());
    let ends = |agent: usize| {
        [agents[agent].start, agents[agent].goal]
            .into_iter()
            .flat_map(|end| graph.too_close(end))
    };
    let mut fences = vec![0u32; graph.place_count()];
    (0..agents.len())
        .flat_map(ends)
        .for_each(|&place| fences[place as usize] += 1);
    for (index, agent) in agents.iter().enumerate() {
        context.budget.spend(graph.place_count() / 4)?;
        ends(index).for_each(|&place| fences[place as usize] -= 1);
        let is_open = |place: Place| fences[place as usize] == 0;
        if !is_open(agent.start)
            || graph.distances_within(agent.start, is_open)[agent.goal as usize] == UNREACHABLE
        {
            return Ok(true);
        }
        ends(index).for_each(|&place| fences[place as usize] += 1);
    }
    Ok(false)
}

/// Places that are all too close to each other let one robot through in a segment. So there are at
/// least as many segments as robots that have no way around them.
fn count_bottlenecks(context: Context) -> Result<(), Halt> {
    let (graph, agents) = (context.problem.graph(), context.problem.agents());
    let mut load = shortest_path_load(context);
    let mut busiest: Vec<Place> = graph
        .places()
        .filter(|&place| load[place as usize] > 1)
        .collect();
    let room = |place| graph.neighbours(place).len() + graph.too_close(place).len();
    busiest.sort_by_key(|&place| (std::cmp::Reverse(load[place as usize]), room(place)));
    let mut sweeps = agents.len() + SPARE_SWEEPS;
    for centre in busiest {
        if sweeps == 0 || load[centre as usize] <= context.incumbent.lower_bound() {
            continue;
        }
        sweeps -= 1;
        context.budget.spend(graph.place_count() / 3)?;
        let gate = gate_around(graph, centre);
        let sides = sides_of(graph, &gate);
        let must_pass = |start: Place, goal: Place| {
            sides[start as usize].is_none() || sides[start as usize] != sides[goal as usize]
        };
        context.incumbent.prove(
            agents
                .iter()
                .filter(|agent| must_pass(agent.start, agent.goal))
                .count(),
        );
        gate.iter().for_each(|&place| load[place as usize] = 0);
    }
    Ok(())
}

/// For each place, the robots whose shortest path comes too close to it.
fn shortest_path_load(context: Context) -> Vec<usize> {
    let graph = context.problem.graph();
    let mut load = vec![0; graph.place_count()];
    let mut counted = vec![usize::MAX; graph.place_count()];
    for (index, (agent, to_goal)) in context
        .problem
        .agents()
        .iter()
        .zip(context.to_goal)
        .enumerate()
    {
        let nearer = |&place: &Place| {
            graph
                .neighbours(place)
                .iter()
                .copied()
                .find(|&next| to_goal[next as usize] < to_goal[place as usize])
        };
        for &near in std::iter::successors(Some(agent.start), nearer)
            .flat_map(|place| graph.too_close(place))
        {
            load[near as usize] +=
                usize::from(std::mem::replace(&mut counted[near as usize], index) != index);
        }
    }
    load
}

/// Places around `centre` that are all too close to each other, the nearest first.
fn gate_around(graph: &Graph, centre: Place) -> Vec<Place> {
    let mut candidates = graph.too_close(centre).to_vec();
    let distances = graph.distances_within(centre, |place| candidates.contains(&place));
    candidates.sort_by_key(|&place| distances[place as usize]);
    let mut gate = Vec::new();
    for place in candidates {
        if gate.iter().all(|&member| graph.is_too_close(member, place)) {
            gate.push(place);
        }
    }
    gate
}

/// For each place outside `gate`, one place that stands for all it can reach without the gate.
fn sides_of(graph: &Graph, gate: &[Place]) -> Vec<Option<Place>> {
    let mut sides = vec![None; graph.place_count()];
    let mut seen = vec![false; graph.place_count()];
    gate.iter().for_each(|&place| seen[place as usize] = true);
    let mut stack = Vec::new();
    for side in graph.places() {
        stack.push(side);
        while let Some(place) = stack.pop() {
            if !std::mem::replace(&mut seen[place as usize], true) {
                sides[place as usize] = Some(side);
                stack.extend(
                    graph
                        .neighbours(place)
                        .iter()
                        .filter(|&&next| !seen[next as usize]),
                );
            }
        }
    }
    sides
}
