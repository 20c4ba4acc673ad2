//! Turns a lattice plan into short pieces at any angle.

mod chords;
mod shortcutting;
mod straightening;
mod theta_star;

pub use chords::PASSES;
pub use shortcutting::{is_shortcut, without_straight_corners};
pub use straightening::straighten;
