//! The public library: make a [`Problem`], plan, and read the [`Plan`]'s segments.

mod check;
mod grid;
mod metric;
mod plan;
mod problem;
mod tether;
mod zone;

#[cfg(test)]
mod tests;

pub use grid::GridBuilder;
pub use metric::{Map, MetricBuilder, Robot};
pub use plan::{Piece, Plan, Segment};
pub use problem::Problem;
pub use tether::Tether;
pub use zone::{Zone, ZoneKind};

pub use crate::model::Rules;
pub use crate::search::{Control, LowLevel, Options, Solver};
pub use crate::world::CableRule;

use crate::basics::printable;
use crate::formats::FileError;
use crate::search::NoPlan;
use crate::world::PlanError;

#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
struct LibraryPage;

/// Why there is no plan. Each kind holds a message for people.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The problem or the options make no sense. Names the file, field or robot, and the cause.
    #[error("{0}")]
    BadInput(String),
    /// It is proved that no plan exists; on a metric map, none on the lattice.
    #[error("{0}")]
    Unsolvable(String),
    /// The search ended first. Says what would help.
    #[error("{0}")]
    NotFound(String),
    /// A bug in this crate: the planner panicked, or its plan failed validation. Please report it.
    #[error("{0}")]
    Internal(String),
}

impl Error {
    fn of_file(error: FileError) -> Self {
        Self::BadInput(printable(error))
    }

    fn of_search(error: NoPlan) -> Self {
        let kind = match error {
            NoPlan::TooLarge(_) => Self::BadInput,
            NoPlan::Unsolvable(_) => Self::Unsolvable,
            NoPlan::NotFound(_) => Self::NotFound,
            NoPlan::Internal(_) => Self::Internal,
        };
        kind(printable(error))
    }

    fn of_mission(error: PlanError) -> Self {
        let kind = match error {
            PlanError::BadMission(_)
            | PlanError::BadStart { .. }
            | PlanError::BadGoal { .. }
            | PlanError::GoalsClash { .. }
            | PlanError::GoalsShareZone { .. } => Self::BadInput,
            PlanError::Unreachable { .. } | PlanError::Unsolvable(_) => Self::Unsolvable,
            PlanError::NotFound(_) => Self::NotFound,
            PlanError::Internal(_) => Self::Internal,
        };
        kind(printable(error))
    }
}
