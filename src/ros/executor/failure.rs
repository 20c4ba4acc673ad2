//! Nav2's failures in words, with what to do about each.

use r2r::GoalStatus;
use serde_json::Value;

pub const SILENT: &str = "the controller has fallen silent, and only the base's own timeout on \
                          cmd_vel can stop the robot: restart controller_server with its lifecycle \
                          manager, or check the sensors of its local costmap, for which it may be waiting";
pub const REJECTED: &str = "the controller did not accept the goal: check that controller_server \
                            is active, and that controller_id and the other ids name its plugins";

/// Why the controller takes no goal.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Absence {
    /// With its lifecycle state, if that says more.
    #[error("waiting for the controller to start{}", .0.as_ref().map_or(String::new(), |it| format!(": it is {it}")))]
    Starting(Option<String>),
    #[error(
        "the controller {0}: bring it up with Nav2's lifecycle manager, whose log says what kept it"
    )]
    Inactive(&'static str),
    #[error(
        "the controller does not answer: check that controller_server runs in this namespace, \
         and the parameter action"
    )]
    NoAnswer,
}

impl Absence {
    /// `state` is the label of a lifecycle state.
    pub fn in_state(state: &str) -> Self {
        Self::Inactive(match state {
            "configuring" | "activating" => return Self::Starting(None),
            "unconfigured" => "is unconfigured",
            "inactive" => "is inactive",
            "deactivating" => "is being deactivated",
            "cleaningup" => "is being reset",
            "shuttingdown" => "is shutting down",
            "finalized" => "has shut down",
            "errorprocessing" => "is recovering from an error",
            _ => "is not active",
        })
    }
}

/// For a goal that did not succeed. The result's `fields` differ between distributions, so they are
/// read by name.
pub fn describe(status: GoalStatus, fields: &Value) -> String {
    let code = fields["error_code"].as_u64();
    let mut text = match status {
        GoalStatus::Unknown => "FollowPath was lost".to_owned(),
        _ => format!("FollowPath was {status}"),
    };
    text.extend(
        code.filter(|&it| it != 0)
            .map(|code| format!(" with error {code}")),
    );
    let message = fields["error_msg"].as_str().filter(|it| !it.is_empty());
    text.extend(message.map(|message| format!(": {message}")));
    format!("{text} ({})", advice(status, code))
}

fn advice(status: GoalStatus, code: Option<u64>) -> &'static str {
    match code {
        // Humble's result has no code.
        None if status == GoalStatus::Aborted => {
            "this Nav2 gives no cause. Most often the robot is blocked, or has made no progress: \
             clear its way, and see controller_server's log"
        }
        None | Some(0) => {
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

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn the_advice_fits_what_the_result_can_tell() {
        let humble = json!({"result": {}});
        for (status, fields, words) in [
            (
                GoalStatus::Aborted,
                &humble,
                "aborted (this Nav2 gives no cause",
            ),
            (GoalStatus::Canceled, &humble, "canceled (another client"),
            (
                GoalStatus::Aborted,
                &json!({"error_code": 0}),
                "aborted (another client",
            ),
            (
                GoalStatus::Aborted,
                &json!({"error_code": 105}),
                "105 (the robot made no progress",
            ),
        ] {
            let text = describe(status, fields);
            assert!(text.contains(words), "{text}");
        }
    }

    #[test]
    fn a_passing_lifecycle_state_is_put_into_words() {
        for label in ["cleaningup", "shuttingdown", "errorprocessing", "unknown"] {
            assert!(
                !Absence::in_state(label).to_string().contains(label),
                "{label}"
            );
        }
        assert_eq!(Absence::in_state("configuring"), Absence::Starting(None));
    }
}
