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

#[doc(hidden)]
#[macro_export]
macro_rules! knob {
    ($name:literal, $default:expr) => {{
        static V: std::sync::OnceLock<i64> = std::sync::OnceLock::new();
        *V.get_or_init(|| std::env::var($name).ok().and_then(|v| v.parse().ok()).unwrap_or($default))
    }};
}
