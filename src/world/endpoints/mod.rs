//! A mission's starts and goals on its map: which are usable, and how robots leave awkward ones.

mod access;
mod departure;
mod notes;
mod reachability;

pub use access::{Access, escape_limit};
pub use departure::{Departure, Mover};
pub use notes::{NO_WAY_BACK, notes};
pub use reachability::Endpoints;
