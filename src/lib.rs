//! A fleet planner whose plans split into a few segments in which no two paths touch.

// Parts of the core serve the nodes alone; the build with `ros` is the one that finds dead code.
#![cfg_attr(not(feature = "ros"), allow(dead_code, unused_imports))]

// Each module uses only those above it.
mod basics;

mod model;

mod search;

mod world;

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
