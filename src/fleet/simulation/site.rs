//! The hall in which the histories play: 6 m by 4 m, with a pillar.

use std::sync::{Arc, LazyLock};

use crate::world::{Blocking, Map, MapInfo, OccupancyGrid, Point, Pose};

pub const MARGIN: f64 = 0.1;
pub const PILLAR: Point = Point::new(3.0, 2.0);
/// Blocks one of the two ways round the pillar.
pub const PALLET: Point = Point::new(3.0, 1.1);

/// Starts and goals, so far apart that robots pass between them.
pub const STATIONS: [Point; 6] = [
    Point::new(0.6, 0.6),
    Point::new(0.6, 3.4),
    Point::new(1.7, 2.0),
    Point::new(4.3, 2.0),
    Point::new(5.4, 0.6),
    Point::new(5.4, 3.4),
];

// Shared, so that all histories plan on one preparation.
pub static HALL: LazyLock<Arc<Map>> = LazyLock::new(|| hall_with(&[PILLAR]));
pub static CLUTTERED_HALL: LazyLock<Arc<Map>> = LazyLock::new(|| hall_with(&[PILLAR, PALLET]));

pub fn hall_with(obstacles: &[Point]) -> Arc<Map> {
    let (width, height, resolution) = (60, 40, 0.1);
    let occupancy = |cell: usize| {
        let centre = Point::new((cell % width) as f64 + 0.5, (cell / width) as f64 + 0.5);
        let covers = |obstacle: &Point| obstacle.distance(centre * resolution) < 0.25;
        100 * i8::from(obstacles.iter().any(covers))
    };
    let info = MapInfo::new(width, height, resolution, Pose::default()).unwrap();
    let grid = OccupancyGrid::new(info, (0..width * height).map(occupancy).collect());
    Arc::new(Map::new(&grid.unwrap(), Blocking::default()))
}
