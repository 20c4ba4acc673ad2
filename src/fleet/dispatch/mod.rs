//! What every release policy works with: the robots and their ground, the map, and the operator.

mod context;
mod dispatcher;
mod incident;
mod latest_map;
mod notices;

pub use context::Context;
pub use dispatcher::Dispatcher;
pub use incident::Incident;
pub use latest_map::LatestMap;
pub use notices::{Notices, summarise};
