//! The files that the planner reads and writes.

mod error;
mod grid_scenario;
mod grid_yaml;
mod json;
mod map_server;
mod moving_ai;
mod output;
mod paths;
mod plan_json;
mod problem_file;
// Only the planner node keeps a record.
#[cfg_attr(not(feature = "ros"), allow(dead_code))]
pub mod record;
mod scenario;
mod site;
mod source;
mod speed_scale;
mod tether;
mod text;
mod version;
mod yaml;

#[cfg(test)]
pub mod tests;

pub use error::{FileError, InFile, Warnings};
pub use grid_scenario::{GridMap, GridScenario, GridTask};
pub use json::{json_line, parse_json};
pub use map_server::{read_map, without_yaw, write_map};
pub use output::{remove_drafts, write_atomically};
pub use paths::{has_extension, stem};
pub use plan_json::{AgentEntry, Number, PlanFile, Status, read_plan};
pub use problem_file::{Instance, read_problem};
pub use scenario::Scenario;
#[cfg(any(feature = "ros", test))]
pub use scenario::read_scenario;
#[cfg(any(feature = "ros", test))]
pub use site::read_site;
pub use site::{ZoneEntry, checked_zones};
pub use text::read_text;
pub use version::Version;
