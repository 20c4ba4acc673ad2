//! What do the planner and a robot say to each other? The robot's side of that is here too.

mod executor;
mod ids;
mod messages;
mod simulated_robot;

pub use executor::Executor;
pub use ids::{Ids, MAX_ID};
pub use messages::{Action, Command, Piece, Progress, Report, Stage, Time};
pub use simulated_robot::SimulatedRobot;
