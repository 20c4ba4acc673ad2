//! The ROS 2 nodes. Nothing outside this folder knows of r2r or tokio.

// What the nodes share.
mod arguments;
mod clock;
mod convert;
mod copies;
mod frames;
mod handlers;
mod history;
mod logging;
mod node;
mod parameters;
mod pose_input;
mod protocol;
mod signals;

#[cfg(feature = "nav2")]
pub mod executor;
mod markers;
pub mod planner;
pub mod sim;
