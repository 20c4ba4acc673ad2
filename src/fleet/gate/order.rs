//! A command that the gate has given.

use crate::fleet::protocol::{Action, Command};
use crate::fleet::robot::RobotId;

/// Nothing outside the gate can make, change or copy one.
#[derive(Debug)]
pub struct Order {
    pub(super) robot: RobotId,
    pub(super) name: String,
    pub(super) command: Command,
}

impl Order {
    pub fn robot(&self) -> RobotId {
        self.robot
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn command(&self) -> &Command {
        &self.command
    }

    pub fn is_hold(&self) -> bool {
        self.command.action == Action::Hold
    }
}
