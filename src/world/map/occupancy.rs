//! An occupancy grid as ROS defines it, and which of its cells block a robot.

use nalgebra::{Isometry2, Point2, Vector2};

use crate::world::geometry::{MAX_COORDINATE, Point, Pose};

/// The most cells that a map may have.
pub const MAX_CELLS: usize = 400_000_000;
const RESOLUTIONS: std::ops::RangeInclusive<f64> = 0.001..=100.0;

/// Why a grid cannot be used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum MapError {
    #[error("the map is empty: {0} by {1} cells")]
    Empty(usize, usize),
    #[error("the map has {0} by {1} cells, and the limit is {MAX_CELLS} in all")]
    TooLarge(usize, usize),
    #[error("resolution must be from 0.001 to 100 metres a cell, not {0}")]
    Resolution(f64),
    #[error("origin must be finite, and within {MAX_COORDINATE} m of zero")]
    Origin,
    #[error("the map's data has {found} cells, but its width and height call for {expected}")]
    DataLength { expected: usize, found: usize },
}

/// A grid's size and its place in the map frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MapInfo {
    width: usize,
    height: usize,
    resolution: f64,
    origin: Isometry2<f64>,
}

impl MapInfo {
    /// `origin` is the outer corner of cell (0, 0). Call this before allocating any cells.
    pub fn new(
        width: usize,
        height: usize,
        resolution: f64,
        origin: Pose,
    ) -> Result<Self, MapError> {
        let corner = Vector2::new(origin.position.x, origin.position.y);
        match width.saturating_mul(height) {
            0 => Err(MapError::Empty(width, height)),
            cells if cells > MAX_CELLS => Err(MapError::TooLarge(width, height)),
            _ if !RESOLUTIONS.contains(&resolution) => Err(MapError::Resolution(resolution)),
            _ if !origin.is_finite() || !origin.position.is_in_range() => Err(MapError::Origin),
            _ => Ok(Self {
                width,
                height,
                resolution,
                origin: Isometry2::new(corner, origin.heading.unwrap_or(0.0)),
            }),
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn height(&self) -> usize {
        self.height
    }

    /// Metres a cell.
    pub fn resolution(&self) -> f64 {
        self.resolution
    }

    pub fn origin(&self) -> Pose {
        let corner = self.origin.translation;
        Pose::new(corner.x, corner.y, Some(self.origin.rotation.angle()))
    }

    /// From the map frame to the grid's own: metres along its rows and columns from its corner.
    pub fn to_grid(self, point: Point) -> Point {
        let point = Point2::new(point.x, point.y);
        let point = self.origin.inverse_transform_point(&point);
        Point::new(point.x, point.y)
    }

    /// From the grid's own frame to the map frame.
    pub fn to_map(self, point: Point) -> Point {
        let point = self.origin * Point2::new(point.x, point.y);
        Point::new(point.x, point.y)
    }

    /// Where the map lies, as words that follow "the map".
    pub fn extent(&self) -> String {
        let size = [self.width, self.height].map(|cells| cells as f64 * self.resolution);
        let [corner, opposite] = [Point::default(), size.into()].map(|it| self.to_map(it));
        let turn = match self.origin.rotation.angle() {
            0.0 => String::new(),
            yaw => format!(", turned by its origin's yaw of {yaw:.3} radians"),
        };
        format!("extends from the corner {corner} to {opposite}{turn}")
    }

    /// The column and row under a point of the map frame; `None` off the map.
    pub fn cell_at(&self, point: Point) -> Option<(usize, usize)> {
        let Point { x, y } = self.to_grid(point) * (1.0 / self.resolution);
        ((0.0..self.width as f64).contains(&x) && (0.0..self.height as f64).contains(&y))
            .then_some((x as usize, y as usize))
    }
}

/// Which cells count as blocked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Blocking {
    /// The lowest occupancy that blocks, from 1 to 100.
    pub occupied_threshold: u8,
    pub unknown_is_free: bool,
}

impl Default for Blocking {
    fn default() -> Self {
        Self {
            occupied_threshold: 65,
            unknown_is_free: false,
        }
    }
}

/// Occupancies from 0 to 100, row by row from the origin. Any other value means unknown.
#[derive(Clone, Debug, PartialEq)]
pub struct OccupancyGrid {
    info: MapInfo,
    cells: Vec<i8>,
}

impl OccupancyGrid {
    pub const UNKNOWN: i8 = -1;
    pub const OCCUPIED: i8 = 100;
    /// In a Nav2 costmap: a robot centred here would touch an occupied cell.
    const INSCRIBED: i8 = 99;

    pub fn new(info: MapInfo, cells: Vec<i8>) -> Result<Self, MapError> {
        let (expected, found) = (info.width * info.height, cells.len());
        if found != expected {
            return Err(MapError::DataLength { expected, found });
        }
        Ok(Self { info, cells })
    }

    pub fn info(&self) -> &MapInfo {
        &self.info
    }

    pub fn cells(&self) -> &[i8] {
        &self.cells
    }

    /// Whether this is a Nav2 costmap, in which nearly every side of an obstacle is inscribed.
    pub fn is_costmap(&self) -> bool {
        if !self.cells.contains(&Self::INSCRIBED) {
            return false;
        }
        let (mut inscribed, mut bare) = (0_usize, 0_usize);
        let rows = self.cells.chunks(self.info.width);
        let across = rows.flat_map(|row| row.iter().zip(&row[1..]));
        let upwards = self.cells.iter().zip(&self.cells[self.info.width..]);
        for (&one, &other) in across.chain(upwards) {
            match (one.min(other), one.max(other)) {
                (Self::INSCRIBED, Self::OCCUPIED) => inscribed += 1,
                (0..Self::INSCRIBED, Self::OCCUPIED) => bare += 1,
                _ => {}
            }
        }
        inscribed > 4 * bare
    }

    /// The test of whether a cell blocks. A costmap's costs below 100 are Nav2's own inflation.
    pub fn blocks(&self, blocking: Blocking) -> impl Fn(i8) -> bool {
        let threshold = match self.is_costmap() {
            true => Self::OCCUPIED as u8,
            false => blocking.occupied_threshold,
        };
        move |cell| match cell {
            0..=Self::OCCUPIED => cell as u8 >= threshold,
            _ => !blocking.unknown_is_free,
        }
    }
}
