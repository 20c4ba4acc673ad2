//! A mission's starts and goals on its map: which are usable, and how robots leave awkward ones.

mod access;
mod departure;
mod notes;
mod reachability;

pub use access::Access;
pub use departure::{Departure, Mover};
pub use notes::notes;
pub use reachability::Endpoints;
