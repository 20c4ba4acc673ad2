//! Fits a cable to a map on which the obstacles have grown, shrunk or shifted a little.

use super::cable::Cable;
use crate::world::geometry::{Bounds, Leg, Point, Polyline};
use crate::world::mission::Tether;
use crate::world::prepared_map::Map;

/// An obstacle is the same one if it has changed by no more than so many cells, or metres.
const LEEWAY_IN_CELLS: f64 = 3.0;
const LEEWAY_IN_METRES: f64 = 0.2;
/// Below this sine of its angle, a bend does not show on which side its obstacle is.
const STRAIGHT: f64 = 1e-6;

/// Why a cable does not fit. The message is printed after the robot's name.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Misfit {
    #[error("the map no longer shows the obstacle that its cable bends round at {0}")]
    NoObstacle(Point),
    #[error("the map shows an obstacle across its cable at {0}")]
    Covered(Point),
}

/// The bends of a cable that ends at `end`, and passes each obstacle on the side that it did on the
/// `former` map. It gives way to none that is new: that may as well stand on top of it.
pub fn refit(
    map: &Map,
    former: Option<&Map>,
    tether: &Tether,
    end: Point,
    radius: f64,
) -> Result<Vec<Point>, Misfit> {
    let line = tether.line_to(end);
    let cell = map.info().resolution();
    let is_at_wall = |&bend: &Point| map.clearance(bend.into(), cell) < cell / 100.0;
    if tether.via.iter().all(is_at_wall) && piercing(map, &line).is_none() {
        let via = bends(map, &line);
        if via == tether.via {
            return Ok(via);
        }
    }
    // The robot has passed each bend, so nothing else stood within its width of that.
    let leeway = (LEEWAY_IN_CELLS * cell)
        .max(LEEWAY_IN_METRES)
        .min(2.0 * radius);
    let (slack, diagonal) = (Slack::line(map, &line, leeway), 1.5 * leeway);
    let is_new =
        |&it: &Point| former.is_some_and(|map| map.clearance(it.into(), diagonal) >= diagonal);
    let mut pierced = line.legs().filter_map(|leg| map.piercing(leg));
    if let Some(point) = pierced.find(is_new).or_else(|| piercing(map, &slack)) {
        return Err(Misfit::Covered(point));
    }
    let via = bends(map, &slack);
    let taut = Polyline::through(tether.anchor, via.iter().copied().chain([end]));
    let is_gone = |&&bend: &&Point| {
        map.clearance(bend.into(), diagonal) >= diagonal || taut.distance_to(bend) > diagonal
    };
    (tether.via.iter().find(is_gone)).map_or(Ok(via), |&it| Err(Misfit::NoObstacle(it)))
}

/// The corners of `before`, within `bounds`, near which `after` has no wall.
pub fn vanished_corners(before: &Map, after: &Map, bounds: Bounds) -> Vec<Point> {
    let leeway = 1.5 * LEEWAY_IN_CELLS * after.info().resolution();
    let corners = before.corners().candidates(bounds, []).map(|it| it.point);
    corners
        .filter(|&it| after.clearance(it.into(), leeway) >= leeway)
        .collect()
}

fn piercing(map: &Map, line: &Polyline) -> Option<Point> {
    let off_the_map = line.points().iter().copied().find(|&it| !map.covers(it));
    off_the_map.or_else(|| line.legs().find_map(|leg| map.piercing(leg)))
}

fn bends(map: &Map, line: &Polyline) -> Vec<Point> {
    let cable = Cable::through(map.corners(), line.start(), line.points().iter().copied());
    cable.via().collect()
}

/// A cable that is let out, so that it keeps off the walls.
struct Slack<'a> {
    map: &'a Map,
    legs: Vec<Leg>,
    leeway: f64,
}

impl<'a> Slack<'a> {
    fn line(map: &'a Map, taut: &Polyline, leeway: f64) -> Polyline {
        let legs = taut.legs().filter(|it| it.from != it.to).collect();
        let (slack, cell) = (Self { map, legs, leeway }, map.info().resolution());
        let (anchor, end, mut points) = (taut.start(), taut.end(), Vec::new());
        for (index, &leg) in slack.legs.iter().enumerate() {
            let samples = leg.steps(cell / 2.0).map(|it| it.midpoint());
            let inner = samples.filter(|it| it.distance(anchor).min(it.distance(end)) > cell);
            points.extend(inner.map(|it| slack.beside_span(index, it)));
            points.extend(slack.outside_bend(index));
        }
        Polyline::through(anchor, points.into_iter().chain([end]))
    }

    /// At the end of this leg: 1 if the outside of the bend is to the left, and -1 if to the right.
    fn outside(&self, index: usize) -> Option<f64> {
        let turn = left(*self.legs.get(index)?).cross(left(*self.legs.get(index + 1)?));
        (turn.abs() > STRAIGHT).then_some(-turn.signum())
    }

    fn outside_bend(&self, index: usize) -> Option<Point> {
        let side = self.outside(index)?;
        let [before, after] = [index, index + 1].map(|it| left(self.legs[it]));
        let mitre = (before + after) * (side / (1.0 + before.dot(after)).max(1.0));
        Some(self.furthest_clear(self.legs[index].to, mitre))
    }

    /// Near a bend the cable gives way outwards, and elsewhere to the nearer side.
    fn beside_span(&self, index: usize, point: Point) -> Point {
        let leg = self.legs[index];
        let (bend, gap) = match (point.distance(leg.from), point.distance(leg.to)) {
            (behind, ahead) if behind < ahead => (index.checked_sub(1), behind),
            (_, ahead) => (Some(index), ahead),
        };
        let near = bend.filter(|_| gap <= 2.0 * self.leeway);
        match near.and_then(|it| self.outside(it)) {
            Some(side) => self.furthest_clear(point, left(leg) * side),
            None => {
                let offsets = self.offsets().flat_map(|it| [it, -it]);
                self.first_clear(point, offsets.map(|it| left(leg) * it))
            }
        }
    }

    fn furthest_clear(&self, point: Point, direction: Point) -> Point {
        self.first_clear(point, self.offsets().rev().map(|it| direction * it))
    }

    fn first_clear(&self, point: Point, offsets: impl Iterator<Item = Point>) -> Point {
        let room = self.map.info().resolution() / 2.0;
        let is_clear = |&it: &Point| self.map.clearance(it.into(), room) >= room;
        offsets.map(|it| point + it).find(is_clear).unwrap_or(point)
    }

    /// In metres, from none to a little over the leeway.
    fn offsets(&self) -> impl DoubleEndedIterator<Item = f64> {
        let spacing = self.map.info().resolution() / 4.0;
        (0..=(self.leeway / spacing) as u32 + 3).map(move |it| f64::from(it) * spacing)
    }
}

/// The unit vector to the left of a leg.
fn left(leg: Leg) -> Point {
    let along = (leg.to - leg.from) * (1.0 / leg.length());
    Point::new(-along.y, along.x)
}
