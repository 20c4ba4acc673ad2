//! Who goes first where routes meet?

mod precedence;
mod timetable;

pub use precedence::Precedence;
pub use timetable::{Pace, Revision, Timetable, shorten};
