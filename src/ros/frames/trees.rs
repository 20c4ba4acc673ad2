//! Which transforms are whose.
//!
//! A fleet either shares `/tf` and prefixes its frames (`robot0/odom`), or gives each robot a tf
//! topic of its own with plain names. Both work at once, with no setting. Plain names on the
//! shared topic could be anyone's, so they serve only a robot that is alone.

use std::collections::HashMap;

use super::FrameError;
use super::link::{Link, Transform};
use crate::ros::history::Arrival;

/// Deeper than any real tree, so a chain this long is a loop.
const MAX_DEPTH: usize = 100;
const MAX_FRAMES: usize = 100_000;
const USUAL_BASE: &str = "base_link";

/// From each frame to its parent.
type Tree = HashMap<String, Link>;

#[derive(Default)]
pub struct Trees {
    shared: Tree,
    robots: HashMap<String, Robot>,
    /// How many robots of the fleet go by each prefix, and by each base frame.
    claims: HashMap<String, usize>,
    fleet_size: usize,
    /// Robots that this node does not serve may be on `/tf`, with the usual frames.
    pub has_strangers: bool,
}

#[derive(Default)]
struct Robot {
    own: Tree,
    /// Each ending of its namespace, the longest first: `hall/robot1/`, then `robot1/`.
    prefixes: Vec<String>,
    /// `None` while it is not in the fleet.
    base_frame: Option<String>,
}

/// The links from a frame and from a target, up to the frame where they meet.
pub struct Chain<'a> {
    pub up: Vec<&'a Link>,
    pub down: Vec<&'a Link>,
}

impl Trees {
    pub fn add_robot(&mut self, name: &str, namespace: &str) {
        let endings = namespace
            .match_indices('/')
            .map(|(at, _)| &namespace[at + 1..]);
        let prefixes = endings
            .filter(|it| !it.is_empty())
            .map(|it| format!("{it}/"));
        self.robots.entry(name.to_owned()).or_default().prefixes = prefixes.collect();
    }

    pub fn enrol(&mut self, name: &str, base_frame: Option<&str>) {
        let robot = self.robots.entry(name.to_owned()).or_default();
        let before = std::mem::replace(&mut robot.base_frame, base_frame.map(str::to_owned));
        for (base_frame, change) in [(before.as_deref(), -1), (base_frame, 1)] {
            let Some(base_frame) = base_frame else {
                continue;
            };
            let prefixes = robot.prefixes.iter().map(String::as_str);
            for claim in prefixes.chain([base_claim(base_frame)]) {
                let count = self.claims.entry(claim.to_owned()).or_default();
                *count = count.saturating_add_signed(change);
            }
            self.fleet_size = self.fleet_size.saturating_add_signed(change);
        }
    }

    /// On the topics of `robot`, or on the shared ones.
    pub fn insert(
        &mut self,
        robot: Option<&str>,
        (parent, child): (&str, &str),
        transform: Transform,
        arrival: Option<Arrival>,
    ) {
        let tree = match robot.map(|robot| self.robots.get_mut(robot)) {
            Some(Some(robot)) => &mut robot.own,
            Some(None) => return,
            None => &mut self.shared,
        };
        if let Some(link) = tree.get_mut(child) {
            link.update(parent, child, transform, arrival);
        } else if tree.len() < MAX_FRAMES {
            tree.insert(child.into(), Link::new(parent, child, transform, arrival));
        }
    }

