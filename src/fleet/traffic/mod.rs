//! Who may be where: now ([`Reservations`]), and later ([`Schedule`]).
//!
//! Safety rests on the reservations alone. A mistake in the schedule costs a wait or a replan.

mod id;
mod itinerary;
mod reservations;
mod schedule;

pub use id::RobotId;
pub use itinerary::{Itinerary, Step};
pub use reservations::{Grant, Refusal, Reservations};
pub use schedule::Schedule;
