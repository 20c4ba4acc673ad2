//! Who goes first where routes meet?

mod precedence;
mod timetable;

pub use precedence::{Dependency, Precedence};
pub use timetable::{Pace, Revision, Timetable, first_clear_stop, shorten};
