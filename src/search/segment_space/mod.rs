//! The search in segment space: what `auto` does under fleet rules.
//!
//! XG-CBS forbids a place for one step, so a robot dodges by a step and meets the same trail again.
//! Forbid it for a whole segment, and time drops out: with `r` segments a route is a path through `r`
//! copies of the graph, and a plan is a set of routes that do not touch. That is the routing of a
//! circuit board with `r` layers.

mod allowances;
mod astar;
mod attempt;
mod bellman_ford;
mod congestion;
mod costs;
mod estimates;
mod fewer_segments;
mod first_plan;
mod packing;
mod pathfinder;
mod polish;
mod raster;
mod region;
mod route;
mod shorter_makespan;
mod stall;
mod worker;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use fastrand::Rng;

use super::budget::Halt;
use super::context::Context;
pub use packing::repack;
use pathfinder::PathFinder;
use raster::Raster;
use worker::Worker;

/// The share of the limit that is kept for polishing.
const POLISH_RESERVE: f64 = 0.06;

/// A valid plan, then fewer segments, then a shorter makespan, then shorter and straighter routes.
pub fn search(context: Context) -> Result<(), Halt> {
    if let Some(longest) = context.longest_makespan() {
        context.incumbent.prefer_makespans_up_to(longest);
    }
    // One thread finds the first plan, so that a seed always gives the same one.
    let mut rng = Rng::with_seed(context.options.seed);
    let raster = OnceLock::new();
    let mut pathfinder = PathFinder::new(context, &raster, rng.fork());
    first_plan::find_first_plan(&mut pathfinder)?;
    context.budget.set_reserve(POLISH_RESERVE);
    improve_on_all_threads(pathfinder, &raster, &mut rng);
    context.budget.set_reserve(0.0);
    context.budget.check()?;
    polish::polish(context, raster.get_or_init(|| Raster::of(context.problem)))
}

fn improve_on_all_threads(leader: PathFinder, raster: &OnceLock<Raster>, rng: &mut Rng) {
    let threads = leader.context.options.thread_count();
    let Context {
        problem,
        options,
        to_goal,
        incumbent,
        budget,
    } = leader.context;
    let leader_done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        for thread in 1..threads {
            let (rng, budget) = (rng.fork(), budget.for_helper(&leader_done));
            let help = move || {
                let context = Context {
                    problem,
                    options,
                    to_goal,
                    incumbent,
                    budget: &budget,
                };
                Worker::new(PathFinder::new(context, raster, rng), thread, threads).improve()
            };
            // If the system has no thread to spare, the leader does without.
            drop(std::thread::Builder::new().spawn_scoped(scope, help));
        }
        let (Ok(()) | Err(Halt)) = Worker::new(leader, 0, threads).improve();
        leader_done.store(true, Ordering::Relaxed);
    });
}
