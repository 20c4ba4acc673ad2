//! Maps that are valid, but unlikely to mean what their publisher thinks.

use crate::world::{Blocking, OccupancyGrid};

/// Radians. Less moves no cell of a real map by more than its own size.
const UNROTATED: f64 = 1e-4;

#[derive(Clone, Copy, Default)]
pub struct MapWarnings {
    /// The highest occupancy, if it is above 0 and yet does not block.
    harmless_peak: Option<i8>,
    rotation: Option<f64>,
}

impl MapWarnings {
    pub fn of(grid: &OccupancyGrid, blocking: Blocking) -> Self {
        let known = grid
            .cells()
            .iter()
            .filter(|&&it| it <= OccupancyGrid::OCCUPIED);
        let threshold = blocking.occupied_threshold as i8;
        Self {
            harmless_peak: known
                .max()
                .copied()
                .filter(|it| (1..threshold).contains(it)),
            rotation: grid
                .info()
                .origin()
                .heading
                .filter(|yaw| yaw.abs() > UNROTATED),
        }
    }

    /// A live map comes again and again, so only what did not hold `before` is logged.
    pub fn log_news(self, before: Self) {
        if let (Some(peak), None) = (self.harmless_peak, before.harmless_peak) {
            log::warn!(
                "nothing in this map blocks: its highest occupancy is {peak}, below \
                 occupied_threshold. If those cells are walls, set occupied_threshold to {peak}"
            );
        }
        if let (Some(yaw), None) = (self.rotation, before.rotation) {
            log::warn!(
                "the map's origin is rotated by {yaw:.3} rad. The planner follows that, but AMCL and \
                 Nav2's static layer ignore it: for Nav2, rotate the image and set the yaw to 0"
            );
        }
    }
}
