//! From an occupancy grid and poses in metres to a plan in metres.
//!
//! [`planning`] has the steps: check each start and goal and leave awkward ones ([`endpoints`]), join a
//! lattice for each size of robot into one graph ([`roadmap`]), search it, straighten the pieces
//! ([`smoothing`]), and check the result ([`validation`]). A mission with cables has a search of its
//! own ([`tether`]).

// Each module uses only those above it.
mod geometry;

mod map;

mod site;

mod space;

mod errors;

mod mission;

mod metric_plan;

mod validation;

mod roadmap;

mod prepared_map;

mod endpoints;

mod smoothing;

mod tether;

mod planning;

// Only the nodes search for these routes.
#[cfg_attr(not(feature = "ros"), allow(dead_code, unused_imports))]
pub mod routing;

pub use endpoints::NO_WAY_BACK;
#[cfg(test)]
pub use errors::TetherError;
pub use errors::{GoalError, Obstruction, PlanError, StartError};
pub use geometry::{
    Bounds, Leg, MAX_CORNERS, Point, Polygon, PolygonError, Polyline, Pose, Triangle,
};
pub use map::{Blocking, MapInfo, OccupancyGrid};
pub use metric_plan::{MetricPlan, Route, Swing};
pub use mission::{CableRule, KeepOut, MAX_ROBOTS, MIN_RADIUS, Mission, Task, Tether};
pub use planning::{plan, with_short_first_segment};
pub use prepared_map::Map;
pub use roadmap::PointGrid;
pub use site::{
    KeepoutMask, MAX_ZONES, Site, SiteRules, SpeedMask, SpeedScale, SpeedUnit, Zone, ZoneKind,
};
pub use tether::{
    Blocked, Cable, Cables, Doubt, Tethered, add_tracks, homes, is_home, refit, vanished_corners,
};
pub use validation::{Fault, check_piece, keeps_clear, shared_zone, validate, validate_cables};
#[cfg_attr(not(feature = "ros"), allow(unused_imports))]
pub use {
    map::MapError,
    mission::{MAX_TETHER_LENGTH, MAX_TETHERS},
};

#[cfg(test)]
mod tests;
