//! The newest tf transforms, and poses carried through them.
//!
//! A fleet either shares `/tf` and prefixes its frames (`robot0/odom`), or gives each robot a tf
//! topic of its own with plain names. Both work at once, with no setting.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use nalgebra::{Isometry3, Point3, Translation3};
use r2r::geometry_msgs::msg::{Pose as PoseMessage, TransformStamped};

use super::convert;
use super::node::{Error, Node};
use crate::basics::lock;
use crate::world::Pose;

/// Deeper than any real tree, so a chain this long is a loop.
const MAX_DEPTH: usize = 100;
const MAX_FRAMES: usize = 100_000;

/// A pose in the frame that was asked for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Located {
    pub pose: Pose,
    /// When, by `Clock::elapsed`, the oldest moving transform on the way was heard.
    pub as_of: Option<Duration>,
}

/// Each cause reads on from "its pose" or "its goal".
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum FrameError {
    #[error("is not finite (NaN or infinity)")]
    NotFinite,
    #[error("is in frame '{frame}', and tf has no transform from there to '{target}'")]
    NoTransform { frame: String, target: String },
}

/// The transforms on `/tf`, and on each robot's own topics.
#[derive(Clone, Default)]
pub struct Frames(Arc<Mutex<Trees>>);

#[derive(Default)]
struct Trees {
    shared: Tree,
    own: HashMap<String, Tree>,
}

/// From each frame to its parent.
type Tree = HashMap<String, Link>;

struct Link {
    parent: String,
    transform: Isometry3<f64>,
    /// `None` for a static transform.
    heard: Option<Duration>,
}

impl Frames {
    /// Listens to `/tf` and `/tf_static`.
    pub fn new(node: &mut Node) -> Result<Self, Error> {
        let frames = Self::default();
        frames.listen(node, None, "/")?;
        Ok(frames)
    }

    /// Also listens to `tf` and `tf_static` under `prefix`, for `robot` alone.
    pub fn add_robot(&self, node: &mut Node, robot: &str, prefix: &str) -> Result<(), Error> {
        self.listen(node, Some(robot), prefix)
    }

    #[cfg(feature = "tf2")]
    fn listen(&self, node: &mut Node, robot: Option<&str>, prefix: &str) -> Result<(), Error> {
        use super::clock::Clock;
        use super::node::{BEST_EFFORT, LATCHED};

        let store = |clock: Option<Clock>| {
            let (frames, robot) = (self.clone(), robot.map(str::to_owned));
            move |message: r2r::tf2_msgs::msg::TFMessage| {
                let heard = clock.as_ref().map(Clock::elapsed);
                frames.insert(robot.as_deref(), &message.transforms, heard);
            }
        };
        let (moving, fixed) = (store(Some(node.clock())), store(None));
        node.subscribe(&format!("{prefix}tf"), BEST_EFFORT.keep_last(100), moving)?;
        node.subscribe(&format!("{prefix}tf_static"), LATCHED.keep_last(100), fixed)
    }

    #[cfg(not(feature = "tf2"))]
    fn listen(&self, _: &mut Node, _: Option<&str>, _: &str) -> Result<(), Error> {
        Ok(())
    }

    /// Like tf2, this drops a transform that is not finite or has no rotation.
    fn insert(
        &self,
        robot: Option<&str>,
        transforms: &[TransformStamped],
        heard: Option<Duration>,
    ) {
        let mut trees = lock(&self.0);
        let tree = match robot {
            Some(robot) => trees.own.entry(robot.to_owned()).or_default(),
            None => &mut trees.shared,
        };
        for message in transforms {
            let (child, shift) = (
                plain(&message.child_frame_id),
                &message.transform.translation,
            );
            let shift = Translation3::new(shift.x, shift.y, shift.z);
            let transform = convert::read_rotation(&message.transform.rotation)
                .map(|rotation| Isometry3::from_parts(shift, rotation))
                .filter(|transform| transform.to_matrix().iter().all(|it| it.is_finite()));
            if let Some(transform) = transform
                && (tree.len() < MAX_FRAMES || tree.contains_key(child))
            {
                let parent = plain(&message.header.frame_id).to_owned();
                tree.insert(
                    child.to_owned(),
                    Link {
                        parent,
                        transform,
                        heard,
                    },
                );
            }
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
        let (frame, target) = (plain(frame), plain(target));
        let (transform, as_of) = match frame.is_empty() || frame == target {
            true => (Isometry3::identity(), None),
            false => lock(&self.0).between(robot, frame, target).ok_or_else(|| {
                FrameError::NoTransform {
                    frame: frame.to_owned(),
                    target: target.to_owned(),
                }
            })?,
        };
        let position = transform * Point3::new(pose.position.x, pose.position.y, pose.position.z);
        let heading = convert::read_rotation(&pose.orientation)
            .map(|rotation| convert::heading(transform.rotation * rotation));
        let pose = Pose::new(position.x, position.y, heading);
        pose.is_finite()
            .then_some(Located { pose, as_of })
            .ok_or(FrameError::NotFinite)
    }
}

/// A transform, and when the oldest moving part of it was heard.
type Chain = (Isometry3<f64>, Option<Duration>);

impl Trees {
    fn link(&self, robot: &str, frame: &str) -> Option<&Link> {
        let own = self.own.get(robot).and_then(|own| own.get(frame));
        own.or_else(|| self.shared.get(frame))
    }

