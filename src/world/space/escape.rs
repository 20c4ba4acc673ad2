//! The shortest straight way out of a spot that is too close to something.

use std::f64::consts::TAU;

use super::contacts::{DIP, nears_no_other_wall};
use super::free_space::{FreeSpace, Obstacle};
use super::gaps::enters_gap;
use crate::world::geometry::{Bounds, EPSILON, Leg, Point};

const DIRECTIONS: usize = 128;
/// Each direction is followed in steps of this share of the clearance.
const STRIDE: f64 = 0.04;
/// How finely an obstacle's ground is looked at, in metres.
const GROUND_STEP: f64 = 0.02;

/// The nearest clear point within `limit` of `start` that is `wanted`, on a straight way that never
/// comes nearer to anything too close, and enters no gap that is too narrow. That is `start` itself,
/// if it is clear.
pub fn escape(
    space: &FreeSpace,
    start: Point,
    limit: f64,
    wanted: impl Fn(Point) -> bool,
) -> Option<Point> {
    if space.clears(start.into()) {
        return wanted(start).then_some(start);
    }
    let space = space.within(Bounds::of([start]).grown(limit));
    let search = |monotonic| {
        Escape {
            space: &space,
            start,
            monotonic,
        }
        .search(limit, &wanted)
    };
    search(true).or_else(|| search(false))
}

struct Escape<'a> {
    space: &'a FreeSpace<'a>,
    start: Point,
    /// Whether the distance to the walls must never fall. A ragged slot has no such way out, so a
    /// second search allows dips.
    monotonic: bool,
}

struct Ray {
    direction: Point,
    tip: Point,
    /// How near to the walls the next step may come.
    wall_floor: f64,
}

impl Escape<'_> {
    fn search(&self, limit: f64, wanted: impl Fn(Point) -> bool) -> Option<Point> {
        let Self { space, start, .. } = *self;
        // Counted from the grid's own axes, so that some rays run exactly along its walls.
        let yaw = space.walls.info().origin().heading.unwrap_or(0.0);
        let wall_floor = self.floor(space.room_at(start), space.clearance);
        let ray = |index| Ray {
            direction: Point::towards(yaw + TAU * index as f64 / DIRECTIONS as f64),
            tip: start,
            wall_floor,
        };
        let mut rays: Vec<_> = (0..DIRECTIONS).map(ray).collect();
        let mut length = 0.0;
        while length < limit && !rays.is_empty() {
            length = limit.min(length + STRIDE * space.clearance);
            rays.retain_mut(|ray| self.extend(ray, length));
            let clear = rays.extract_if(.., |ray| space.clears(ray.tip.into()));
            let mut ends: Vec<_> = clear.map(|ray| (self.spare(ray.tip), ray.tip)).collect();
            ends.sort_by(|one, other| other.0.total_cmp(&one.0));
            let is_legal = |end| {
                let leg = Leg::new(start, end);
                nears_no_other_wall(space.walls, leg, space.clearance) && !enters_gap(space, leg)
            };
            if let Some((_, end)) = ends.into_iter().find(|it| is_legal(it.1) && wanted(it.1)) {
                return Some(end);
            }
        }
        None
    }

    /// The least distance that a ray must keep from something which is `distance` from its start.
    fn floor(&self, distance: f64, required: f64) -> f64 {
        // The only way out from between two robots is at right angles to both. No ray has exactly
        // that direction, so a ray may come slightly nearer.
        let may_dip = !self.monotonic && distance < required - 2.0 * DIP;
        distance.min(required) - if may_dip { DIP } else { EPSILON }
    }

    /// A robot may be at any point of its ground, so the way out must come nearer to none.
    fn parts_from(&self, obstacle: &Obstacle, step: Leg) -> bool {
        let Obstacle {
            ground, separation, ..
        } = *obstacle;
        let floor = |distance| self.floor(distance, separation);
        let mut points = ground.steps(GROUND_STEP).flat_map(|it| [it.from, it.to]);
        ground.distance(step) >= floor(ground.distance_to(self.start))
            && points.all(|it| step.distance_to(it) >= floor(it.distance(self.start)))
    }

    fn extend(&self, ray: &mut Ray, length: f64) -> bool {
        let step = Leg::new(ray.tip, self.start + ray.direction * length);
        let mut barring = self.space.obstacles.iter().filter(|it| it.bars(step));
        let keeps_off = barring.all(|obstacle| self.parts_from(obstacle, step));
        let clearance = self.space.clearance;
        if !keeps_off || self.space.walls.clearance(step, clearance) < ray.wall_floor {
            return false;
        }
        ray.tip = step.to;
        let room = self.space.room_at(ray.tip);
        if self.monotonic || room >= clearance {
            ray.wall_floor = ray.wall_floor.max(self.floor(room, clearance));
        }
        true
    }

    /// By how much a point clears whatever is nearest.
    fn spare(&self, point: Point) -> f64 {
        let (space, obstacles) = (self.space, self.space.obstacles.iter());
        let from_walls =
            space.walls.clearance(point.into(), 2.0 * space.preferred) - space.clearance;
        obstacles
            .map(|it| it.ground.distance_to(point) - it.separation)
            .fold(from_walls, f64::min)
    }
}