    pub fn chain(&self, robot: &str, frame: &str, target: &str) -> Result<Chain<'_>, FrameError> {
        let view = View {
            trees: self,
            name: robot,
            robot: self.robots.get(robot),
        };
        let start = view.resolve(frame);
        let above_target: Vec<_> = view.ancestors(target).collect();
        let mut below = Vec::new();
        for (ancestor, link) in view.ancestors(&start) {
            if let Some(depth) = above_target.iter().position(|(it, _)| *it == ancestor) {
                view.check_ownership(&below)?;
                return Ok(Chain {
                    up: below.into_iter().map(|(_, link)| link).collect(),
                    down: above_target[..depth].iter().filter_map(|it| it.1).collect(),
                });
            }
            below.extend(link.map(|link| (ancestor, link)));
        }
        Err(FrameError::NoTransform {
            frame: frame.to_owned(),
            target: target.to_owned(),
        })
    }

    fn claimants(&self, claim: &str) -> usize {
        let strangers = usize::from(self.has_strangers && claim == USUAL_BASE);
        self.claims.get(claim).copied().unwrap_or(0) + strangers
    }
}

/// The trees as one robot sees them.
struct View<'a, 'b> {
    trees: &'a Trees,
    name: &'b str,
    /// `None` for a name that a what-if has made up.
    robot: Option<&'a Robot>,
}

impl<'a> View<'a, '_> {
    fn own(&self, frame: &str) -> Option<&'a Link> {
        self.robot?.own.get(frame)
    }

    /// Its name, and those endings of its namespace that no other robot has.
    fn prefixes(&self) -> impl Iterator<Item = String> {
        let endings = self.robot.into_iter().flat_map(|robot| &robot.prefixes);
        let endings = endings.filter(|prefix| self.trees.claimants(prefix) <= 1);
        let name = format!("{}/", self.name.trim_start_matches('/'));
        endings.cloned().chain([name])
    }

    /// The robot's own topics win over the shared ones, and a prefixed frame over a plain one.
    fn resolve(&self, frame: &str) -> String {
        let prefixed = self.prefixes().map(|prefix| prefix + frame);
        let names: Vec<_> = prefixed.chain([frame.to_owned()]).collect();
        let own = names.iter().find(|name| self.own(name).is_some());
        let shared = || names.iter().find(|it| self.trees.shared.contains_key(*it));
        own.or_else(shared).map_or(frame, String::as_str).to_owned()
    }

    /// The frame and those above it, each with the link to its parent.
    fn ancestors<'f>(&self, frame: &'f str) -> impl Iterator<Item = (&'f str, Option<&'a Link>)>
    where
        'a: 'f,
    {
        let step = |frame: &'f str| (frame, self.own(frame).or(self.trees.shared.get(frame)));
        std::iter::successors(Some(step(frame)), move |&(_, link)| {
            Some(step(&link?.parent))
        })
        .take(MAX_DEPTH)
    }

    /// Refuses a chain that may be another robot's.
    fn check_ownership(&self, chain: &[(&str, &Link)]) -> Result<(), FrameError> {
        if self.trees.fleet_size <= 1 && !self.trees.has_strangers {
            return Ok(());
        }
        let refuse = |frame: &str| Err(FrameError::Anyones(frame.to_owned()));
        let mut has_own_link = false;
        for &(frame, link) in chain {
            if self.own(frame).is_some() {
                has_own_link = true;
            } else if self.is_named_for_it(frame) {
                return Ok(());
            } else if !link.is_static()
                && (self.is_anyones_base(frame)
                    || frame.starts_with("odom") && !frame.contains('/'))
            {
                return refuse(frame);
            }
        }
        match chain.first() {
            Some((frame, _)) if !has_own_link && self.is_anyones_base(frame) => refuse(frame),
            _ => Ok(()),
        }
    }

    fn is_named_for_it(&self, frame: &str) -> bool {
        let base_frame = self.robot.and_then(|robot| robot.base_frame.as_deref());
        (base_frame == Some(frame) && self.trees.claimants(base_claim(frame)) == 1)
            || self.prefixes().any(|prefix| frame.starts_with(&prefix))
    }

    fn is_anyones_base(&self, frame: &str) -> bool {
        base_claim(frame) == USUAL_BASE || self.trees.claimants(frame) > 1
    }
}

/// Most robots have both of the usual base frames, so neither tells one from another.
fn base_claim(frame: &str) -> &str {
    match frame {
        "base_footprint" => USUAL_BASE,
        _ => frame,
    }
}
