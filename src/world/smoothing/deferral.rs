//! Makes a plan's first segment short, for robots that wait for its second.

use crate::world::geometry::Polyline;
use crate::world::metric_plan::Route;
use crate::world::mission::Mission;

/// Pieces are cut at multiples of so many metres.
const STEP: f64 = 0.1;

/// Moves as much of the first segment into the second as that has room for. The plan gets no longer,
/// since the second grows by at most what the first loses.
pub fn defer_moves(routes: &mut [Route], mission: &Mission) {
    if routes
        .iter()
        .any(|it| it.pieces.len() < 2 || it.cable.is_some())
    {
        return;
    }
    let needed = routes
        .iter()
        .map(|it| metres_that_must_come_first(it, routes, mission));
    let metres = needed.fold(STEP, f64::max);
    for route in routes
        .iter_mut()
        .filter(|it| it.pieces[0].length() > metres + STEP)
    {
        let (first, mut rest) = route.pieces[0].split_at(metres);
        rest.extend(route.pieces[1].points().iter().copied());
        (route.pieces[0], route.pieces[1]) = (first, rest);
    }
}

fn metres_that_must_come_first(ours: &Route, all: &[Route], mission: &Mission) -> f64 {
    let (first, second) = (&ours.pieces[0], &ours.pieces[1]);
    let rules = mission.rules(ours.radius);
    let touches = |rest: &Polyline| {
        let mut zones = Vec::from_iter(rest.legs().flat_map(|it| rules.exclusive(it)));
        zones.dedup();
        let mut others = all.iter().filter(|it| it.name != ours.name);
        others.any(|it| {
            rest.distance(&it.pieces[1]) < mission.separation(ours.radius, it.radius) - 1e-6
                || (zones.iter()).any(|zone| mission.rules(it.radius).needs(zone, &it.pieces[1]))
        })
    };
    // A controller would skip the tip of a piece that doubles back.
    let joint = first.legs().last().zip(second.legs().next());
    if joint.is_some_and(|(one, other)| (one.to - one.from).dot(other.to - other.from) < 0.0) {
        return first.length();
    }
    let cuts = Vec::from_iter((0..(first.length() / STEP) as u32).map(|it| f64::from(it) * STEP));
    let clear = cuts.partition_point(|&cut| touches(&first.split_at(cut).1));
    cuts.get(clear).copied().unwrap_or(first.length())
}
