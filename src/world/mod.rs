//! From an occupancy grid and poses in metres to a plan in metres.
//!
//! [`planning`] has the steps: check each start and goal ([`site`]), get robots out of awkward
//! starts ([`departure`]), join a [`lattice`] for each size into one graph ([`roadmap`]), search it,
//! straighten the pieces ([`straightening`]), and check the result ([`validation`]).

mod any_angle;
mod blocks;
mod buckets;
mod closeness;
mod departure;
mod escape;
mod field;
mod geometry;
mod lattice;
mod map;
mod metric_plan;
mod mission;
mod notes;
mod occupancy;
mod planning;
mod polyline;
mod preparation;
mod roadmap;
mod site;
mod sizes;
mod space;
mod straightening;
mod tautness;
mod validation;

pub use geometry::{Bounds, Leg, Point, Pose};
pub use map::Map;
pub use metric_plan::{MetricPlan, Route};
pub use mission::{KeepOut, MAX_ROBOTS, MIN_RADIUS, Mission, PlanError, Robot};
pub use occupancy::{Blocking, MapError, MapInfo, OccupancyGrid};
pub use planning::plan;
pub use polyline::Polyline;
pub use validation::validate;

#[cfg(test)]
mod tests;
