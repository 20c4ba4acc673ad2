//! Lays cables on the map: at first, when the map or a reel changes, and on an operator's word.

use std::sync::Arc;

use super::memory::line;
use super::{CableTracker, Knowledge, RememberedCable, Watch};
use crate::fleet::cables::trail::Trail;
use crate::fleet::protocol::Time;
use crate::fleet::settings::{Agent, Settings};
use crate::world::{Cables, Map, Point, Tether, Tethered};

/// A cable to lay: its robot's name, its tether, the robot's trail, and when that was last seen.
type Unlaid = (String, Tether, Trail, Option<Time>);

impl CableTracker {
    /// `agents` are all known robots, those that are leaving among them.
    pub fn configure<'a>(&mut self, settings: &Settings, agents: impl Iterator<Item = &'a Agent>) {
        (self.margin, self.tolerance) = (settings.mission.margin, settings.stray_tolerance);
        let mut former = std::mem::take(&mut self.watches);
        for (agent, reel) in agents.filter_map(|it| Some((it, it.reel?))) {
            let known = former
                .remove(&agent.name)
                .filter(|it| it.reel.anchor == reel.anchor);
            let knowledge = known.map_or(Knowledge::Unseen, |it| it.knowledge);
            self.watches.insert(
                agent.name.clone(),
                Watch {
                    reel,
                    radius: agent.radius,
                    knowledge,
                },
            );
        }
        self.lay_again(Cables::new(settings.mission.cables));
    }

    /// Says which cables lie otherwise on the new map, or would sweep other ground.
    pub fn set_map(&mut self, map: Arc<Map>) -> Vec<String> {
        let before = self.statuses();
        let is_first = self.map.replace(map).is_none();
        self.lay_again(Cables::new(self.cables.rule()));
        let after = self.statuses();
        before
            .into_iter()
            .filter(|it| !is_first && !after.contains(it))
            .map(|it| it.name)
            .collect()
    }

    /// An operator says how the cable of a robot at `position` lies. It lies under each cable that it
    /// crosses and that `over` leaves out. The error names the robot.
    pub fn state(
        &mut self,
        name: &str,
        position: Point,
        via: Vec<Point>,
        mut over: Vec<String>,
        now: Time,
    ) -> Result<(), String> {
        let map = self.map.as_ref().ok_or("there is no map yet")?;
        let watch = self
            .watches
            .get(name)
            .ok_or_else(|| format!("{name}: it has no tether"))?;
        // A cable in doubt cannot be lain over. Which lies on top is settled when it is stated.
        over.retain(|it| {
            it == name || !self.watches.contains_key(it) || self.cables.cable(it).is_some()
        });
        let (mut stated, mut cables) = (
            vec![(
                name.to_owned(),
                position,
                watch.reel.tether(via, over.clone()),
            )],
            self.cables.clone(),
        );
        cables.remove(name);
        // An order between two cables that do not cross is dropped.
        for other in self.watches.keys().filter(|it| !over.contains(it)) {
            if let Some((mut tether, cable)) = cables.tether(other).zip(cables.cable(other)) {
                tether.over.push(name.to_owned());
                stated.push((other.clone(), cable.end(), tether));
            }
        }
        let laid = cables.lay(map, &self.tethered(&stated), self.margin);
        laid.map_err(|(robot, error)| format!("{robot}: {error}"))?;
        for other in self.watches.keys().filter(|it| *it != name) {
            match over.contains(other) {
                true => self.check_side(&cables, other, name)?,
                false => self.check_side(&cables, name, other)?,
            }
        }
        self.cables = cables;
        self.know(
            name,
            Knowledge::Followed {
                trail: Trail::new(position.into()),
                seen_at: Some(now),
            },
        );
        Ok(())
    }

    /// A robot on a cable may be on either side of it. That matters if its own may lie under that.
    fn check_side(&self, cables: &Cables, lower: &str, upper: &str) -> Result<(), String> {
        let both = cables.cable(lower).zip(cables.cable(upper));
        match both.is_some_and(|(ours, theirs)| {
            theirs.line().distance_to(ours.end()) <= 2.0 * self.tolerance
        }) {
            true => Err(format!(
                "{lower}: it stands on {upper}'s cable, and its pose cannot tell on which side: move it clear, or state that its own lies on top"
            )),
            false => Ok(()),
        }
    }

    fn tethered<'a>(&self, stated: &'a [(String, Point, Tether)]) -> Vec<Tethered<'a>> {
        let tethered = |(name, position, tether): &'a (String, Point, Tether)| Tethered {
            name,
            position: *position,
            radius: self.watches[name].radius,
            tether,
        };
        stated.iter().map(tethered).collect()
    }

    /// Lays every known cable into `empty`, on the present map and with the present reels.
    fn lay_again(&mut self, empty: Cables) {
        let known = self
            .remember()
            .into_iter()
            .filter(|it| it.1.doubt.is_none());
        let unlaid = known.map(|(name, RememberedCable { tether, ahead, .. })| {
            let watch = &self.watches[&name];
            let seen_at = match watch.knowledge {
                Knowledge::Followed { seen_at, .. } => seen_at,
                _ => None,
            };
            (
                name,
                watch.reel.tether(tether.via, tether.over),
                Trail::new(ahead),
                seen_at,
            )
        });
        let unlaid = unlaid.collect();
        self.cables = empty;
        self.lay_or_doubt(unlaid);
    }

    /// A cable that cannot be laid is in doubt, and the rest are laid without it.
    pub(super) fn lay_or_doubt(&mut self, mut unlaid: Vec<Unlaid>) {
        let Some(map) = self.map.clone() else {
            return;
        };
        loop {
            let stated = unlaid.iter().map(|(name, tether, trail, _)| {
                let over = tether
                    .over
                    .iter()
                    .filter(|lower| unlaid.iter().any(|it| it.0 == **lower));
                (
                    name.clone(),
                    trail.ahead().start(),
                    Tether {
                        over: over.cloned().collect(),
                        ..tether.clone()
                    },
                )
            });
            let stated: Vec<_> = stated.collect();
            let Err((robot, error)) = self.cables.lay(&map, &self.tethered(&stated), self.margin)
            else {
                break;
            };
            for (name, tether, trail, _) in unlaid.extract_if(.., |it| it.0 == robot) {
                let last_line = line(&tether, trail.ahead().start());
                self.know(
                    &name,
                    Knowledge::InDoubt {
                        reason: error.to_string(),
                        last_line,
                    },
                );
            }
        }
        for (name, _, trail, seen_at) in unlaid {
            self.know(&name, Knowledge::Followed { trail, seen_at });
        }
    }
}
