//! Turns a lattice plan into short pieces at any angle.

mod chords;
mod deferral;
mod shortcutting;
mod straightening;
mod theta_star;

pub use chords::PASSES;
pub use deferral::defer_moves;
pub use shortcutting::{is_shortcut, without_straight_corners};
pub use straightening::straighten;
