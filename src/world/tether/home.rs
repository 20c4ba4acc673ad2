//! Where robots go to have their cables wound in.

use std::f64::consts::TAU;

use crate::world::geometry::{Leg, Point};
use crate::world::mission::{Mission, Task};
use crate::world::prepared_map::Map;
use crate::world::space::{FreeSpace, Obstacle};

const DIRECTIONS: u8 = 32;
/// Spots are tried on rings round the anchor, this far apart and this many.
const RING_SPACING: f64 = 0.1;
const RINGS: u8 = 30;
/// A cable is wound in if it is straight, and its robot is this near to touching the anchor.
const WOUND_IN: f64 = 0.3;

/// Whether a robot at `spot` has its cable wound in, provided that this is straight.
pub fn is_home(mission: &Mission, radius: f64, anchor: Point, spot: Point) -> bool {
    anchor.distance(spot) <= mission.cable_clearance(radius) + WOUND_IN
}

/// For each of the mission's robots, the goal at which its cable is wound in and crosses no other.
///
/// That is where it stands, if it is at home already, or else the nearest spot with room beside its
/// anchor. It is `None` for a robot with no tether, one that is pinned, and one whose anchor has no
/// such spot within three metres. Robots with no tether are taken to end at their goals.
pub fn homes(map: &Map, mission: &Mission) -> Vec<Option<Point>> {
    let stays = |robot: &Task| {
        let start = robot.start.position;
        match &robot.tether {
            _ if robot.pinned => Some(start),
            None => Some(robot.goal.map_or(start, |goal| goal.position)),
            Some(tether) => (tether.via.is_empty()
                && is_home(mission, robot.radius, tether.anchor, start))
            .then_some(start),
        }
    };
    let mut ends: Vec<_> = mission.robots.iter().map(stays).collect();
    for index in 0..ends.len() {
        if ends[index].is_none() {
            ends[index] = find_home(map, mission, index, &ends);
        }
    }
    let robots = mission.robots.iter().zip(ends);
    robots
        .map(|(robot, end)| end.filter(|_| robot.tether.is_some() && !robot.pinned))
        .collect()
}

fn find_home(map: &Map, mission: &Mission, index: usize, ends: &[Option<Point>]) -> Option<Point> {
    let robot = &mission.robots[index];
    let anchor = robot.tether.as_ref()?.anchor;
    let (mut space, mut off_cable): (FreeSpace, _) =
        (map.free_space(mission, robot.radius), Vec::new());
    // A further margin, so that a robot which parks a little off is still clear.
    let obstacle = |ground, room: f64| Obstacle::new(ground, room + mission.margin);
    for (_, (other, end)) in mission
        .robots
        .iter()
        .zip(ends)
        .enumerate()
        .filter(|it| it.0 != index)
    {
        if let Some(end) = *end {
            space.obstacles.push(obstacle(
                end.into(),
                mission.separation(robot.radius, other.radius),
            ));
            off_cable.push(obstacle(end.into(), mission.cable_clearance(other.radius)));
        }
        if let Some(tether) = &other.tether {
            let cable = Leg::new(
                tether.anchor,
                end.filter(|_| !other.pinned).unwrap_or(tether.anchor),
            );
            space
                .obstacles
                .push(obstacle(cable, mission.cable_clearance(robot.radius)));
            off_cable.push(obstacle(cable, 0.0));
        }
    }
    let fits = |&spot: &Point| {
        let cable = Leg::new(anchor, spot);
        map.covers(spot)
            && space.allows(spot.into())
            && space.rules.may_stop(spot)
            && map.piercing(cable).is_none()
            && !off_cable.iter().any(|it| it.bars(cable))
    };
    let yaw = map.info().origin().heading.unwrap_or(0.0);
    let room_at = |spot: Point| map.clearance(spot.into(), 4.0 * space.preferred);
    let best_on_ring = |ring: u8| {
        let reach = mission.cable_clearance(robot.radius) + RING_SPACING * f64::from(ring);
        let towards =
            |turn: u8| Point::towards(yaw + TAU * f64::from(turn) / f64::from(DIRECTIONS));
        let spots = (0..DIRECTIONS)
            .map(|turn| anchor + towards(turn) * reach)
            .filter(fits);
        spots.max_by(|&one, &other| room_at(one).total_cmp(&room_at(other)))
    };
    (1..=RINGS).find_map(best_on_ring)
}
