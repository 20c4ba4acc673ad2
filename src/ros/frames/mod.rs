//! tf's transforms, and poses carried through them.

mod link;
#[cfg(test)]
mod tests;
mod trees;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use nalgebra::{Point3, Translation3};
use r2r::geometry_msgs::msg::{Pose as PoseMessage, TransformStamped};

use self::link::{Link, Transform};
use self::trees::Trees;
use super::clock::{Clock, Moment};
use super::convert;
use super::history::Arrival;
use super::node::{Error, Node};
use super::parameters::Declarations;
use crate::basics::lock;
use crate::world::Pose;

/// A pose in the frame that was asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Located {
    pub pose: Pose,
    /// When the oldest moving transform on the way was measured.
    pub as_of: Option<Moment>,
    /// How old the robot's own motion already was when it arrived.
    pub lag: Duration,
}

/// Each cause reads on from "its pose" or "its goal".
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum FrameError {
    #[error("is not finite (NaN or infinity)")]
    NotFinite,
    #[error("is in frame '{frame}', and tf has no transform from there to '{target}'")]
    NoTransform { frame: String, target: String },
    #[error(
        "rests on the frame '{0}' of the shared /tf, which could be any robot's: put the robot's \
         name before its frames, or publish them on its own tf topic"
    )]
    Anyones(String),
}

/// The transforms on `/tf`, and on each robot's own topics.
#[derive(Clone)]
pub struct Frames {
    trees: Arc<Mutex<Trees>>,
    clock: Clock,
    localization_timeout: Duration,
}

impl Frames {
    /// Declares the parameter `localization_timeout`.
    pub fn declare_timeout(parameters: &mut Declarations) -> Duration {
        let about = "Seconds by which the stamps of map -> odom may lag, as slam_toolbox's do";
        let fixed = parameters.read_only();
        Duration::from_secs_f64(fixed.real("localization_timeout", 10.0, 0.01..=86_400.0, about))
    }

    /// Listens to `/tf` and `/tf_static`.
    pub fn new(node: &mut Node, localization_timeout: Duration) -> Result<Self, Error> {
        let frames = Self {
            trees: Arc::default(),
            clock: node.clock(),
            localization_timeout,
        };
        frames.listen(node, None, "/", true)?;
        Ok(frames)
    }

    /// Also listens to `tf` and `tf_static` under `prefix`, for `robot` alone. Unless they are
    /// `expected`, that waits for their publishers.
    pub fn add_robot(
        &self,
        node: &mut Node,
        robot: &str,
        prefix: &str,
        expected: bool,
    ) -> Result<(), Error> {
        let namespace = node.name().expand(prefix);
        lock(&self.trees).add_robot(robot, namespace.trim_end_matches('/'));
        self.listen(node, Some(robot), prefix, expected)
    }

    /// Counts `robot` among the fleet, or with `None` no longer.
    pub fn enrol(&self, robot: &str, base_frame: Option<&str>) {
        lock(&self.trees).enrol(robot, base_frame.map(plain));
    }

    /// Says whether robots that are not enrolled may be on `/tf`.
    #[cfg(any(feature = "nav2", test))]
    pub fn set_strangers(&self, has_strangers: bool) {
        lock(&self.trees).has_strangers = has_strangers;
    }

    #[cfg(feature = "tf2")]
    fn listen(
        &self,
        node: &mut Node,
        robot: Option<&str>,
        prefix: &str,
        expected: bool,
    ) -> Result<(), Error> {
        use super::node::{BEST_EFFORT, LATCHED};

        for (name, qos, is_static) in [("tf", BEST_EFFORT, false), ("tf_static", LATCHED, true)] {
            let (frames, robot) = (self.clone(), robot.map(str::to_owned));
            let store = move |message: r2r::tf2_msgs::msg::TFMessage| {
                for transform in &message.transforms {
                    frames.insert(robot.as_deref(), transform, is_static);
                }
            };
            let topic = format!("{prefix}{name}");
            let subscribe = {
                let topic = topic.clone();
                move |node: &mut Node| node.subscribe(&topic, qos.keep_last(100), store)
            };
            match expected {
                true => subscribe(node)?,
                false => node.once_published(&topic, |_| true, subscribe),
            }
        }
        Ok(())
    }

    #[cfg(not(feature = "tf2"))]
    fn listen(&self, _: &mut Node, _: Option<&str>, _: &str, _: bool) -> Result<(), Error> {
        Ok(())
    }

    /// Like tf2, this drops a transform that is not finite, has no rotation, or lacks a frame.
    fn insert(&self, robot: Option<&str>, message: &TransformStamped, is_static: bool) {
        let (parent, child) = (
            plain(&message.header.frame_id),
            plain(&message.child_frame_id),
        );
        let shift = &message.transform.translation;
        let shift = Translation3::new(shift.x, shift.y, shift.z);
        let transform = convert::read_rotation(&message.transform.rotation)
            .map(|rotation| Transform::from_parts(shift, rotation))
            .filter(|transform| transform.to_matrix().iter().all(|it| it.is_finite()))
            .filter(|_| !parent.is_empty() && !child.is_empty() && parent != child);
        if let Some(transform) = transform {
            let arrival = (!is_static).then(|| Arrival::new(&message.header.stamp, &self.clock));
            lock(&self.trees).insert(robot, (parent, child), transform, arrival);
        }
    }

    /// Carries a pose that `robot` gave in `frame` to `target`. An empty frame means `target`.
    pub fn locate(
        &self,
        robot: &str,
        frame: &str,
        pose: &PoseMessage,
        target: &str,
    ) -> Result<Located, FrameError> {
        self.locate_at(robot, frame, pose, target, None)
    }

    /// With the transforms of the ROS time `time`, or else of the robot's newest motion.
    pub fn locate_at(
        &self,
        robot: &str,
        frame: &str,
        pose: &PoseMessage,
        target: &str,
        time: Option<Duration>,
    ) -> Result<Located, FrameError> {
        let target = plain(target);
        let frame = Some(plain(frame)).filter(|it| !it.is_empty() && *it != target);
        let trees = lock(&self.trees);
        let chain = frame
            .map(|frame| trees.chain(robot, frame, target))
            .transpose()?;
        let (up, down) = chain.map(|it| (it.up, it.down)).unwrap_or_default();
        let links = || up.iter().chain(&down);
        let motions = || links().filter_map(|link| link.newest_motion());
        let time = time.or_else(|| motions().map(|arrival| arrival.time()).min());
        let product = |links: &[&Link]| {
            (links.iter()).fold(Transform::identity(), |below, link| link.at(time) * below)
        };
        let now = self.clock.elapsed();
        Ok(Located {
            pose: carry(pose, product(&down).inverse() * product(&up))?,
            as_of: links()
                .filter_map(|link| link.ages_from(now, self.localization_timeout))
                .reduce(Moment::earlier),
            lag: motions()
                .map(|arrival| arrival.lag())
                .max()
                .unwrap_or_default(),
        })
    }
}

fn carry(pose: &PoseMessage, transform: Transform) -> Result<Pose, FrameError> {
    let position = transform * Point3::new(pose.position.x, pose.position.y, pose.position.z);
    let heading = convert::read_rotation(&pose.orientation)
        .map(|rotation| convert::heading(transform.rotation * rotation));
    let pose = Pose::new(position.x, position.y, heading);
    pose.is_finite()
        .then_some(pose)
        .ok_or(FrameError::NotFinite)
}

/// tf2 ignores a leading slash.
fn plain(frame: &str) -> &str {
    frame.trim_start_matches('/')
}
