//! From an occupancy grid and poses in metres to a plan in metres.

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
mod preparation;
mod roadmap;
mod site;
mod sizes;
mod space;
mod straightening;
mod tautness;
mod validation;

pub use geometry::{Bounds, Leg, Point, Polyline, Pose};
pub use map::Map;
pub use metric_plan::{MetricPlan, Route};
pub use mission::{KeepOut, MAX_ROBOTS, Mission, PlanError, Robot};
pub use occupancy::{Blocking, MAX_CELLS, MapError, MapInfo, OccupancyGrid};
pub use planning::{check_goal, plan};
pub use validation::{Fault, validate};
