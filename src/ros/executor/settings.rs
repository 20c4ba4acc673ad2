//! The executor's parameters.

use std::time::Duration;

use crate::ros::parameters::{self, Declarations};
use crate::ros::pose_input::PoseSource;

pub struct Settings {
    pub pose_source: PoseSource,
    pub base_frame: String,
    pub pose_timeout: Duration,
    pub action: String,
    pub controller_id: String,
    pub goal_checker_id: String,
    pub controller_timeout: Duration,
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
            controller_id: text(p, "controller_id", "", "Needed if Nav2 has several"),
            goal_checker_id: text(p, "goal_checker_id", "", "Needed if Nav2 has several"),
            controller_timeout: seconds(
                p,
                "controller_timeout",
                5.0,
                "Seconds to await an answer or feedback",
            ),
            rest_distance: p
                .read_only()
                .real("rest_distance", 0.01, 0.0001..=1.0, about),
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
