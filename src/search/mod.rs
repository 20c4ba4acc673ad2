//! The searches that find plans.

mod control;
mod options;
mod outcome;

pub use control::Control;
pub use options::{LowLevel, Options, Solver};
pub use outcome::{Milestone, NoPlan, Solution};

use crate::model::Problem;

pub fn solve(_: &Problem, _: &Options, _: &Control) -> Result<Solution, NoPlan> {
    Err(NoPlan::NotFound("no search is built yet".into()))
}
