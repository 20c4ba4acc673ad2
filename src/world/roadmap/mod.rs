//! The graph that the search runs on: lattices of places, and which places are too close.

mod blocks;
mod cache;
mod graph;
mod lattice;
mod overlay;
mod point_grid;
mod route_graph;
mod sizes;
mod too_close;

pub use cache::Cache;
pub use graph::{Connection, Roadmap};
pub use lattice::{Lattice, Link};
pub use overlay::Overlay;
pub use point_grid::PointGrid;
pub use route_graph::RouteGraph;
pub use sizes::Sizes;
