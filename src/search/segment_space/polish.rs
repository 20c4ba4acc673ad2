//! Takes out the detours that negotiation leaves behind.

use super::congestion::Congestion;
use super::route::{Route, Vertex, durations, plan_of, routes_of};
use super::router::{CostModel, Leg, Router};
use crate::model::{Graph, Place};
use crate::search::budget::Halt;
use crate::search::context::Context;

/// Keeps off the others' ground, and pays for moves first, then corners and late arrival.
struct PolishCosts<'a, 'b> {
    graph: &'a Graph,
    congestion: &'b Congestion<'a>,
    ceiling: u32,
}

impl CostModel for PolishCosts<'_, '_> {
    const MOVE: u32 = 32;
    const ESTIMATE: u32 = 32;

    fn vertex_cost(&self, vertex: Vertex) -> Option<u32> {
        (self.congestion.at(vertex).users == 0).then_some(0)
    }

    fn bend(&self, from: Place, to: Place) -> u32 {
        2 * u32::from(self.graph.turns(from, to))
    }

    fn delay(&self) -> u32 {
        1
    }

    fn ceiling(&self) -> u32 {
        self.ceiling
    }

    fn worthwhile_saving(&self, _: u32) -> u32 {
        1
    }
}

impl PolishCosts<'_, '_> {
    fn cost(&self, route: &Route) -> u32 {
        let goal = route.end().place;
        let piece_cost = |piece: &[Vertex]| {
            let bends: u32 = piece
                .windows(3)
                .map(|bend| self.bend(bend[0].place, bend[2].place))
                .sum();
            let delay = if piece[piece.len() - 1].place == goal {
                0
            } else {
                self.delay()
            };
            Self::MOVE * (piece.len() as u32 - 1) + bends + delay
        };
        route.pieces().map(piece_cost).sum()
    }
}

/// Polishes the best plan. Its routes stay apart throughout, so a halt loses nothing.
pub fn polish(context: Context) -> Result<(), Halt> {
    context.budget.check()?;
    let Some(best) = context.incumbent.best() else {
        return Ok(());
    };
    let mut routes = routes_of(&best.plan);
    let mut has_gained = false;
    let ended = reroute_all(context, &mut routes, &mut has_gained);
    // Making a plan of thousands of segments would overrun the limit for nothing.
    if has_gained {
        context.incumbent.offer(plan_of(context.problem, &routes));
    }
    ended
}

/// Reroutes one robot after another until none gains. No segment grows longer.
fn reroute_all(context: Context, routes: &mut [Route], has_gained: &mut bool) -> Result<(), Halt> {
    let graph = context.problem.graph();
    let allowances = durations(routes);
    let Some(mut congestion) = Congestion::of(context, allowances.len(), routes)? else {
        return Ok(());
    };
    let mut router = Router::default();
    let mut unchanged = 0;
    for agent in (0..routes.len()).cycle() {
        let route = &mut routes[agent];
        context.budget.spend(route.0.len())?;
        congestion.remove(&route.0);
        let tidy = PolishCosts {
            graph,
            congestion: &congestion,
            ceiling: 0,
        };
        if let Some(ceiling) = tidy.cost(route).checked_sub(1)
            && let Some(better) = router.route(
                context,
                Leg::whole(context, agent, &allowances),
                &PolishCosts { ceiling, ..tidy },
            )?
        {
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
