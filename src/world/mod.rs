//! From an occupancy grid and poses in metres to a plan in metres.

mod geometry;
mod map;
mod metric_plan;
mod mission;
mod occupancy;
mod planning;
mod preparation;
mod validation;

pub use geometry::{Bounds, Leg, Point, Polyline, Pose};
pub use map::Map;
pub use metric_plan::{MetricPlan, Route};
pub use mission::{KeepOut, MAX_ROBOTS, Mission, PlanError, Robot};
pub use occupancy::{Blocking, MAX_CELLS, MapError, MapInfo, OccupancyGrid};
pub use planning::{check_goal, plan};
pub use validation::{Fault, validate};
