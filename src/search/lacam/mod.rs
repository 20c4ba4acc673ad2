//! LaCAM (Okumura, "LaCAM: Search-Based Algorithm for Quick Multi-Agent Pathfinding", AAAI 2023).
//!
//! A depth-first search over the whole fleet's positions, whose successors are made lazily by PIBT.
//! It finds some order of moves to the goals quickly, even in crowds and corridors. Every single move
//! is among the successors, so an exhausted search proves that there is no plan.

mod pibt;

use std::cmp::Reverse;
use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::budget::Halt;
use super::context::Context;
use crate::model::Place;
pub use pibt::Move;
use pibt::Pibt;

/// Keeps memory bounded on a search that cannot end.
const BASE_BYTES: usize = 24 << 20;
const BYTES_PER_ROBOT: usize = 128 << 10;

pub enum Outcome {
    /// Each move is onto ground that is clear once the moves before it are done.
    Found(Vec<Move>),
    Impossible,
    Abandoned,
}

struct Node {
    positions: Rc<[Place]>,
    /// The first node is its own parent.
    parent: usize,
    /// From the parent's positions to these.
    moves: Vec<Move>,
    /// The robots by how long they have been away from their goals, and then by their trips.
    order: Vec<u32>,
    successors_made: usize,
}

/// Gives up after `stall_limit` steps that bring the fleet no nearer to its goals than it has been.
pub fn search(context: Context, rng: &mut Rng, stall_limit: usize) -> Result<Outcome, Halt> {
    let agents = context.problem.agents();
    let most_nodes = (BASE_BYTES + BYTES_PER_ROBOT * agents.len()) / (200 + 16 * agents.len());
    // However long the trips are, there is room to drive them.
    let most_nodes = most_nodes.max(2 * context.makespan_bound());
    let trips: Vec<u32> = context.trips().collect();
    let mut order: Vec<u32> = (0..agents.len() as u32).collect();
    rng.shuffle(&mut order);
    order.sort_by_key(|&agent| Reverse(trips[agent as usize]));
    let positions: Rc<[Place]> = agents.iter().map(|agent| agent.start).collect();
    let mut seen = FxHashMap::from_iter([(positions.clone(), 0)]);
    let mut nodes = vec![Node {
        positions,
        parent: 0,
        moves: Vec::new(),
        order,
        successors_made: 0,
    }];
    let mut pibt = Pibt::new(context, rng.fork());
    let mut stack = vec![0];
    let (mut nearest, mut stalled) = (u64::MAX, 0);
    while stalled < stall_limit && nodes.len() < most_nodes {
        let Some(&parent) = stack.last() else {
            return Ok(Outcome::Impossible);
        };
        context.budget.spend(4 + 3 * agents.len())?;
        let node = &mut nodes[parent];
        let distances = node
            .positions
            .iter()
            .zip(context.to_goal)
            .map(|(&place, to_goal)| u64::from(to_goal.from(place)));
        match distances.sum() {
            0 => {
                let moves: usize = nodes.iter().map(|it| it.moves.len()).sum();
                context.budget.need(2 * size_of::<Move>() * moves)?;
                return Ok(Outcome::Found(moves_to(&nodes, parent)));
            }
            distance if distance < nearest => (nearest, stalled) = (distance, 0),
            _ => stalled += 1,
        }
        if !make_successor(&mut pibt, node) {
            stack.pop();
        } else if let Some(&known) = seen.get(&pibt.positions[..]) {
            // These positions are known: go back there, and try their next successor.
            stack.push(known);
        } else {
            let mut order = node.order.clone();
            order.sort_by_key(|&agent| {
                pibt.positions[agent as usize] == agents[agent as usize].goal
            });
            let positions: Rc<[Place]> = pibt.positions[..].into();
            seen.insert(positions.clone(), nodes.len());
            stack.push(nodes.len());
            nodes.push(Node {
                positions,
                parent,
                moves: pibt.moves.clone(),
                order,
                successors_made: 0,
            });
        }
    }
    Ok(Outcome::Abandoned)
}

/// Leaves `pibt` in the next successor of `node`: first a free step, then a step with each robot
/// forced to each of its options, then each single move. Returns false once there are no more.
fn make_successor(pibt: &mut Pibt, node: &mut Node) -> bool {
    pibt.begin_step(&node.positions);
    let options = || {
        let of_each = |&agent| (pibt.options(agent).into_iter()).map(move |to| Move { agent, to });
        node.order.iter().flat_map(of_each)
    };
    let forced = options().map(|forced| (Some(forced), true));
    let single = options().map(|single| (Some(single), false));
    let successor =
        ([(None, true)].into_iter().chain(forced).chain(single)).nth(node.successors_made);
    let Some((first, others_follow)) = successor else {
        return false;
    };
    node.successors_made += 1;
    if let Some(Move { agent, to }) = first {
        if others_follow {
            pibt.force(agent, to)
        } else {
            pibt.step_into(agent, to)
        };
    }
    if others_follow {
        for &agent in &node.order {
            pibt.decide(agent);
        }
    }
    true
}

fn moves_to(nodes: &[Node], last: usize) -> Vec<Move> {
    let branch = std::iter::successors(Some(last), |&node| (node != 0).then(|| nodes[node].parent));
    let branch: Vec<usize> = branch.collect();
    branch
        .into_iter()
        .rev()
        .flat_map(|node| nodes[node].moves.iter().copied())
        .collect()
}
