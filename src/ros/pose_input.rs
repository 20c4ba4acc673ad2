//! Where a robot is, from any of the four sources, in the frame that is asked for.

use std::sync::{Arc, Mutex, Once};
use std::time::Duration;

use r2r::geometry_msgs::msg::{PoseStamped, PoseWithCovarianceStamped};
use r2r::nav_msgs::msg::Odometry;

use super::clock::{Clock, Moment};
use super::convert;
use super::frames::{FrameError, Frames};
use super::history::{Arrival, History, OTHER_CLOCK};
use super::node::{BEST_EFFORT, Error, LATCHED, Node};
use super::parameters::Declarations;
use crate::basics::lock;
use crate::world::Pose;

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

    fn message_type(self) -> Option<&'static str> {
        match self {
            Self::Pose => Some("geometry_msgs/msg/PoseStamped"),
            Self::AmclPose => Some("geometry_msgs/msg/PoseWithCovarianceStamped"),
            Self::Odom => Some("nav_msgs/msg/Odometry"),
            Self::Tf => None,
        }
    }
}

/// A robot's newest pose.
#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    pub pose: Result<Pose, FrameError>,
    /// When the oldest thing that it rests on was measured.
    as_of: Moment,
}

impl Measurement {
    /// `now` is by [`Clock::elapsed`].
    pub fn age(&self, now: Duration) -> Duration {
        self.as_of.age(now)
    }
}

/// One robot's pose topic and tf topics.
pub struct PoseInput {
    robot: String,
    source: PoseSource,
    frames: Frames,
    clock: Clock,
    messages: Arc<Mutex<Option<History<PoseStamped>>>>,
    /// The topic, for warnings.
    origin: String,
    warning: Once,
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
        // A plain pose is usually in the map's frame.
        frames.add_robot(node, robot, prefix, source != PoseSource::Pose)?;
        let topic = format!("{prefix}{}", source.name());
        let input = Self {
            robot: robot.to_owned(),
            source,
            frames: frames.clone(),
            clock: node.clock(),
            messages: Arc::default(),
            origin: topic.clone(),
            warning: Once::new(),
        };
        let (clock, messages) = (node.clock(), Arc::clone(&input.messages));
        let mut keep = move |message: PoseStamped| {
            let arrival = Arrival::new(&message.header.stamp, &clock);
            match &mut *lock(&messages) {
                // An amcl_pose never goes stale, so nothing would show that newer ones are dropped.
                Some(history) if source != PoseSource::AmclPose => {
                    history.insert(arrival, message);
                }
                messages => *messages = Some(History::new(arrival, message)),
            }
            on_message();
        };
        let qos = BEST_EFFORT.keep_last(1);
        match source {
            PoseSource::Pose => node.subscribe(&topic, qos, keep)?,
            PoseSource::AmclPose => subscribe_to_amcl(node, prefix, move |it| {
                keep(PoseStamped {
                    header: it.header,
                    pose: it.pose.pose,
                });
            })?,
            PoseSource::Odom => node.subscribe(&topic, qos, move |it: Odometry| {
                keep(PoseStamped {
                    header: it.header,
                    pose: it.pose.pose,
                });
            })?,
            PoseSource::Tf => {}
        }
        input.watch_type(node);
        Ok(input)
    }

    /// DDS is silent about a publisher of another type, such as slam_toolbox's on `pose`.
    fn watch_type(&self, node: &mut Node) {
        let Some(wanted) = self.source.message_type() else {
            return;
        };
        let (topic, messages) = (node.resolve(&self.origin), Arc::clone(&self.messages));
        node.repeat(move |node| {
            if lock(&messages).is_some() {
                return false;
            }
            let types = Vec::from_iter(node.publishers(&topic).into_iter().map(|it| it.0));
            let other = types
                .first()
                .filter(|_| types.iter().all(|it| it != wanted));
            if let Some(other) = other {
                log::warn!(
                    "{topic} is not heard: it carries {other}, not {wanted}. With slam_toolbox or \
                     AMCL, set pose_source to tf"
                );
            }
            other.is_none()
        });
    }

    /// The pose in the frame `target`; `None` before the first message. `base_frame` serves
    /// [`PoseSource::Tf`] alone.
    pub fn read(&self, target: &str, base_frame: &str) -> Option<Measurement> {
        let (located, arrival) = if self.source == PoseSource::Tf {
            let origin = convert::pose(Pose::default());
            (
                self.frames.locate(&self.robot, base_frame, &origin, target),
                None,
            )
        } else {
            let messages = lock(&self.messages);
            let (arrival, PoseStamped { header, pose }) = messages.as_ref()?.newest();
            let located =
                (self.frames).locate_at(&self.robot, &header.frame_id, pose, target, arrival.stamp);
            (located, Some(*arrival))
        };
        let transforms = located.as_ref().ok();
        let lag = arrival.map(|it| it.lag()).or(transforms.map(|it| it.lag));
        self.check_clocks(lag.unwrap_or_default());
        let as_of = arrival.map_or(self.clock.elapsed().into(), |it| it.measured());
        Some(Measurement {
            as_of: as_of.earlier(transforms.and_then(|it| it.as_of).unwrap_or(as_of)),
            pose: located.map(|located| located.pose),
        })
    }

    fn check_clocks(&self, lag: Duration) {
        if lag > OTHER_CLOCK && self.source != PoseSource::AmclPose {
            self.warning.call_once(|| {
                log::warn!(
                    "{} is stamped {lag:.0?} in the past: check the clocks and use_sim_time",
                    self.origin
                );
            });
        }
    }
}

/// `amcl_pose` under `prefix`, latched or not.
pub fn subscribe_to_amcl(
    node: &mut Node,
    prefix: &str,
    handler: impl FnMut(PoseWithCovarianceStamped) + Send + 'static,
) -> Result<(), Error> {
    let profiles = [LATCHED, BEST_EFFORT.keep_last(1)];
    node.subscribe_with_each(
        &format!("{prefix}amcl_pose"),
        &profiles,
        Clone::clone,
        handler,
    )
}
