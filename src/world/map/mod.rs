//! The walls of an occupancy grid, distances to them, and the free space that they leave a robot.

mod contacts;
mod corners;
mod distance_field;
mod escape;
mod free_space;
mod gaps;
mod occupancy;
mod progress;
mod walls;

pub use corners::{Corner, Corners};
pub use distance_field::{DistanceField, Node};
pub use escape::escape;
pub use free_space::{FreeSpace, Obstacle};
pub use occupancy::{Blocking, MapError, MapInfo, OccupancyGrid};
pub use progress::{Progress, unwatched};
pub use walls::{TOUCHING, Walls};
