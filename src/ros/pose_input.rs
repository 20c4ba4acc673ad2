//! Where a robot is, from any of the four sources, in the frame that is asked for.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use r2r::geometry_msgs::msg::{PoseStamped, PoseWithCovarianceStamped};
use r2r::nav_msgs::msg::Odometry;

use super::clock::Clock;
use super::convert;
use super::frames::{FrameError, Frames};
use super::node::{BEST_EFFORT, Error, Node};
use super::parameters::Declarations;
use crate::basics::lock;
use crate::world::Pose;

/// A pose that arrives this old was more likely stamped by another clock than delayed.
const OTHER_CLOCK: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PoseSource {
    Pose,
    /// Latched, and silent while the robot stands.
    AmclPose,
    Odom,
    /// No topic: the origin of the robot's base frame.
    Tf,
}

impl PoseSource {
    /// Declares the parameter `pose_source`.
    pub fn declare(parameters: &mut Declarations, default: Self) -> Self {
        let sources = [Self::Pose, Self::AmclPose, Self::Odom, Self::Tf];
        let choices = sources.map(|source| (source.name(), source));
        let about = "Where a robot's pose comes from: the topic of that name, or tf";
        let source = parameters
            .read_only()
            .choice("pose_source", default, &choices, about);
        if source == Self::Tf && !cfg!(feature = "tf2") {
            parameters.refuse(
                "pose_source",
                "tf needs tf2_msgs, which this build did not find",
            );
        }
        source
    }

    fn name(self) -> &'static str {
        match self {
            Self::Pose => "pose",
            Self::AmclPose => "amcl_pose",
            Self::Odom => "odom",
            Self::Tf => "tf",
        }
    }
}

/// A robot's newest pose.
#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    pub pose: Result<Pose, FrameError>,
    /// When, by [`Clock::elapsed`], the oldest thing that it rests on was heard.
    heard: Duration,
    /// How old its stamp was by then.
    lag: Duration,
}

impl Measurement {
    /// `now` is by [`Clock::elapsed`].
    pub fn age(&self, now: Duration) -> Duration {
        now.saturating_sub(self.heard) + self.lag
    }
}

struct Newest {
    message: PoseStamped,
    heard: Duration,
    lag: Duration,
}

/// One robot's pose topic and tf topics.
pub struct PoseInput {
    robot: String,
    source: PoseSource,
    frames: Frames,
    clock: Clock,
    newest: Arc<Mutex<Option<Newest>>>,
}

impl PoseInput {
    /// The topics are under `prefix`, and `robot` may prefix the frames. `on_message` is called
    /// after each pose message; transforms change without notice, so read now and then as well.
    pub fn new(
        node: &mut Node,
        frames: &Frames,
        robot: &str,
        prefix: &str,
        source: PoseSource,
        mut on_message: impl FnMut() + Send + 'static,
    ) -> Result<Self, Error> {
        frames.add_robot(node, robot, prefix)?;
        let input = Self {
            robot: robot.to_owned(),
            source,
            frames: frames.clone(),
            clock: node.clock(),
            newest: Arc::default(),
        };
        let (clock, newest) = (node.clock(), Arc::clone(&input.newest));
        let (topic, qos) = (
            format!("{prefix}{}", source.name()),
            BEST_EFFORT.keep_last(1),
        );
        let mut unwarned = (source != PoseSource::AmclPose).then(|| topic.clone());
        let mut keep = move |message: PoseStamped| {
            let lag = clock.age(&message.header.stamp);
            if lag > OTHER_CLOCK
                && let Some(topic) = unwarned.take()
            {
                log::warn!(
                    "{topic} is stamped {lag:.0?} in the past: check the clocks and use_sim_time"
                );
            }
            let heard = clock.elapsed();
            *lock(&newest) = Some(Newest {
                message,
                heard,
                lag,
            });
            on_message();
        };
        match source {
            PoseSource::Pose => node.subscribe(&topic, qos, keep)?,
            PoseSource::AmclPose => {
                node.subscribe_latched_or(&topic, qos, move |it: PoseWithCovarianceStamped| {
                    keep(PoseStamped {
                        header: it.header,
                        pose: it.pose.pose,
                    });
                })?
            }
            PoseSource::Odom => node.subscribe(&topic, qos, move |it: Odometry| {
                keep(PoseStamped {
                    header: it.header,
                    pose: it.pose.pose,
                });
            })?,
            PoseSource::Tf => {}
        }
        Ok(input)
    }

    /// The pose in the frame `target`; `None` before the first message. `base_frame` serves
    /// [`PoseSource::Tf`] alone.
    pub fn read(&self, target: &str, base_frame: &str) -> Option<Measurement> {
        let locate = |frame, pose, heard: Duration, lag| {
            let located = self.frames.locate(&self.robot, frame, pose, target);
            let as_of = located.as_ref().ok().and_then(|located| located.as_of);
            let heard = as_of.map_or(heard, |as_of| as_of.min(heard));
            Measurement {
                pose: located.map(|located| located.pose),
                heard,
                lag,
            }
        };
        if self.source == PoseSource::Tf {
            let origin = convert::pose(Pose::default());
            return Some(locate(
                base_frame,
                &origin,
                self.clock.elapsed(),
                Duration::ZERO,
            ));
        }
        let newest = lock(&self.newest);
        let Newest {
            message,
            heard,
            lag,
        } = newest.as_ref()?;
        Some(locate(
            &message.header.frame_id,
            &message.pose,
            *heard,
            *lag,
        ))
    }
}
