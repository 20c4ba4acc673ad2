//! Replays a valid plan, to tell what each cable does in it.

use super::cables::Cables;
use crate::world::geometry::Polyline;
use crate::world::metric_plan::{CableTrack, Route, Swing};
use crate::world::prepared_map::Map;

/// Gives each route whose robot is among `cables` its [`Route::cable`]. The plan must be valid.
pub fn add_tracks(map: &Map, mut cables: Cables, routes: &mut [Route]) {
    let rule = cables.rule();
    for route in routes.iter_mut() {
        let track = |start| CableTrack {
            rule,
            states: vec![start],
            swings: Vec::new(),
        };
        route.cable = cables.tether(&route.name).map(track);
    }
    for segment in 0..routes.first().map_or(0, |it| it.pieces.len()) {
        for Route {
            name,
            pieces,
            cable,
            ..
        } in routes.iter_mut()
        {
            if let Some(track) = cable {
                track
                    .swings
                    .push(swings(map, &cables, name, &pieces[segment]));
                cables.drive(map, name, &pieces[segment]);
            }
        }
        for Route { name, cable, .. } in routes.iter_mut() {
            cable
                .iter_mut()
                .for_each(|track| track.states.extend(cables.tether(name)));
        }
    }
}

fn swings(map: &Map, cables: &Cables, name: &str, piece: &Polyline) -> Vec<Swing> {
    let mut swings = Vec::new();
    if let Some(mut cable) = cables.cable(name).cloned() {
        for &point in &piece.points()[1..] {
            cable.drag_in_swings(map.corners(), point, |cable, from| {
                let fixed = Polyline::through(cable.anchor(), cable.via());
                swings.push(Swing {
                    fixed,
                    from,
                    to: cable.end(),
                });
            });
        }
    }
    swings
}
