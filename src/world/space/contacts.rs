//! Which walls a robot is too near, and whether a way out of there meets any other.

use std::cell::LazyCell;

use rustc_hash::FxHashSet;

use crate::world::geometry::{EPSILON, Leg, Point};
use crate::world::map::Walls;

/// How much nearer than it started a robot may come to something, in metres.
pub const DIP: f64 = 5e-4;
/// A way out is examined in steps of this share of the clearance.
const STEP: f64 = 0.015;
/// The cosine of 40°: within that angle, a bump counts as on the same side of the robot as its wall.
const SAME_SIDE: f64 = 0.766;

/// A local minimum of the distance from a robot to the walls.
struct Contact {
    cell: [i64; 2],
    /// A unit vector in the grid's frame.
    direction: Point,
    /// In cells.
    distance: f64,
}

/// Whether a robot that starts too near some walls draws nearer to no other wall along `leg`.
pub fn nears_no_other_wall(walls: &Walls, leg: Leg, clearance: f64) -> bool {
    let resolution = walls.info().resolution();
    let leg = Leg::new(walls.in_cells(leg.from), walls.in_cells(leg.to));
    let reach = (clearance - EPSILON) / resolution;
    let at_start = contacts(walls, leg.from, reach);
    let same_walls = LazyCell::new(|| connected_cells(walls, &at_start, leg, reach + 1.5));
    let is_bump = |contact: &Contact| {
        let continues = |wall: &Contact| {
            wall.direction.dot(contact.direction) >= SAME_SIDE
                && contact.distance >= wall.distance - DIP / resolution
        };
        at_start.iter().any(continues) && same_walls.contains(&contact.cell)
    };
    let points = leg.steps(STEP * reach).map(|step| step.from);
    points.chain([leg.to]).all(|point| {
        let near = contacts(walls, point, reach);
        let recedes = |contact: &Contact| contact.direction.dot(leg.to - leg.from) <= EPSILON;
        near.iter().all(|it| recedes(it) || is_bump(it))
    })
}

/// The contacts within `reach` of `point`. Both are in cells.
fn contacts(walls: &Walls, point: Point, reach: f64) -> Vec<Contact> {
    let [column, row] = [point.x, point.y].map(|it| it.floor() as i64);
    let span = reach.ceil() as i64;
    let mut found = Vec::new();
    for y in row - span..=row + span {
        for x in walls.nearest_in_runs(y, column, span) {
            let nearest = Point::new(
                point.x.clamp(x as f64, x as f64 + 1.0),
                point.y.clamp(y as f64, y as f64 + 1.0),
            );
            // A cell is hidden by each blocked neighbour that lies towards the robot.
            let (dx, dy) = ((column - x).signum(), (row - y).signum());
            let mut before = [[x + dx, y], [x, y + dy], [x + dx, y + dy]].into_iter();
            let distance = nearest.distance(point);
            if distance < reach && !before.any(|it| it != [x, y] && walls.is_solid(it)) {
                found.push(Contact {
                    cell: [x, y],
                    direction: (nearest - point) * (1.0 / distance.max(EPSILON)),
                    distance,
                });
            }
        }
    }
    found
}

/// The blocked cells that are connected to those of `seeds`, with their centres within `reach` of `leg`.
fn connected_cells(walls: &Walls, seeds: &[Contact], leg: Leg, reach: f64) -> FxHashSet<[i64; 2]> {
    let mut frontier: Vec<_> = seeds.iter().map(|it| it.cell).collect();
    let mut cells: FxHashSet<_> = frontier.iter().copied().collect();
    while let Some([x, y]) = frontier.pop() {
        for next in (x - 1..=x + 1).flat_map(|x| (y - 1..=y + 1).map(move |y| [x, y])) {
            let centre = Point::from(next.map(|it| it as f64 + 0.5));
            if leg.distance_to(centre) <= reach && walls.is_solid(next) && cells.insert(next) {
                frontier.push(next);
            }
        }
    }
    cells
}
