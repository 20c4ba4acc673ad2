//! The release policies: when to plan, and when to ask for the next reservation.

mod barrier;
mod flow;
mod policy;
mod together;

pub use flow::Flow;
pub use policy::{Outlook, Policy, Wait};
pub use together::Together;
