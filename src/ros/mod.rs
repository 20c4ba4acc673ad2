//! The ROS 2 nodes. Nothing outside this folder knows of r2r or tokio.

// What the nodes share.
mod clock;
mod convert;
mod frames;
mod logging;
mod node;
mod parameters;
mod pose_input;
mod protocol;

#[cfg(feature = "nav2")]
pub mod executor;
mod markers;
pub mod planner;
pub mod sim;

/// What these locks guard is whole after every step, so a panic elsewhere does not spoil it.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex
        .lock()
        .unwrap_or_else(std::sync::PoisonError::into_inner)
}
