//! Whether two poses leave it open how a robot went from one to the other.

use rustc_hash::FxHashSet;

use crate::world::geometry::{Bounds, Leg, Point};
use crate::world::prepared_map::Map;

/// A corner of an obstacle that a robot could have passed on either side, if it drove at most
/// `travel` metres between the ends of `leg`.
///
/// All such ways lie in one ellipse, and two of them wind differently only if they enclose an
/// obstacle. So a wall that reaches out of the ellipse raises no doubt, however near it is.
pub fn obstacle_within_reach(map: &Map, leg: Leg, travel: f64) -> Option<Point> {
    if travel <= leg.length() {
        return None;
    }
    let is_in_reach = |point: Point| point.distance(leg.from) + point.distance(leg.to) <= travel;
    let centre = |cell: [i64; 2]| {
        map.info()
            .to_map(Point::from(cell.map(|it| it as f64 + 0.5)) * map.info().resolution())
    };
    let mut seen = FxHashSet::default();
    let mut is_enclosed = |(column, row): (usize, usize)| {
        let first = [column as i64, row as i64];
        let mut pending = Vec::from_iter(seen.insert(first).then_some(first));
        let mut is_enclosed = !pending.is_empty();
        while let Some([x, y]) = pending.pop() {
            for next in (x - 1..=x + 1).flat_map(|x| (y - 1..=y + 1).map(move |y| [x, y])) {
                match map.is_solid(next) {
                    true if !is_in_reach(centre(next)) || !map.covers(centre(next)) => {
                        is_enclosed = false
                    }
                    true if seen.insert(next) => pending.push(next),
                    _ => {}
                }
            }
        }
        is_enclosed
    };
    let bounds = Bounds::of([leg.from.lerp(leg.to, 0.5)]).grown(travel / 2.0);
    let mut near = map
        .corners()
        .candidates(bounds, [])
        .filter(|it| is_in_reach(it.point));
    let corner = near.find(|it| map.info().cell_at(it.pivot).is_some_and(&mut is_enclosed));
    corner.map(|it| it.point)
}
