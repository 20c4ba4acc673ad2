//! Every robot that has topics here.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::display::PathPublishers;
use super::navigation::Navigator;
use super::robot::{RobotTopics, Wiring};
use super::{Inputs, Settings};
use crate::fleet::Fleet;
use crate::ros::frames::Frames;
use crate::ros::node::{Error, Node, Spinner};

/// A robot keeps its topics after it leaves `agents`, so that its last HOLD stays latched.
pub struct Roster {
    wiring: Wiring,
    robots: BTreeMap<Arc<str>, RobotTopics>,
}

impl Roster {
    pub fn new(
        node: &mut Node,
        settings: &Settings,
        frames: Frames,
        inputs: &Inputs,
    ) -> Result<Self, Error> {
        let wiring = Wiring {
            frames,
            source: settings.pose_source,
            navigate_actions: settings.navigate_actions,
            inputs: inputs.clone(),
        };
        let mut roster = Self {
            wiring,
            robots: BTreeMap::new(),
        };
        roster.robots = roster.wiring.connect(node, roster.newcomers(settings))?;
        roster.enrol(settings);
        Ok(roster)
    }

    /// Gives topics to the robots that are new in `settings`.
    pub async fn update(&mut self, settings: &Settings, spinner: &Spinner) {
        let (wiring, newcomers) = (self.wiring.clone(), self.newcomers(settings));
        if !newcomers.is_empty() {
            match spinner
                .wire(move |node| wiring.connect(node, newcomers))
                .await
            {
                Ok(robots) => self.robots.extend(robots),
                Err(error) => log::error!("the new robots have no topics: {error}"),
            }
        }
        self.enrol(settings);
    }

    fn newcomers(&self, settings: &Settings) -> Vec<Arc<str>> {
        let names = settings
            .fleet
            .agents
            .iter()
            .map(|agent| agent.name.as_str());
        names
            .filter(|&name| !self.robots.contains_key(name))
            .map(Arc::from)
            .collect()
    }

    fn enrol(&mut self, settings: &Settings) {
        for (name, robot) in &mut self.robots {
            if let Some(base_frame) = settings.base_frames.get(&**name) {
                robot.enrol(Some(base_frame.clone()), &settings.fleet);
            }
        }
    }

    /// A robot that has left `agents` is still watched, until the fleet has forgotten it.
    pub fn drop_forgotten(&mut self, fleet: &Fleet, settings: &Settings) {
        for (name, robot) in &mut self.robots {
            if robot.is_enrolled() && !fleet.knows(name) {
                robot.enrol(None, &settings.fleet);
            }
        }
    }

    pub fn get(&mut self, name: &str) -> Option<&mut RobotTopics> {
        self.robots.get_mut(name)
    }

    pub fn all(&mut self) -> impl Iterator<Item = &mut RobotTopics> {
        self.robots.values_mut()
    }

    /// The robots that have a navigator for which `test` holds.
    pub fn navigators(&self, test: impl Fn(&Navigator) -> bool) -> Vec<Arc<str>> {
        let chosen = self
            .robots
            .iter()
            .filter(|it| it.1.navigator.as_ref().is_some_and(&test));
        chosen.map(|it| Arc::clone(it.0)).collect()
    }

    pub fn paths(&self) -> PathPublishers {
        self.robots
            .iter()
            .map(|(name, robot)| (Arc::clone(name), robot.paths()))
            .collect()
    }
}
