//! What is known of one robot?

mod failures;
mod id;
mod link;
mod localisation;
mod member;
mod robots;
mod state;
mod trace;

pub use failures::Failure;
pub use id::RobotId;
pub use link::{Answer, News};
pub use localisation::{AMCL_UPDATE_DISTANCE, POSE_LAG, Source, finite};
pub use member::Robot;
pub use robots::Robots;
pub use state::{State, Transition, Trouble};
pub use trace::TRACE_TIME;
