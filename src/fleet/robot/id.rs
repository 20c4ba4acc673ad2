//! How the parts of a fleet name a robot.

slotmap::new_key_type! {
    /// One robot, for as long as the planner knows it, however `agents` is reordered.
    pub struct RobotId;
}
