//! What both modes share: a round of the segment search, and those who wait for its result.

mod callers;
mod replanner;
mod round;
mod tethers;
mod verdicts;

pub use replanner::{LULL, Replanner, delays_planning};
pub use round::{
    Entry, Outcome, PlannedRound, Round, final_heading, keep_outs, refused_ground, stopped_robots,
};
pub use tethers::homes;
pub use verdicts::{HELD_FOR_REVIEW, Verdicts};
