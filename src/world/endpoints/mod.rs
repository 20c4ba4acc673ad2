//! A mission's starts and goals on its map: which are usable, and how robots leave awkward ones.

mod access;
mod departure;
mod mission_space;
mod notes;
mod reachability;

pub use access::{Access, escape_limit};
pub use departure::{Departure, Mover};
pub use mission_space::Endpoints;
pub use notes::{NO_WAY_BACK, notes};
