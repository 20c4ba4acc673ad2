//! What the planner and a robot say to each other, and the robot's side of that exchange.

mod executor;
mod ids;
mod messages;
mod simulated_robot;

pub use executor::Executor;
pub use ids::{Ids, MAX_ID};
pub use messages::{Action, Command, Piece, Progress, Report, Stage, Time};
pub use simulated_robot::SimulatedRobot;
