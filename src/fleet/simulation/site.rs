//! The halls in which the histories play.

use std::sync::{Arc, LazyLock};

use super::geometry::{Line, Spot};
use crate::world::{Blocking, Map, MapInfo, OccupancyGrid, Point, Pose};

pub const MARGIN: f64 = 0.1;
pub const PILLAR: Point = Point::new(3.0, 2.0);
/// The first blocks one of the two ways round the pillar, and the last stands on a station.
const PALLETS: [Spot; 4] = [[3.0, 1.1], [1.9, 3.0], [4.6, 1.0], [1.7, 2.0]];
const RESOLUTION: f64 = 0.1;

/// A rectangle, by its lower left and upper right corners.
pub type Block = [Spot; 2];

/// One map, and the same walls as the referee sees them.
pub struct Layout {
    pub map: Arc<Map>,
    pub walls: Vec<Line>,
}

pub struct Site {
    /// The first is the usual one. The others have more in them.
    pub layouts: Vec<Layout>,
    /// Starts and goals, so far apart that robots pass between them.
    pub stations: Vec<Point>,
    pub size: Point,
}

// Shared, so that all histories plan on one preparation.
pub static HALL: LazyLock<Arc<Map>> = LazyLock::new(|| hall_with(&[PILLAR]));

/// 6 m by 4 m, with a pillar.
pub static SMALL: LazyLock<Site> = LazyLock::new(|| small_hall(&PALLETS.map(square)));

/// Likewise. What comes and goes stands in the corners, where no cable can wind round it.
pub static TETHERED: LazyLock<Site> =
    LazyLock::new(|| small_hall(&[[0.2, 0.2], [5.8, 3.8]].map(square)));

/// What a live map may make of that hall for a moment: its pillar is missing, larger, smaller or shifted.
pub static MISREAD: LazyLock<[Arc<Map>; 4]> = LazyLock::new(|| {
    [(0.0, 0.0), (0.3, 0.0), (0.1, 0.0), (0.2, 0.1)].map(|(half, shift)| {
        floor(Point::new(6.0, 9.8), |at| {
            let off = at - PILLAR - Point::new(shift, shift);
            off.x.abs().max(off.y.abs()) < half || (4.0..4.1).contains(&at.y)
        })
    })
});

/// The small hall, and beside it a room behind a wall with two doors that take one robot at a time.
#[rustfmt::skip]
pub static LARGE: LazyLock<Site> = LazyLock::new(|| {
    let size = Point::new(10.4, 6.0);
    let wall = [[0.0, 1.1], [1.9, 4.1], [4.9, 6.0]].map(|[from, to]| [[6.5, from], [6.7, to]]);
    let more = [
        [0.6, 5.4], [2.2, 5.4], [3.8, 5.4], [5.4, 5.4], [3.0, 3.7], [8.1, 0.6], [8.1, 3.0],
        [8.1, 5.4], [9.8, 0.6], [9.8, 3.0], [9.8, 5.4],
    ];
    let door = [[6.5, 1.1], [6.7, 1.9]];
    Site {
        layouts: layouts(size, &wall, &[square(PALLETS[0]), square([8.9, 1.8]), door]),
        stations: SMALL.stations.iter().copied().chain(more.map(Point::from)).collect(),
        size,
    }
});

/// No door leads to the store behind it. With that the map is not cramped, so the planner takes a
/// coarser lattice and runs five times as fast.
#[rustfmt::skip]
fn small_hall(extras: &[Block]) -> Site {
    let stations = [[0.6, 0.6], [0.6, 3.4], [1.7, 2.0], [4.3, 2.0], [5.4, 0.6], [5.4, 3.4]];
    Site {
        layouts: layouts(Point::new(6.0, 9.8), &[[[0.0, 4.0], [6.0, 4.1]]], extras),
        stations: stations.map(Point::from).into(),
        size: Point::new(6.0, 4.0),
    }
}

fn square([x, y]: Spot) -> Block {
    [[x - 0.2, y - 0.2], [x + 0.2, y + 0.2]]
}

/// The pillar and the walls: alone, and then with each of the extras.
fn layouts(size: Point, walls: &[Block], extras: &[Block]) -> Vec<Layout> {
    let layout = |extra: Option<&Block>| {
        let pillar = square(PILLAR.into());
        let blocks: Vec<_> = walls
            .iter()
            .chain(extra)
            .chain([&pillar])
            .copied()
            .collect();
        let covers = |at: Point, [low, high]: Block| {
            (low[0]..high[0]).contains(&at.x) && (low[1]..high[1]).contains(&at.y)
        };
        let sides = |[[x0, y0], [x1, y1]]: Block| {
            let corners = [[x0, y0], [x1, y0], [x1, y1], [x0, y1]];
            [0, 1, 2, 3].map(|it| [corners[it], corners[(it + 1) % 4]])
        };
        let outline = [[0.0; 2], size.into()];
        Layout {
            map: floor(size, |at| blocks.iter().any(|&it| covers(at, it))),
            walls: blocks
                .into_iter()
                .chain([outline])
                .flat_map(sides)
                .collect(),
        }
    };
    let extras = extras.iter().map(Some);
    [None].into_iter().chain(extras).map(layout).collect()
}

pub fn hall_with(obstacles: &[Point]) -> Arc<Map> {
    floor(Point::new(6.0, 4.0), |at| is_covered(at, obstacles))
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
