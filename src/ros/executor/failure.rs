//! Nav2's failures in words, with what to do about each.

use r2r::GoalStatus;
use r2r::nav2_msgs::action::FollowPath;

pub const SILENT: &str = "the controller has fallen silent, and only the base's own timeout on \
                          cmd_vel can stop the robot: restart controller_server";
pub const ABSENT: &str = "the controller does not answer: check that controller_server runs in \
                          this namespace, and the parameter action";
pub const REJECTED: &str = "the controller did not accept the goal: check that controller_server \
                            is active";

/// `state` is the label of a lifecycle state.
pub fn inactive(state: &str) -> String {
    format!(
        "the controller is {state}, not active: bring it up with Nav2's lifecycle manager, whose \
         log says what kept it"
    )
}

/// For a goal that did not succeed. The result's fields differ between distributions, so they are
/// read by name.
pub fn describe(status: GoalStatus, result: &FollowPath::Result) -> String {
    let fields = serde_json::to_value(result).unwrap_or_default();
    let code = fields["error_code"].as_u64().filter(|&code| code != 0);
    let mut text = format!("FollowPath was {}", status.to_string().to_lowercase());
    text.extend(code.map(|code| format!(" with error {code}")));
    let message = fields["error_msg"].as_str().filter(|it| !it.is_empty());
    text.extend(message.map(|message| format!(": {message}")));
    format!("{text} ({})", advice(code))
}

fn advice(code: Option<u64>) -> &'static str {
    match code {
        None => {
            "another client took the controller over, or it was stopped: send Nav2 no other goals, \
             and see controller_server's log"
        }
        Some(100) => {
            "Nav2 gives no cause: check goal_checker_id and progress_checker_id, and see \
             controller_server's log"
        }
        Some(101) => {
            "Nav2 has no such controller: set controller_id to one of its controller_plugins"
        }
        Some(102) => {
            "Nav2 lacks a recent transform from the map to the robot: check localisation and the clocks"
        }
        Some(103) => {
            "the path is invalid, or outside the local costmap: check that Nav2 and the planner \
             use the same map frame"
        }
        Some(104 | 106) => {
            "the controller sees an obstacle or a wall in the way: clear the way, or widen the \
             planner's distance from walls. With failure_tolerance: -1.0, Nav2 waits instead"
        }
        Some(105) => {
            "the robot made no progress, as it is blocked or stuck: clear its way, or raise Nav2's \
             movement_time_allowance"
        }
        Some(107) => "the local costmap is not being updated: check its sensors",
        Some(_) => "see controller_server's log",
    }
}
