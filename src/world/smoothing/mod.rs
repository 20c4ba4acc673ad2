//! Turns a lattice plan into short pieces at any angle.

mod shortcutting;
mod straightening;
mod theta_star;

pub use straightening::straighten;
