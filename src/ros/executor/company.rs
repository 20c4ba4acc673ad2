//! Whether other robots are in this ROS graph, and so may be on the shared `/tf`.

use std::time::{Duration, Instant};

use crate::ros::frames::Frames;
use crate::ros::node::Node;

const COMMAND_TYPE: &str = "xg_cbs/msg/Command";
/// Until then, finding nobody proves nothing.
const DISCOVERY: Duration = Duration::from_secs(2);

/// The planner knows its fleet. An executor learns the same from the fleet's command topics.
pub fn watch(node: &mut Node, frames: Frames) {
    let started = Instant::now();
    frames.set_strangers(true);
    node.repeat(move |node| {
        let Ok(topics) = node.r2r.get_topic_names_and_types() else {
            return true;
        };
        let types = topics.values().flatten();
        let is_alone = types.filter(|it| *it == COMMAND_TYPE).count() <= 1;
        frames.set_strangers(!is_alone || started.elapsed() < DISCOVERY);
        is_alone
    });
}
