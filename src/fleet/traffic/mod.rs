//! Who may be where: now ([`Reservations`]), and later ([`Schedule`]).
//!
//! Safety rests on the reservations alone. A mistake in the schedule costs a wait or a replan.

mod id;
mod itinerary;
mod precedence;
mod reservations;
mod schedule;
mod timetable;

pub use id::RobotId;
pub use itinerary::{Itinerary, Step};
pub use precedence::Precedence;
pub use reservations::{Claim, Grant, Refusal, Reservations};
pub use schedule::Schedule;
pub use timetable::{Pace, Revision, Timetable, end_of_schedule, shorten};
