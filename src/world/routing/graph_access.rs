//! The route graph for one size of robot, and the ways onto it.

use crate::world::endpoints::Access;
use crate::world::mission::Mission;
use crate::world::prepared_map::Map;
use crate::world::roadmap::RouteGraph;

/// Only the mission's margins and site are read. The graph is fine enough for a way among so many `robots`.
pub fn with_graph<T>(
    map: &Map,
    mission: &Mission,
    radius: f64,
    robots: usize,
    act: impl FnOnce(&RouteGraph, &Access) -> T,
) -> T {
    let space = map.free_space(mission, radius);
    let passages = space.widened(mission.passage_clearance(radius));
    let graph = map.route_graph(&passages, mission.separation(radius, radius), robots);
    let access = Access {
        space: &space,
        passages: &passages,
        lattice: &graph.lattice,
        overlay: graph.overlay.as_ref(),
    };
    act(&graph, &access)
}
