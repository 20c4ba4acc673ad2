//! Who goes first where routes meet?

mod cable_order;
mod dependencies;
mod precedence;
mod remainder;
mod timetable;
mod vicinity;

pub use dependencies::Dependency;
pub use precedence::Precedence;
pub use remainder::{remainder, timelines};
pub use timetable::{Pace, Revision, Timetable, first_clear_stop, shorten};
