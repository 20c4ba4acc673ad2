//! Lays cables on the map: at first, when the map or a reel changes, and on an operator's word.

use std::sync::Arc;

use super::doubt::{Doubted, Remedy};
use super::{CableTracker, Knowledge, RememberedCable, Watch};
use crate::fleet::cables::trail::Trail;
use crate::fleet::protocol::Time;
use crate::fleet::settings::{Agent, Settings};
use crate::world::{Bounds, Cables, Map, Point, Tether, Tethered, refit};

/// An anchor that is set again within so many metres is the same one, measured anew.
const SAME_ANCHOR: f64 = 0.2;

/// All that is known of a cable that is not among the tracker's `cables`.
#[derive(Clone)]
pub(super) struct Unlaid {
    pub tether: Tether,
    pub end: Point,
    pub trail: Trail,
    /// `None` if its robot may have driven any part of the trail unseen.
    pub seen_at: Option<Time>,
}

impl Unlaid {
    pub fn standing(tether: Tether, position: Point, seen_at: Time) -> Self {
        Self {
            tether,
            end: position,
            trail: Trail::new(position.into()),
            seen_at: Some(seen_at),
        }
    }
}

impl CableTracker {
    /// `agents` are all known robots, those that are leaving among them.
    pub fn configure<'a>(&mut self, settings: &Settings, agents: impl Iterator<Item = &'a Agent>) {
        (self.margin, self.tolerance) = (settings.mission.margin, settings.stray_tolerance);
        let (known, mut former) = (self.remember(), std::mem::take(&mut self.watches));
        for (agent, reel) in agents.filter_map(|it| Some((it, it.reel?))) {
            let (name, radius) = (&agent.name, agent.radius);
            let watch = match former.remove(name) {
                Some(watch) => Watch {
                    reel,
                    radius,
                    ..watch
                },
                None => Watch {
                    reel,
                    radius,
                    knowledge: Knowledge::Unseen,
                    laid_on: None,
                    dragged: 0.0,
                    before_leap: None,
                },
            };
            self.watches.insert(name.clone(), watch);
            if let Some(cable) = known.get(name) {
                self.check_anchor(name, &cable.tether, cable.ahead.start());
            }
        }
        self.lay_again(Cables::new(settings.mission.cables));
    }

    /// A cable whose anchor has moved far was laid anew. If it was wound, nobody knows how.
    pub(super) fn check_anchor(&mut self, name: &str, former: &Tether, end: Point) {
        let Some(Watch { reel, .. }) = self.watches.get(name) else {
            return;
        };
        let moved = reel.anchor.distance(former.anchor);
        if moved <= SAME_ANCHOR || self.doubt(name).is_some() && former.via.is_empty() {
            return;
        }
        let reason = format!("its anchor has moved by {moved:.2} m while the cable was wound");
        let last_line = reel.tether(former.via.clone(), Vec::new()).line_to(end);
        let knowledge = match former.via.is_empty() && former.over.is_empty() {
            true => Knowledge::Unseen,
            false => Knowledge::InDoubt(Doubted::for_good(reason, last_line)),
        };
        self.know(name, knowledge);
    }

    pub fn set_map(&mut self, map: Arc<Map>) {
        let reels = self
            .watches
            .values()
            .map(|it| Bounds::of([it.reel.anchor]).grown(it.reel.length));
        let bounds = Bounds::of(reels.flat_map(|it| [it.min, it.max]));
        let before = self.map.replace(map.clone()).filter(|_| !self.is_empty());
        let caught = before.map(|it| self.vanished.change_map(&it, &map, bounds));
        for (name, corner) in caught.unwrap_or_default() {
            let reason =
                format!("its cable passed the obstacle at {corner} while the map lacked that");
            self.doubt_for_good(&name, reason);
        }
        self.lay_again(Cables::new(self.cables.rule()));
    }

    /// An operator says how the cable of a robot at `position` lies. It lies under each cable that it
    /// crosses and that `over` leaves out. The error names the robot.
    pub fn state(
        &mut self,
        name: &str,
        position: Point,
        via: Vec<Point>,
        over: Vec<String>,
        now: Time,
    ) -> Result<(), String> {
        let watch = (self.watches.get(name)).ok_or_else(|| format!("{name}: it has no tether"))?;
        let cable = Unlaid::standing(watch.reel.tether(via, over.clone()), position, now);
        let cables = self.with_cable(name, &cable)?;
        for other in self.watches.keys().filter(|it| *it != name) {
            match over.contains(other) {
                true => self.check_side(&cables, other, name)?,
                false => self.check_side(&cables, name, other)?,
            }
        }
        self.cables = cables;
        self.follow_from(name, cable);
        self.vanished.forget(name);
        self.take_before_leap(name);
        for (other, tether) in self.kept() {
            tether.over.retain(|it| it != name);
            (tether.over).extend(over.iter().all(|it| it != other).then(|| name.to_owned()));
        }
        Ok(())
    }

    /// The cables and this one, which lies under each that it crosses and that its `over` leaves out.
    fn with_cable(&self, name: &str, cable: &Unlaid) -> Result<Cables, String> {
        let map = self.map.as_ref().ok_or("there is no map yet")?;
        let (mut ours, mut cables) = (cable.tether.clone(), self.cables.clone());
        // A cable in doubt cannot be lain over. Which lies on top is settled when it is stated.
        ours.over.retain(|it| {
            it == name || !self.watches.contains_key(it) || self.cables.cable(it).is_some()
        });
        cables.remove(name);
        // An order between two cables that do not cross is dropped.
        let others = self.watches.keys().filter(|it| !ours.over.contains(it));
        let upper = others.filter_map(|other| {
            let mut tether = cables.tether(other)?;
            tether.over.push(name.to_owned());
            Some((other.clone(), cables.cable(other)?.end(), tether))
        });
        let stated = [(name.to_owned(), cable.end, ours.clone())];
        let stated = Vec::from_iter(stated.into_iter().chain(upper));
        let laid = cables.lay(map, &self.tethered(&stated), self.margin);
        laid.map_err(|(robot, error)| format!("{robot}: {error}"))?;
        Ok(cables)
    }

    /// Takes a cable out of doubt, if it fits the map and the others.
    pub(super) fn restore(&mut self, name: &str, cable: Unlaid) {
        let fitted = self.fitted(name, &cable).ok();
        if let Some(cables) = fitted.and_then(|it| self.with_cable(name, &it).ok()) {
            self.cables = cables;
            self.follow_from(name, cable);
        }
    }

    fn follow_from(&mut self, name: &str, Unlaid { trail, seen_at, .. }: Unlaid) {
        if let Some(watch) = self.watches.get_mut(name) {
            (watch.knowledge, watch.laid_on) =
                (Knowledge::Followed { trail, seen_at }, self.map.clone());
        }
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

    /// A cable that is followed or recalled.
    pub(super) fn unlaid(&self, name: &str) -> Option<Unlaid> {
        match &self.watches.get(name)?.knowledge {
            Knowledge::Recalled(cable) => Some(cable.clone()),
            Knowledge::Followed { trail, seen_at } => Some(Unlaid {
                tether: self.cables.tether(name)?,
                end: self.cables.cable(name)?.end(),
                trail: trail.clone(),
                seen_at: *seen_at,
            }),
            _ => None,
        }
    }

    /// The same cable on the present map, and with the present reel.
    fn fitted(&self, name: &str, cable: &Unlaid) -> Result<Unlaid, String> {
        let (
            Watch {
                reel,
                radius,
                laid_on,
                ..
            },
            mut cable,
        ) = (&self.watches[name], cable.clone());
        let before = cable.tether.line_to(cable.end);
        cable.tether = reel.tether(cable.tether.via, cable.tether.over);
        cable.tether.over.retain(|it| self.watches.contains_key(it));
        if let Some(map) = &self.map {
            let via = refit(map, laid_on.as_deref(), &cable.tether, cable.end, *radius);
            cable.tether.via = via.map_err(|misfit| misfit.to_string())?;
        }
        // That would make or undo a crossing which nobody has driven.
        let after = cable.tether.line_to(cable.end);
        let is_passed = |(other, theirs): &(String, RememberedCable)| {
            let robot = theirs.ahead.start();
            let [from, to] = [&before, &after].map(|it| it.project(robot).point - robot);
            other != name && from.dot(to) <= 0.0
        };
        let others = (before != after).then(|| self.remember());
        match others.into_iter().flatten().find(is_passed) {
            Some((other, _)) => Err(format!(
                "the map or its anchor now puts its cable on the other side of {other}"
            )),
            None => Ok(cable),
        }
    }

    /// Lays every known cable into `empty`, and tries again those that a map has put in doubt.
    fn lay_again(&mut self, empty: Cables) {
        let (mut unlaid, mut doubted) = (Vec::new(), Vec::new());
        for (name, watch) in &self.watches {
            if let Knowledge::InDoubt(Doubted {
                kept: Some((cable, Remedy::Map)),
                ..
            }) = &watch.knowledge
            {
                doubted.push((
                    name.clone(),
                    Unlaid {
                        seen_at: None,
                        ..cable.clone()
                    },
                ));
            }
            unlaid.extend(self.unlaid(name).map(|it| (name.clone(), it)));
        }
        let fitted = Vec::from_iter(unlaid.iter().map(|(name, cable)| self.fitted(name, cable)));
        self.cables = empty;
        let mut fitting = Vec::new();
        for ((name, cable), fitted) in unlaid.into_iter().zip(fitted) {
            match fitted {
                Ok(fitted) => fitting.push((name, fitted)),
                Err(reason) => self.put_in_doubt(&name, cable, reason, Some(Remedy::Map)),
            }
        }
        self.lay_or_doubt(fitting, Some(Remedy::Map));
        (doubted.into_iter()).for_each(|(name, cable)| self.restore(&name, cable));
    }

    /// Nothing but a guess says that the cable runs straight, so no later map can prove it right.
    pub(super) fn lay_first(&mut self, name: &str, cable: Unlaid) {
        self.lay_or_doubt(vec![(name.to_owned(), cable)], None);
    }

    /// A cable that cannot be laid is in doubt, and the rest are laid without it.
    fn lay_or_doubt(&mut self, mut unlaid: Vec<(String, Unlaid)>, remedy: Option<Remedy>) {
        let Some(map) = self.map.clone() else {
            return;
        };
        loop {
            let stated = Vec::from_iter(unlaid.iter().map(|(name, cable)| {
                let mut tether = cable.tether.clone();
                (tether.over).retain(|lower| unlaid.iter().any(|it| it.0 == *lower));
                (name.clone(), cable.end, tether)
            }));
            let Err((robot, error)) = self.cables.lay(&map, &self.tethered(&stated), self.margin)
            else {
                break;
            };
            for (name, cable) in unlaid.extract_if(.., |it| it.0 == robot) {
                self.put_in_doubt(&name, cable, error.to_string(), remedy);
            }
        }
        (unlaid.into_iter()).for_each(|(name, cable)| self.follow_from(&name, cable));
    }
}
