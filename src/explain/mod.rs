//! A plan as people check it: one [`Scene`], and the pictures and the page drawn from it.
//! A [`Recording`] of what a fleet did gets a page of the same kind.

mod cable;
mod cable_drawing;
mod colour;
mod crossings;
mod drawing;
mod floor;
mod handovers;
mod marks;
mod markup;
mod neighbours;
mod page;
mod passes;
#[cfg_attr(not(feature = "ros"), allow(dead_code))]
mod recording;
mod rectangles;
mod room;
mod rules;
mod scene;
mod sheet;
mod snags;
mod strides;
mod trajectory;
mod words;

#[cfg(test)]
pub mod samples;
#[cfg(test)]
mod tests;

#[cfg(any(feature = "ros", test))]
pub use colour::Colour;
pub use crossings::Crossing;
pub use drawing::Drawing;
pub use floor::Floor;
pub use page::replay_page;
pub use recording::{Frame, Recording};
pub use scene::Scene;
pub use trajectory::Trajectory;
#[cfg(feature = "ros")]
pub use {
    passes::Pass,
    rectangles::rectangles,
    rules::{zone_arrows, zone_colour, zone_meaning},
};
