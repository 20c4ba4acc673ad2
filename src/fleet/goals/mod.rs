//! What was asked for, and where is each robot sent meanwhile?

mod destination;
mod goal;

pub use destination::{BadStart, Blockade, Destination};
pub use goal::{Goal, Hindrance, Objection, Phase, Refusal, Wait};