    fn between(&self, robot: &str, frame: &str, target: &str) -> Option<Chain> {
        let prefixed = prefixed(robot, frame);
        let frame = self.link(robot, &prefixed).map_or(frame, |_| &prefixed);
        let above_target = self.ancestors(robot, target);
        self.ancestors(robot, frame)
            .into_iter()
            .find_map(|(ancestor, (up, up_heard))| {
                let (_, (down, down_heard)) =
                    above_target.iter().find(|(it, _)| *it == ancestor)?;
                Some((down.inverse() * up, older(up_heard, *down_heard)))
            })
    }

    /// The frame and those above it, each with the way there.
    fn ancestors<'a>(&'a self, robot: &str, frame: &'a str) -> Vec<(&'a str, Chain)> {
        let parent = |&(frame, (transform, heard)): &(&str, Chain)| {
            let link = self.link(robot, frame)?;
            Some((
                link.parent.as_str(),
                (link.transform * transform, older(heard, link.heard)),
            ))
        };
        let start = (frame, (Isometry3::identity(), None));
        std::iter::successors(Some(start), parent)
            .take(MAX_DEPTH)
            .collect()
    }
}

fn older(one: Option<Duration>, other: Option<Duration>) -> Option<Duration> {
    one.into_iter().chain(other).min()
}

/// tf2 ignores a leading slash.
fn plain(frame: &str) -> &str {
    frame.trim_start_matches('/')
}

fn prefixed(robot: &str, frame: &str) -> String {
    format!("{}/{frame}", plain(robot))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn insert(frames: &Frames, parent: &str, child: &str, x: f64, heard: Option<u64>) {
        let mut message = TransformStamped {
            child_frame_id: child.into(),
            ..TransformStamped::default()
        };
        message.header.frame_id = parent.into();
        (
            message.transform.translation.x,
            message.transform.rotation.w,
        ) = (x, 1.0);
        frames.insert(None, &[message], heard.map(Duration::from_secs));
    }

    fn origin_of(frames: &Frames, frame: &str) -> Result<(f64, Option<u64>), FrameError> {
        let located = frames.locate("a", frame, &PoseMessage::default(), "map")?;
        Ok((
            located.pose.position.x,
            located.as_of.map(|it| it.as_secs()),
        ))
    }

    #[test]
    fn a_chain_is_as_old_as_its_oldest_moving_link() {
        let frames = Frames::default();
        insert(&frames, "earth", "map", 100.0, Some(1));
        insert(&frames, "map", "odom", 1.0, Some(5));
        insert(&frames, "odom", "base", 2.0, Some(9));
        insert(&frames, "base", "laser", 4.0, None);
        assert_eq!(origin_of(&frames, "laser"), Ok((7.0, Some(5))));
    }

    #[test]
    fn a_damaged_transform_leaves_the_last_good_one() {
        let frames = Frames::default();
        insert(&frames, "map", "odom", 1.0, None);
        insert(&frames, "map", "odom", f64::NAN, None);
        assert_eq!(origin_of(&frames, "odom"), Ok((1.0, None)));
    }

    #[test]
    fn a_loop_has_no_way_to_the_map() {
        let frames = Frames::default();
        insert(&frames, "one", "other", 1.0, None);
        insert(&frames, "other", "one", 1.0, None);
        assert!(matches!(
            origin_of(&frames, "one"),
            Err(FrameError::NoTransform { .. })
        ));
    }
}
