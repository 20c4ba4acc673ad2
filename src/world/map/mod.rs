//! The walls of an occupancy grid, and distances to them.

mod corners;
mod distance_field;
mod occupancy;
mod progress;
mod wall_counts;
mod walls;

pub use corners::{Corner, Corners};
pub use distance_field::{DistanceField, Node};
pub use occupancy::{Blocking, MapError, MapInfo, OccupancyGrid};
pub use progress::{Progress, unwatched};
pub use wall_counts::WallCounts;
pub use walls::{TOUCHING, Walls};
