//! The halls in which the histories play.

use std::sync::{Arc, LazyLock};

use crate::world::{Blocking, Map, MapInfo, OccupancyGrid, Point, Pose};

pub const MARGIN: f64 = 0.1;
pub const PILLAR: Point = Point::new(3.0, 2.0);
/// Blocks one of the two ways round the pillar.
const PALLET: Point = Point::new(3.0, 1.1);
const RESOLUTION: f64 = 0.1;

pub struct Site {
    pub map: Arc<Map>,
    /// With a pallet in it.
    pub cluttered_map: Arc<Map>,
    /// Starts and goals, so far apart that robots pass between them.
    pub stations: Vec<Point>,
    pub size: Point,
}

// Shared, so that all histories plan on one preparation.
pub static HALL: LazyLock<Arc<Map>> = LazyLock::new(|| hall_with(&[PILLAR]));

/// 6 m by 4 m, with a pillar.
pub static SMALL: LazyLock<Site> = LazyLock::new(|| Site {
    map: hall_and_store(&[PILLAR]),
    cluttered_map: hall_and_store(&[PILLAR, PALLET]),
    stations: [
        [0.6, 0.6],
        [0.6, 3.4],
        [1.7, 2.0],
        [4.3, 2.0],
        [5.4, 0.6],
        [5.4, 3.4],
    ]
    .map(Point::from)
    .into(),
    size: Point::new(6.0, 4.0),
});

/// The small hall, and beside it a room behind a wall with two doors that take one robot at a time.
pub static LARGE: LazyLock<Site> = LazyLock::new(|| {
    let size = Point::new(10.4, 6.0);
    let is_wall = |at: Point| {
        (6.5..6.7).contains(&at.x) && [1.5, 4.5].iter().all(|door| (at.y - door).abs() > 0.4)
    };
    let with = |obstacles: &[Point]| floor(size, |at| is_wall(at) || is_covered(at, obstacles));
    let mut stations = SMALL.stations.clone();
    let more = [
        [0.6, 5.4],
        [2.2, 5.4],
        [3.8, 5.4],
        [5.4, 5.4],
        [3.0, 3.7],
        [8.1, 0.6],
        [8.1, 3.0],
        [8.1, 5.4],
        [9.8, 0.6],
        [9.8, 3.0],
        [9.8, 5.4],
    ];
    stations.extend(more.map(Point::from));
    Site {
        map: with(&[PILLAR]),
        cluttered_map: with(&[PILLAR, PALLET]),
        stations,
        size,
    }
});

pub fn hall_with(obstacles: &[Point]) -> Arc<Map> {
    floor(Point::new(6.0, 4.0), |at| is_covered(at, obstacles))
}

/// No door leads to the store. With it the map is not cramped, so the planner takes a coarser lattice
/// and runs five times as fast.
fn hall_and_store(obstacles: &[Point]) -> Arc<Map> {
    floor(Point::new(6.0, 9.8), |at| {
        (4.0..4.1).contains(&at.y) || is_covered(at, obstacles)
    })
}

fn is_covered(at: Point, obstacles: &[Point]) -> bool {
    obstacles
        .iter()
        .any(|obstacle| obstacle.distance(at) < 0.25)
}

pub fn floor(size: Point, is_blocked: impl Fn(Point) -> bool) -> Arc<Map> {
    let [width, height] = [size.x, size.y].map(|metres| (metres / RESOLUTION).round() as usize);
    let occupancy = |cell: usize| {
        let centre = Point::new((cell % width) as f64 + 0.5, (cell / width) as f64 + 0.5);
        100 * i8::from(is_blocked(centre * RESOLUTION))
    };
    let info = MapInfo::new(width, height, RESOLUTION, Pose::default()).unwrap();
    let grid = OccupancyGrid::new(info, (0..width * height).map(occupancy).collect());
    Arc::new(Map::new(&grid.unwrap(), Blocking::default()))
}
