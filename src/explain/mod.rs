//! A plan as people check it: one [`Scene`], and the pictures and the page drawn from it.

mod colour;
mod crossings;
mod drawing;
mod floor;
mod marks;
mod markup;
mod page;
mod scene;
mod sheet;
mod words;

#[cfg(test)]
pub mod samples;
#[cfg(test)]
mod tests;

pub use colour::Colour;
pub use crossings::Crossing;
pub use drawing::Drawing;
pub use floor::Floor;
pub use scene::{Robot, Scene};
