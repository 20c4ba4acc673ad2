//! The executor's parameters.

use std::time::Duration;

use crate::ros::frames::Frames;
use crate::ros::parameters::{self, Declarations};
use crate::ros::pose_input::PoseSource;

/// The parameters that are named after the fields of a `FollowPath` goal.
const PLUGIN_IDS: [&str; 4] = [
    "controller_id",
    "goal_checker_id",
    "progress_checker_id",
    "path_handler_id",
];
const ANSWER_TIMEOUT: f64 = 5.0;
/// Many cycles of a controller, and longer than Nav2 waits for its costmap.
const FEEDBACK_TIMEOUT: f64 = 0.75;

pub struct Settings {
    pub pose_source: PoseSource,
    pub base_frame: String,
    pub pose_timeout: Duration,
    pub localization_timeout: Duration,
    pub action: String,
    pub controller_node: String,
    pub clear_costmap_service: String,
    pub plugin_ids: [(&'static str, String); 4],
    pub controller_timeout: Duration,
    pub feedback_timeout: Duration,
    pub rest_distance: f64,
    pub rest_time: Duration,
}

impl parameters::Settings for Settings {
    fn declare(p: &mut Declarations) -> Self {
        let pose_source = PoseSource::declare(p, PoseSource::Tf);
        if pose_source == PoseSource::AmclPose {
            p.refuse(
                "pose_source",
                "amcl_pose is too rare to show a stop: use tf",
            );
        }
        let controller_timeout = seconds(
            p,
            "controller_timeout",
            ANSWER_TIMEOUT,
            "Seconds to await an answer",
        );
        // Whoever has set controller_timeout expects it to cover feedback too.
        let feedback_timeout = match p.is_given("controller_timeout") {
            true => controller_timeout.as_secs_f64(),
            false => FEEDBACK_TIMEOUT,
        };
        let about = "Metres within which a robot that has stopped stays for rest_time";
        Self {
            pose_source,
            base_frame: text(
                p,
                "base_frame",
                "base_link",
                "The robot's own frame, for tf",
            ),
            pose_timeout: seconds(p, "pose_timeout", 0.5, "Seconds before a pose is stale"),
            action: text(
                p,
                "action",
                "follow_path",
                "The controller's FollowPath action",
            ),
            localization_timeout: Frames::declare_timeout(p),
            controller_node: text(
                p,
                "controller_node",
                "controller_server",
                "The node that is asked whether it is active",
            ),
            clear_costmap_service: text(
                p,
                "clear_costmap_service",
                "local_costmap/clear_entirely_local_costmap",
                "Called for a robot that is blocked; empty for never",
            ),
            plugin_ids: PLUGIN_IDS
                .map(|name| (name, text(p, name, "", "Needed if Nav2 has several"))),
            controller_timeout,
            feedback_timeout: seconds(
                p,
                "feedback_timeout",
                feedback_timeout,
                "Seconds without feedback before the controller counts as dead",
            ),
            rest_distance: p
                .read_only()
                .real("rest_distance", 0.05, 0.0001..=1.0, about),
            rest_time: seconds(p, "rest_time", 0.3, "Seconds of standing that show a stop"),
        }
    }
}

fn text(p: &mut Declarations, name: &str, default: &str, about: &str) -> String {
    p.read_only().text(name, default, about)
}

fn seconds(p: &mut Declarations, name: &str, default: f64, about: &str) -> Duration {
    Duration::from_secs_f64(p.read_only().real(name, default, 0.01..=3600.0, about))
}
