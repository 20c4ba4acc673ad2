//! One robot as the planner knows it: its link, its pose, its goal and its state.

mod failures;
mod goal;
mod link;
mod localisation;
mod member;
mod review;
mod robots;
mod state;

pub use goal::Goal;
pub use link::News;
pub use localisation::{Source, finite};
pub use member::Robot;
pub use review::{Finding, review};
pub use robots::Robots;
pub use state::{State, Transition, Trouble};
