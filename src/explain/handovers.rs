//! Where two robots would share an exclusive zone, were two segments driven as one.

use super::crossings::Crossing;
use super::trajectory::Trajectory;
use crate::world::{Point, Polyline, Site, Zone, ZoneKind};

/// Each leg is tried at so many places for the one that is deepest in a zone.
const PLACES_PER_LEG: f64 = 32.0;

/// A robot that enters a zone in `segment`, and another that had it in the segment before.
pub fn find(robots: &[Trajectory], site: &Site, segment: usize, margin: f64) -> Option<Crossing> {
    // Where robots may dock by themselves, the others keep both margins from the zone.
    let mut allowances = [0.0, 2.0 * margin].into_iter();
    allowances.find_map(|allowance| {
        let users = |segment: usize| {
            robots.iter().enumerate().flat_map(move |(index, robot)| {
                let (legs, reach) = (robot.pieces[segment].legs(), robot.radius + allowance);
                let zones = legs.flat_map(move |it| site.touched(ZoneKind::Exclusive, it, reach));
                zones.map(move |zone| (index, zone))
            })
        };
        let before = Vec::from_iter(users(segment - 1));
        let mut entries = users(segment).filter(|it| !before.contains(it));
        entries.find_map(|(later, zone)| {
            let &(earlier, _) = before.iter().find(|it| it.1 == zone)?;
            let piece = &robots[later].pieces[segment];
            Some(Crossing {
                earlier,
                earlier_segment: segment - 1,
                later,
                later_segment: segment,
                position: deepest(piece, zone),
                gap: piece.distance(&robots[earlier].pieces[segment - 1]),
                cable: None,
                zone: site.zones().iter().position(|it| it == zone),
            })
        })
    })
}

fn deepest(piece: &Polyline, zone: &Zone) -> Point {
    let steps = piece
        .legs()
        .flat_map(|leg| leg.steps(leg.length() / PLACES_PER_LEG));
    let places = steps.map(|it| (zone.polygon.depth(it.to), it.to));
    let deepest = places.max_by(|one, other| one.0.total_cmp(&other.0));
    deepest.map_or(piece.start(), |it| it.1)
}
