//! A fleet planner whose plans split into a few segments in which no two paths touch.

// Each module uses only those above it.
mod basics;

mod model;

mod search;

mod world;

// Only the nodes call it, but it builds and is tested without ROS.
#[cfg_attr(not(feature = "ros"), expect(dead_code, unused_imports))]
mod fleet;

mod explain;

mod formats;

mod api;

#[doc(hidden)]
pub mod cli;

#[cfg(feature = "ros")]
#[doc(hidden)]
pub mod ros;

pub use api::*;
