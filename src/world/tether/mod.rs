//! Taut cables: how they lie and move, and a search for plans in which they neither snag nor tangle.
//!
//! `docs/tethers.md` has the model and its rules.

// Each module uses only those above it.
mod cable;

mod crossing;

mod sweep;

mod detour;

mod refit;

mod cables;

mod home;

mod track;

mod search;

pub use cable::Cable;
pub use cables::{Cables, Doubt, Tethered};
pub use home::{homes, is_home};
pub use refit::{refit, vanished_corners};
pub use search::{Blocked, plan_lone_piece, plan_pieces};
pub use track::add_tracks;
