//! The free space that walls, other robots and a site's rules leave one robot.

mod contacts;
mod escape;
mod free_space;
mod gaps;

pub use escape::escape;
pub use free_space::{FreeSpace, Obstacle};
