//! A fleet planner whose plans split into a few segments in which no two paths touch.

// Each module uses only those above it.
mod basics;

mod model;

mod search;

mod world;

#[cfg(any(feature = "ros", test))]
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
