//! Lower bounds under fleet rules from places that cut robots off from their goals.

use std::cmp::Reverse;

use super::groups::Cliques;
use crate::model::{Agent, Place, UNREACHABLE};
use crate::search::budget::Halt;
use crate::search::context::Context;
use crate::search::outcome::Bottlenecks;

/// How many of the busiest spots are tried as a door. Each takes a sweep of the graph.
const DOORS_TRIED: usize = 48;

/// Tells the incumbent what these arguments prove.
pub fn prove_by_cuts(context: Context) -> Result<(), Halt> {
    if is_fenced_in(context)? {
        context.incumbent.prove(2);
    }
    count_robots_at_doors(context)
}

/// In a single segment each robot holds its start and its goal throughout. Does that cut one off?
fn is_fenced_in(context: Context) -> Result<bool, Halt> {
    let (graph, agents) = (context.problem.graph(), context.problem.agents());
    let ends = |agent: &Agent| {
        let ends = [agent.start, agent.goal].into_iter();
        ends.flat_map(|end| graph.too_close(end))
    };
    let mut fences = vec![0u32; graph.place_count()];
    (agents.iter().flat_map(ends)).for_each(|&place| fences[place as usize] += 1);
    let mut visitor = vec![usize::MAX; graph.place_count()];
    for (index, (agent, to_goal)) in agents.iter().zip(context.to_goal).enumerate() {
        ends(agent).for_each(|&place| fences[place as usize] -= 1);
        // Depth first, and towards the goal first, so that a clear way costs little.
        let mut stack = vec![agent.start];
        loop {
            let Some(place) = stack.pop() else {
                return Ok(true);
            };
            let at = place as usize;
            if fences[at] > 0 || std::mem::replace(&mut visitor[at], index) == index {
                continue;
            }
            if place == agent.goal {
                break;
            }
            context.budget.spend(1)?;
            let known = stack.len();
            stack.extend(graph.neighbours(place));
            stack[known..].sort_by_key(|&next| Reverse(to_goal.from(next)));
        }
        ends(agent).for_each(|&place| fences[place as usize] += 1);
    }
    Ok(false)
}

/// Places that are all too close to each other let one robot through in a segment. So there are at
/// least as many segments as robots that have no way around them.
fn count_robots_at_doors(context: Context) -> Result<(), Halt> {
    let (graph, agents) = (context.problem.graph(), context.problem.agents());
    let mut cliques = Cliques::new(graph);
    let mut tried: Vec<Place> = Vec::new();
    let mut doors = 0;
    for (centre, load) in busiest_places(context)? {
        if doors == DOORS_TRIED || load <= context.incumbent.lower_bound() {
            break;
        }
        if tried.contains(&centre) {
            continue;
        }
        context.budget.spend(graph.place_count() / 8)?;
        let door = cliques.around(centre, |_| true);
        let sides = graph.components_without(&door);
        let must_pass = |agent: &&Agent| {
            let [start, goal] = [agent.start, agent.goal].map(|end| sides[end as usize]);
            start == UNREACHABLE || start != goal
        };
        context.incumbent.prove_by(Bottlenecks {
            segments: agents.iter().filter(must_pass).count(),
            places: vec![centre],
        });
        tried.extend(door);
        doors += 1;
    }
    Ok(())
}

/// The places that several robots' shortest paths come too close to, with how many do. The busiest
/// come first, and of those the narrowest.
pub fn busiest_places(context: Context) -> Result<Vec<(Place, usize)>, Halt> {
    let graph = context.problem.graph();
    let mut load = vec![0; graph.place_count()];
    let mut counted = vec![usize::MAX; graph.place_count()];
    for agent in 0..context.problem.agents().len() {
        for place in context.shortest_path(agent) {
            context.budget.spend(1)?;
            for near in graph.too_close(place).iter().map(|&near| near as usize) {
                load[near] += usize::from(std::mem::replace(&mut counted[near], agent) != agent);
            }
        }
    }
    let mut busiest: Vec<_> = graph.places().zip(load).filter(|it| it.1 > 1).collect();
    let room = |place| graph.neighbours(place).len() + graph.too_close(place).len();
    busiest.sort_by_cached_key(|&(place, load)| (Reverse(load), room(place)));
    Ok(busiest)
}
