//! `release: flow`: each robot gets a route of its own, and is released when it is its turn.

mod coordinator;
mod publisher;
mod remainder;
mod turns;

pub use coordinator::Flow;
