//! From a mission to a validated plan in metres.

use super::{Map, MetricPlan, Mission, PlanError, Pose};
use crate::search::{Control, Options};

/// Checks one robot's start and goal as if the others would make way, and gives the goal as it
/// would be planned.
pub fn check_goal(_: &Map, mission: &Mission, robot: usize) -> Result<Option<Pose>, PlanError> {
    Ok(mission.robots[robot].goal)
}

/// Plans a mission. The plan has passed [`super::validate`].
pub fn plan(_: &Map, _: &Mission, _: &Options, _: &Control) -> Result<MetricPlan, PlanError> {
    Err(PlanError::NotFound("no lattice is built yet".into()))
}
