//! Graphs, problems, plans and their segments.
//!
//! The words are those of Kottinger, Almagor and Lahijanian, "Conflict-Based Search for
//! Explainable Multi-Agent Path Finding", ICAPS 2022.

mod detours;
mod distances;
mod graph;
mod grid;
mod plan;
mod problem;
mod segmentation;
mod validation;

#[cfg(test)]
pub mod samples;

pub use distances::Distances;
pub use graph::{Cell, Graph, MOVE_COST, Path, Place, PlaceLists, Step, UNREACHABLE};
pub use grid::Grid;
pub use plan::{Plan, pieces};
pub use problem::{Agent, Problem, Rules};
pub use segmentation::{Meeting, Segmenter, Timeline};
pub use validation::validate;
