//! Plane geometry, in metres.

mod bounds;
mod leg;
mod point;
mod polygon;
mod polyline;
mod triangle;

pub use bounds::Bounds;
pub use leg::Leg;
pub use point::{EPSILON, MAX_COORDINATE, Point, Pose};
pub use polygon::Polygon;
pub use polyline::Polyline;
pub use triangle::Triangle;
