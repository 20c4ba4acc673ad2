//! The fleet at one moment, or what has changed since the moment before.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::map_frame::MapFrame;
use super::rules_frame::RulesFrame;
use crate::explain::scene::Scene;
use crate::fleet::{AgentState, Condition, Picture, RobotView};
use crate::world::{Map, Point, Polyline};

/// A pose has changed once it differs by so many metres or radians. Less is noise, and fills disks.
const LEAST_MOVE: f64 = 0.01;
const LEAST_TURN: f64 = 0.05;

/// The names are those of the record's `frames`. Whatever is missing is as in the frame before.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Frame {
    /// Seconds since 1970.
    pub time: f64,
    /// Whether it stands on its own, so that nothing of earlier frames remains.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub whole: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub activity: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub map: Option<MapFrame>,
    #[serde(default, skip_serializing_if = "RulesFrame::is_empty")]
    pub rules: RulesFrame,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub robots: BTreeMap<String, RobotFrame>,
}

/// An empty list means that the robot has no such thing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RobotFrame {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub radius: Option<f64>,
    /// `[x, y]`, and a yaw if that is known.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pose: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub goal: Option<Vec<[f64; 2]>>,
    /// What it has been released.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ground: Option<Vec<[f64; 2]>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cable: Option<Vec<[f64; 2]>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub state: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trouble: Option<bool>,
}

impl Frame {
    pub fn of(time: f64, picture: &Picture) -> Self {
        let robots = picture
            .robots
            .iter()
            .map(|it| (it.name.clone(), RobotFrame::of(it)));
        Self {
            time: rounded(time),
            whole: true,
            activity: Some(picture.status.activity.to_string()),
            map: picture.map.as_deref().map(MapFrame::of),
            rules: RulesFrame::of(&picture.site),
            robots: robots.collect(),
        }
    }

    /// Where a plan has the robots before this `segment`, which may be the one after its last.
    pub fn planned(time: f64, scene: &Scene, map: &Map, segment: usize, is_released: bool) -> Self {
        let robots = scene.robots.iter().map(|robot| {
            let piece = robot.pieces.get(segment);
            let position = piece.map_or(robot.end(), Polyline::start);
            let frame = RobotFrame {
                radius: Some(robot.radius),
                pose: Some(coordinates(position).into()),
                goal: Some(Vec::from_iter(robot.goal.map(coordinates))),
                ground: line(piece.filter(|it| is_released && !it.is_point())),
                cable: line(robot.cable.as_ref().and_then(|it| it.lines.get(segment))),
                state: Some("as planned".into()),
                trouble: Some(false),
            };
            (robot.name.clone(), frame)
        });
        Self {
            time: rounded(time),
            whole: true,
            activity: Some(
                "the record has no poses for this time: robots are drawn where the plan had them"
                    .into(),
            ),
            map: Some(MapFrame::of(map)),
            rules: RulesFrame::of(&scene.site),
            robots: robots.collect(),
        }
    }

    /// What this whole frame adds to `known`, which is whole too. If a robot or a mask has
    /// gone, that is all of it.
    pub fn since(self, known: &Self) -> Self {
        if known.robots.keys().any(|it| !self.robots.contains_key(it))
            || self.rules.lacks_a_mask_of(&known.rules)
            || !known.whole
        {
            return self;
        }
        let robots = self
            .robots
            .into_iter()
            .map(|(name, robot)| match known.robots.get(&name) {
                Some(known) => (name, robot.since(known)),
                None => (name, robot),
            });
        Self {
            time: self.time,
            whole: false,
            activity: changed(self.activity, &known.activity),
            map: self.map.and_then(|it| it.since(known.map.as_ref())),
            rules: self.rules.since(&known.rules),
            robots: robots.filter(|it| it.1 != RobotFrame::default()).collect(),
        }
    }

    /// Becomes one frame for both.
    pub fn absorb(&mut self, next: Self) {
        if next.whole {
            return *self = next;
        }
        self.time = next.time;
        update(&mut self.activity, next.activity);
        MapFrame::absorb(&mut self.map, next.map);
        self.rules.absorb(next.rules);
        if self.whole {
            self.rules.zones.retain(|_, zone| zone.is_some());
        }
        for (name, robot) in next.robots {
            self.robots.entry(name).or_default().absorb(robot);
        }
    }

    pub fn is_empty(&self) -> bool {
        !self.whole
            && self.activity.is_none()
            && self.map.is_none()
            && self.rules.is_empty()
            && self.robots.is_empty()
    }
}

impl RobotFrame {
    fn of(robot: &RobotView) -> Self {
        let pose = robot.pose.iter().flat_map(|it| {
            coordinates(it.position)
                .into_iter()
                .chain(it.heading.map(rounded))
        });
        let goal = robot.goal.or(robot.unplanned_goal);
        Self {
            radius: Some(robot.radius),
            pose: Some(pose.collect()),
            goal: Some(Vec::from_iter(goal.map(|it| coordinates(it.position)))),
            ground: line(robot.released.as_ref()),
            cable: line(robot.cable.as_ref().map(|it| &it.line)),
            state: Some(state(&robot.condition)),
            trouble: Some(robot.alarm.is_some()),
        }
    }

    fn since(self, known: &Self) -> Self {
        let has_moved = |pose: &Vec<f64>| {
            let before = known.pose.as_deref().unwrap_or_default();
            let mut changes = pose
                .iter()
                .zip(before)
                .zip([LEAST_MOVE, LEAST_MOVE, LEAST_TURN]);
            pose.len() != before.len()
                || changes.any(|((now, before), least)| (now - before).abs() >= least)
        };
        Self {
            radius: changed(self.radius, &known.radius),
            pose: self.pose.filter(has_moved),
            goal: changed(self.goal, &known.goal),
            ground: changed(self.ground, &known.ground),
            cable: changed(self.cable, &known.cable),
            state: changed(self.state, &known.state),
            trouble: changed(self.trouble, &known.trouble),
        }
    }

    fn absorb(&mut self, next: Self) {
        update(&mut self.radius, next.radius);
        update(&mut self.pose, next.pose);
        update(&mut self.goal, next.goal);
        update(&mut self.ground, next.ground);
        update(&mut self.cable, next.cable);
        update(&mut self.state, next.state);
        update(&mut self.trouble, next.trouble);
    }
}

fn state(condition: &Condition) -> String {
    let word = match condition.state() {
        // An executor's own words may change with every report.
        AgentState::Driving => return "driving".into(),
        AgentState::Idle => "idle",
        AgentState::AtGoal => "at its goal",
        AgentState::Pinned => "pinned",
        AgentState::Stopping => "stopping",
        _ => "waiting",
    };
    Some(condition.to_string())
        .filter(|it| !it.is_empty())
        .unwrap_or(word.into())
}

fn changed<T: PartialEq>(now: Option<T>, before: &Option<T>) -> Option<T> {
    now.filter(|it| before.as_ref() != Some(it))
}

fn update<T>(value: &mut Option<T>, newer: Option<T>) {
    *value = newer.or(value.take());
}

fn line(path: Option<&Polyline>) -> Option<Vec<[f64; 2]>> {
    Some(
        path.iter()
            .flat_map(|it| it.points())
            .copied()
            .map(coordinates)
            .collect(),
    )
}

fn coordinates(point: Point) -> [f64; 2] {
    [point.x, point.y].map(rounded)
}

/// To thousandths, and within what JSON can hold.
pub(super) fn rounded(number: f64) -> f64 {
    (number.clamp(-1e12, 1e12) * 1e3).round() / 1e3
}
