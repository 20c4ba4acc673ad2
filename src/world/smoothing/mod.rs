//! Turns a lattice plan into short pieces at any angle.

mod shortcutting;
mod straightening;
mod theta_star;

pub use shortcutting::{is_shortcut, without_straight_corners};
pub use straightening::straighten;
