//! Takes out the detours that negotiation leaves behind.

use super::astar::AStar;
use super::congestion::Congestion;
use super::raster::Raster;
use super::route::{Route, durations, plan_of, routes_of};
use crate::search::budget::Halt;
use crate::search::context::Context;

/// Keeps the router's memory bounded.
const MAX_VERTICES: usize = 16_000_000;
const BYTES_PER_VERTEX: usize = 12;

/// Polishes the best plan. Its routes stay apart throughout, so a halt loses nothing.
pub fn polish(context: Context, raster: &Raster) -> Result<(), Halt> {
    let places = context.problem.graph().place_count();
    let best = context.incumbent.best();
    let Some(best) = best.filter(|best| best.rank.segments * places <= MAX_VERTICES) else {
        return Ok(());
    };
    let mut routes = routes_of(&best.plan);
    let mut has_gained = false;
    let ended = reroute_all(context, raster, &mut routes, &mut has_gained);
    // Making a plan of thousands of segments would overrun the limit for nothing.
    if has_gained {
        context.incumbent.offer(plan_of(context.problem, &routes));
    }
    ended
}

/// Reroutes one robot after another until none gains. No segment grows longer.
fn reroute_all(
    context: Context,
    raster: &Raster,
    routes: &mut [Route],
    has_gained: &mut bool,
) -> Result<(), Halt> {
    let (graph, budget) = (context.problem.graph(), context.budget);
    let allowances = durations(routes);
    let Some(mut congestion) = Congestion::of(graph, raster, allowances.len(), routes, budget)?
    else {
        return Ok(());
    };
    budget.need(BYTES_PER_VERTEX * allowances.len() * graph.place_count())?;
    let mut router = AStar::new(context, &allowances);
    let mut unchanged = 0;
    for agent in (0..routes.len()).cycle() {
        let route = &mut routes[agent];
        budget.spend(route.0.len())?;
        congestion.remove(&route.0);
        if let Some(better) = router.improve(agent, route, &congestion)? {
            (*route, unchanged, *has_gained) = (better, 0, true);
        }
        congestion.add(&route.0);
        unchanged += 1;
        if unchanged == routes.len() {
            break;
        }
    }
    Ok(())
}
