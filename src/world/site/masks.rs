//! Nav2's keep-out and speed masks. Each has a grid of its own, which need not cover the map.

use crate::world::geometry::{Bounds, Leg, Point};
use crate::world::map::{OccupancyGrid, WallCounts, Walls};

/// A metre on a cell of 99 counts as about so many more.
const MOST_AVOIDANCE: f64 = 2.0;
/// No limit slows a robot by more than this factor, so that times stay finite.
const MOST_SLOWNESS: f64 = 100.0;
/// A mask is read every so many metres along a leg.
const SAMPLE_STEP: f64 = 0.1;

/// A cell of 100 is closed, and one from 1 to 99 is avoided if that costs little.
#[derive(Debug, PartialEq)]
pub struct KeepoutMask {
    grid: OccupancyGrid,
    closed: Walls,
    counts: WallCounts,
    has_costs: bool,
}

impl Eq for KeepoutMask {}

impl KeepoutMask {
    pub fn new(grid: OccupancyGrid) -> Self {
        let closed = Walls::of(&grid, |cell| cell == OccupancyGrid::OCCUPIED);
        Self {
            counts: WallCounts::new(&closed),
            closed,
            has_costs: grid.cells().iter().any(|it| (1..100).contains(it)),
            grid,
        }
    }

    pub fn grid(&self) -> &OccupancyGrid {
        &self.grid
    }

    /// The cells of 100. Unlike a map's edge, the mask's closes nothing.
    pub fn closed(&self) -> &Walls {
        &self.closed
    }

    /// From `leg` to the nearest closed cell, or `reach` if that is less.
    pub fn distance(&self, leg: Leg, reach: f64) -> f64 {
        if self.is_far(leg, reach) {
            reach
        } else if value_at(&self.grid, leg.from) == Some(OccupancyGrid::OCCUPIED) {
            0.0
        } else {
            self.closed.distance_to_cells(leg, reach)
        }
    }

    /// A quick test. If it holds, no closed cell is within `reach` of `leg`.
    pub fn is_far(&self, leg: Leg, reach: f64) -> bool {
        let ends = [leg.from, leg.to].map(|it| self.closed.in_cells(it));
        (self.counts).is_empty(Bounds::of(ends).grown(reach / self.grid.info().resolution()))
    }

    pub(super) fn has_costs(&self) -> bool {
        self.has_costs
    }

    /// How many metres one counts as, at this point.
    pub(super) fn avoidance(&self, point: Point) -> f64 {
        let value = value_at(&self.grid, point).filter(|it| (1..100).contains(it));
        1.0 + MOST_AVOIDANCE * f64::from(value.unwrap_or(0)) / 100.0
    }
}

#[derive(Debug, PartialEq)]
pub struct SpeedMask {
    pub grid: OccupancyGrid,
    pub scale: SpeedScale,
}

impl Eq for SpeedMask {}

/// A cell's limit is `base + multiplier × value`. Both are finite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SpeedScale {
    pub unit: SpeedUnit,
    pub base: f64,
    pub multiplier: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SpeedUnit {
    /// Of the robot's nominal speed.
    Percent,
    MetresPerSecond,
}

/// As Nav2 ships it.
impl Default for SpeedScale {
    fn default() -> Self {
        Self {
            unit: SpeedUnit::Percent,
            base: 100.0,
            multiplier: -1.0,
        }
    }
}

impl SpeedScale {
    /// In [`Self::unit`]. `None` if a cell with this value sets no limit.
    pub fn limit(self, value: i8) -> Option<f64> {
        let limit = self.base + self.multiplier * f64::from(value);
        let is_in_range = self.unit == SpeedUnit::MetresPerSecond || limit <= 100.0;
        (value > 0 && limit > 0.0 && is_in_range).then_some(limit)
    }
}

impl SpeedMask {
    /// How many times as long a metre takes here, for a robot whose nominal speed is `speed`.
    pub(super) fn slowness(&self, point: Point, speed: f64) -> f64 {
        let full = match self.scale.unit {
            SpeedUnit::Percent => 100.0,
            SpeedUnit::MetresPerSecond => speed,
        };
        let limit = value_at(&self.grid, point).and_then(|it| self.scale.limit(it));
        limit.map_or(1.0, |it| (full / it).clamp(1.0, MOST_SLOWNESS))
    }
}

fn value_at(grid: &OccupancyGrid, point: Point) -> Option<i8> {
    let (column, row) = grid.info().cell_at(point)?;
    Some(grid.cells()[row * grid.info().width() + column])
}

/// The length of `leg`, with each part of it multiplied by its `weight`.
pub(super) fn integrate(leg: Leg, weight: impl Fn(Point) -> f64) -> f64 {
    // A stored plan may have a leg of any length.
    let steps = leg.steps(SAMPLE_STEP.max(leg.length() / 10_000.0));
    steps.map(|it| it.length() * weight(it.midpoint())).sum()
}
