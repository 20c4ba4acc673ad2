//! How does each cable lie? That cannot be seen in a pose, so it is followed from pose to pose.

mod follower;
mod tracker;
mod trail;
mod vanished;

pub use follower::Conduct;
pub use tracker::{CableStatus, CableTracker, RememberedCable, Sighting};
