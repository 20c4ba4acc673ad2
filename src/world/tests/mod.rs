//! Maps and missions that the tests share.

mod awkward_starts;
mod cables;
mod gaps;
mod geometry;
mod lattices;
mod maps;
mod missions;
mod passages;
mod sites;
mod tether_plans;
mod tether_validation;
mod validation;

use fastrand::Rng;

use super::*;
use crate::search::{Control, Options};

fn at(x: f64, y: f64) -> Point {
    Point::new(x, y)
}

fn line(points: &[[f64; 2]]) -> Polyline {
    Polyline::new(points.iter().copied().map(Point::from)).unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, within: f64) {
    assert!(
        (found - expected).abs() <= within,
        "{found} is not {expected}"
    );
}

/// A grid of this size in metres, with each cell's value given by its centre in the grid's frame.
fn grid(
    size: [f64; 2],
    resolution: f64,
    origin: Pose,
    value: impl Fn(Point) -> i8,
) -> OccupancyGrid {
    let [width, height] = size.map(|metres| (metres / resolution).round() as usize);
    let centre = |cell| at((cell % width) as f64 + 0.5, (cell / width) as f64 + 0.5) * resolution;
    let cells = (0..width * height)
        .map(|cell| value(centre(cell)))
        .collect();
    OccupancyGrid::new(
        MapInfo::new(width, height, resolution, origin).unwrap(),
        cells,
    )
    .unwrap()
}

fn map_of(size: [f64; 2], resolution: f64, origin: Pose, is_wall: impl Fn(Point) -> bool) -> Map {
    let grid = grid(size, resolution, origin, |it| 100 * i8::from(is_wall(it)));
    Map::new(&grid, Blocking::default())
}

/// A room with cells of 5 cm, and walls that are each `[left, bottom, right, top]`.
fn room(size: [f64; 2], walls: &[[f64; 4]]) -> Map {
    map_of(size, 0.05, Pose::default(), |Point { x, y }| {
        walls
            .iter()
            .any(|it| (it[0]..it[2]).contains(&x) && (it[1]..it[3]).contains(&y))
    })
}

/// Six metres by four, moved and turned, with slanting walls and specks.
fn cluttered_room(rng: &mut Rng) -> Map {
    let mut anywhere = || at(6.0 * rng.f64(), 4.0 * rng.f64());
    let mut walls: Vec<_> = (0..2).map(|_| Leg::new(anywhere(), anywhere())).collect();
    walls.extend((0..6).map(|_| Leg::from(anywhere())));
    let resolution = [0.03, 0.05, 0.1, 0.25][rng.usize(..4)];
    let origin = Pose::new(-7.3, 1e4 * rng.f64(), Some(6.0 * rng.f64()));
    map_of([6.0, 4.0], resolution, origin, |cell| {
        walls
            .iter()
            .any(|it| it.distance_to(cell) < 0.75 * resolution)
    })
}

/// A point of a cluttered room that is at least `clearance` from its walls.
fn point_in(map: &Map, clearance: f64, rng: &mut Rng) -> Point {
    let mut points =
        std::iter::repeat_with(|| map.info().to_map(at(6.0 * rng.f64(), 4.0 * rng.f64())));
    points
        .find(|&it| map.clearance(it.into(), clearance) >= clearance)
        .unwrap()
}

fn idle(name: &str, start: impl Into<Point>) -> Task {
    Task {
        name: name.into(),
        radius: 0.25,
        start: start.into().into(),
        goal: None,
        pinned: false,
        tether: None,
    }
}

fn pinned(name: &str, start: impl Into<Point>) -> Task {
    Task {
        pinned: true,
        ..idle(name, start)
    }
}

fn robot(name: &str, start: impl Into<Point>, goal: impl Into<Point>) -> Task {
    Task {
        goal: Some(goal.into().into()),
        ..idle(name, start)
    }
}

/// The robot, with a straight cable of 30 m from this anchor.
fn tethered(anchor: impl Into<Point>, robot: Task) -> Task {
    let tether = Tether {
        anchor: anchor.into(),
        length: 30.0,
        via: Vec::new(),
        over: Vec::new(),
    };
    Task {
        tether: Some(tether),
        ..robot
    }
}

fn restated(mut robot: Task, change: impl FnOnce(&mut Tether)) -> Task {
    change(robot.tether.as_mut().unwrap());
    robot
}

fn layered(robots: impl IntoIterator<Item = Task>) -> Mission {
    Mission {
        cables: CableRule::Layered,
        ..mission(robots)
    }
}

/// Eight metres by six, with a pillar from (3.5, 2.5) to (4.5, 3.5).
fn hall() -> Map {
    room([8.0, 6.0], &[[3.5, 2.5, 4.5, 3.5]])
}

fn sized(radius: f64, robot: Task) -> Task {
    Task { radius, ..robot }
}

fn mission(robots: impl IntoIterator<Item = Task>) -> Mission {
    Mission {
        robots: robots.into_iter().collect(),
        ..Mission::default()
    }
}

/// The first plan, under a limit on work so that a slow machine changes nothing.
fn first_within(work: u64) -> Options {
    Options {
        first: true,
        work_limit: Some(work),
        ..Options::default()
    }
}

fn try_plan(map: &Map, mission: &Mission) -> Result<MetricPlan, PlanError> {
    plan(map, mission, &first_within(20_000_000), &Control::new())
}

#[track_caller]
fn planned(map: &Map, mission: &Mission) -> MetricPlan {
    try_plan(map, mission).unwrap()
}

/// All of a route as one line.
fn whole(route: &Route) -> Polyline {
    Polyline::new(route.pieces.iter().flat_map(Polyline::points).copied()).unwrap()
}
