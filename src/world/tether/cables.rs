//! The cables of a fleet: how each winds, and which lies over which.

use std::collections::{BTreeMap, BTreeSet};

use super::cable::Cable;
use super::crossing::{count_crossings, legs_cross, meets_itself};
use super::detour::obstacle_within_reach;
use super::sweep::Sweep;
use crate::world::errors::TetherError;
use crate::world::geometry::{Leg, Point, Polyline};
use crate::world::map::TOUCHING;
use crate::world::mission::{CableRule, Mission, Task, Tether};
use crate::world::prepared_map::Map;

/// In metres.
const SHORT_OF_A_CABLE: f64 = 0.005;

/// Why a cable cannot be followed to a pose. The message is printed after the robot's name.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Doubt {
    #[error(
        "its pose jumped from {0} to {1} across a wall, so the way that its cable winds is in doubt"
    )]
    AcrossWall(Point, Point),
    #[error(
        "it may have passed either side of an obstacle near {0}, so the way that its cable winds is in doubt"
    )]
    EitherSide(Point),
    #[error("its cable swept across {0} or its anchor, and may have snagged there")]
    Snagged(String),
    #[error(
        "it drove over {0}'s cable, which lies over its own, directly or by way of others: they are tangled"
    )]
    Tangled(String),
    #[error("it crossed {0}'s cable, which `cables: apart` forbids")]
    Crossed(String),
    #[error("its cable crossed or touched itself")]
    Looped,
    #[error(
        "its pose {0} is beyond its cable's reach, so the way that its cable winds is in doubt"
    )]
    OutOfReach(Point),
}

/// A robot with its stated tether.
#[derive(Clone, Copy, Debug)]
pub struct Tethered<'a> {
    pub name: &'a str,
    pub position: Point,
    pub radius: f64,
    pub tether: &'a Tether,
}

#[derive(Clone, Debug, PartialEq)]
struct Entry {
    cable: Cable,
    length: f64,
    radius: f64,
    /// The robots whose cables this one crosses, and lies over.
    over: BTreeSet<String>,
}

/// Cables by the names of their robots. "Lies over" has no cycle, and orders every pair that crosses.
///
/// Each method takes the map on which the cables were laid. A failed call changes nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cables {
    rule: CableRule,
    entries: BTreeMap<String, Entry>,
}

impl Cables {
    pub fn new(rule: CableRule) -> Self {
        Self {
            rule,
            entries: BTreeMap::new(),
        }
    }

    /// The cables at the start of a mission. The error names the robot at fault.
    pub fn of_mission(map: &Map, mission: &Mission) -> Result<Self, (String, TetherError)> {
        let tethered = mission.robots.iter().filter_map(|robot| {
            Some(Tethered {
                name: &robot.name,
                position: robot.start.position,
                radius: robot.radius,
                tether: robot.tether.as_ref()?,
            })
        });
        let mut cables = Self::new(mission.cables);
        cables.lay(map, &tethered.collect::<Vec<_>>(), mission.margin)?;
        Ok(cables)
    }

    /// Refuses a cable that is too short for its start, or that runs through a robot which may not
    /// drive over it. A live fleet tolerates both, because of pose noise and driving by hand. A
    /// scenario must not state them.
    pub fn check_as_stated(&self, mission: &Mission) -> Result<(), (String, TetherError)> {
        for (name, Entry { cable, length, .. }) in &self.entries {
            let (needed, line) = (cable.length() + mission.margin, cable.line());
            if needed > length + TOUCHING {
                return Err((
                    name.clone(),
                    TetherError::TooShort {
                        needed,
                        length: *length,
                    },
                ));
            }
            let mut others = mission
                .robots
                .iter()
                .filter(|it| it.name != *name && self.rule == CableRule::Apart);
            if let Some(robot) = others.find(|it| line.distance_to(it.start.position) < it.radius) {
                return Err((name.clone(), TetherError::ThroughRobot(robot.name.clone())));
            }
        }
        Ok(())
    }

    /// Adds or replaces these robots' cables, as stated. The error names the robot at fault.
    ///
    /// A cable that stays keeps its order with one that is replaced, unless `over` says otherwise. A
    /// robot that stands on a cable which its own crosses is taken to be on top, unless stated.
    pub fn lay(
        &mut self,
        map: &Map,
        robots: &[Tethered],
        margin: f64,
    ) -> Result<(), (String, TetherError)> {
        let mut laid = self.clone();
        for robot in robots {
            let entry = Entry::new(map, robot).map_err(|error| (robot.name.to_owned(), error))?;
            for (name, other) in &mut laid.entries {
                if entry.over.contains(name) && !robots.iter().any(|it| it.name == name) {
                    other.over.remove(robot.name);
                }
            }
            laid.entries.insert(robot.name.to_owned(), entry);
        }
        let each = |check: &mut dyn FnMut(&str) -> Result<(), TetherError>| {
            robots
                .iter()
                .try_for_each(|it| check(it.name).map_err(|error| (it.name.to_owned(), error)))
        };
        each(&mut |name| laid.check_names(name))?;
        each(&mut |name| laid.order_crossings(name, margin))?;
        each(&mut |name| laid.check_layers(name))?;
        *self = laid;
        Ok(())
    }

    fn check_names(&self, name: &str) -> Result<(), TetherError> {
        for under in &self.entries[name].over {
            match self.entries.get(under).filter(|_| under != name) {
                None => return Err(TetherError::UnknownCable(under.clone())),
                Some(other) if other.over.contains(name) => {
                    return Err(TetherError::Tangled(under.clone()));
                }
                Some(_) => {}
            }
        }
        Ok(())
    }

    /// Orders this robot's cable with each that it crosses, and forgets its order with the rest.
    fn order_crossings(&mut self, name: &str, margin: f64) -> Result<(), TetherError> {
        for other in self.others(name) {
            let (ours, theirs) = (&self.entries[name], &self.entries[&other]);
            if ours.cable.anchor().distance(theirs.cable.anchor()) <= margin {
                return Err(TetherError::SharedAnchor(other));
            }
            let stands_on = |one: &Entry, other: &Entry| {
                other.cable.line().distance_to(one.cable.end()) < one.radius
            };
            let is_on_top = match count_crossings(&ours.cable, &theirs.cable) {
                0 => None,
                _ if self.rule == CableRule::Apart => return Err(TetherError::Crosses(other)),
                _ if ours.over.contains(&other) || theirs.over.contains(name) => {
                    Some(ours.over.contains(&other))
                }
                1 if stands_on(ours, theirs) != stands_on(theirs, ours) => {
                    Some(stands_on(ours, theirs))
                }
                _ => return Err(TetherError::OrderNotGiven(other)),
            };
            self.set_order(name, &other, is_on_top);
        }
        Ok(())
    }

    fn check_layers(&self, name: &str) -> Result<(), TetherError> {
        match self.entries[name]
            .over
            .iter()
            .find(|under| self.lies_above(under, name))
        {
            Some(under) => Err(TetherError::Tangled(under.clone())),
            None => Ok(()),
        }
    }

    pub fn remove(&mut self, name: &str) {
        self.entries.remove(name);
        for entry in self.entries.values_mut() {
            entry.over.remove(name);
        }
    }

    pub fn rule(&self) -> CableRule {
        self.rule
    }

    /// A sentence for each other robot's cable that this one starts too near.
    pub fn notes(&self, mission: &Mission, robot: &Task) -> impl Iterator<Item = String> {
        let room = mission.cable_clearance(robot.radius);
        let others = self.entries.iter().filter(|it| *it.0 != robot.name);
        others.filter_map(move |(name, entry)| {
            let missing = room - entry.cable.line().distance_to(robot.start.position);
            (missing > TOUCHING).then(|| {
                format!("It starts {missing:.3} m too close to {name}'s cable, which lies still there until it is clear.")
            })
        })
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &Cable)> + Clone {
        (self.entries.iter()).map(|(name, entry)| (name.as_str(), &entry.cable))
    }

    pub fn cable(&self, name: &str) -> Option<&Cable> {
        self.entries.get(name).map(|entry| &entry.cable)
    }

    /// A cable's state, for a [`Task`](crate::world::Task) that starts at the cable's end.
    pub fn tether(&self, name: &str) -> Option<Tether> {
        self.entries.get(name).map(|entry| Tether {
            anchor: entry.cable.anchor(),
            length: entry.length,
            via: entry.cable.via().collect(),
            over: entry.over.iter().cloned().collect(),
        })
    }

    /// Gives each of these robots its [`tether`](Self::tether), which names no cable but theirs.
    pub fn give_tethers(&self, robots: &mut [Task]) {
        let names = BTreeSet::from_iter(robots.iter().map(|it| it.name.clone()));
        for robot in robots {
            robot.tether = self.tether(&robot.name);
            (robot.tether.iter_mut()).for_each(|it| it.over.retain(|it| names.contains(it)));
        }
    }

    /// What a robot's cable would do, were the robot to go from where it is and drive `piece`.
    pub fn sweep(&self, map: &Map, name: &str, piece: &Polyline) -> Option<Sweep> {
        let entry = self.entries.get(name)?;
        Some(Sweep::new(
            map.corners(),
            &entry.cable,
            piece.points(),
            entry.radius,
        ))
    }

    /// Moves a robot's end of its cable to a measured position. Since the last one, the robot has
    /// driven at most `travel` metres; 0 means in a straight line. A robot with no cable is ignored.
    pub fn follow(
        &mut self,
        map: &Map,
        name: &str,
        position: Point,
        travel: f64,
    ) -> Result<(), Doubt> {
        let Some(entry) = self
            .entries
            .get(name)
            .filter(|it| it.cable.end() != position)
        else {
            return Ok(());
        };
        let leg = Leg::new(entry.cable.end(), position);
        if map.info().cell_at(position).is_none() || map.piercing(leg).is_some() {
            return Err(Doubt::AcrossWall(leg.from, leg.to));
        }
        if let Some(obstacle) = obstacle_within_reach(map, leg, travel) {
            return Err(Doubt::EitherSide(obstacle));
        }
        let mut moved = entry.cable.clone();
        moved.drag(map.corners(), position);
        if meets_itself(&moved) {
            return Err(Doubt::Looped);
        }
        if moved.length() > entry.length + entry.radius {
            return Err(Doubt::OutOfReach(position));
        }
        let mut changes = Vec::new();
        for (other, theirs) in self.entries.iter().filter(|it| it.0 != name) {
            let drives_over = theirs
                .cable
                .spans()
                .filter(|&span| legs_cross(leg, span))
                .count();
            let [before, after] =
                [&entry.cable, &moved].map(|it| count_crossings(it, &theirs.cable));
            if before.abs_diff(after) > drives_over {
                return Err(Doubt::Snagged(other.clone()));
            }
            if drives_over > 0 && self.rule == CableRule::Apart {
                return Err(Doubt::Crossed(other.clone()));
            }
            if drives_over > 0 && self.lies_above(other, name) {
                return Err(Doubt::Tangled(other.clone()));
            }
            changes.extend((drives_over > 0).then(|| (other.clone(), (after > 0).then_some(true))));
        }
        for (other, is_on_top) in changes {
            self.set_order(name, &other, is_on_top);
        }
        self.entries
            .entry(name.to_owned())
            .and_modify(|entry| entry.cable = moved);
        Ok(())
    }

    /// `position`, unless it is no more than `error` beyond a cable that this robot may not cross. The
    /// robot is then taken to be just short of that cable.
    pub fn short_of_barred_cables(&self, name: &str, position: Point, error: f64) -> Point {
        let Some(from) = self.cable(name).map(Cable::end) else {
            return position;
        };
        let barred = self.entries.iter().filter(|(other, _)| {
            *other != name && (self.rule == CableRule::Apart || self.lies_above(other, name))
        });
        let mut spans = barred.flat_map(|it| it.1.cable.spans());
        let crossed = spans.find(|&it| legs_cross(Leg::new(from, position), it));
        let on_span = crossed.map(|it| it.nearest(position));
        let short =
            on_span.map(|it| it.lerp(from, (SHORT_OF_A_CABLE / it.distance(from)).min(1.0)));
        (short.filter(|it| it.distance(position) <= error)).unwrap_or(position)
    }

    /// Moves a robot along a piece of a valid plan.
    pub fn drive(&mut self, map: &Map, name: &str, piece: &Polyline) {
        let Some(Sweep { end, .. }) = self.sweep(map, name, piece).filter(|_| !piece.is_point())
        else {
            return;
        };
        for other in self.others(name) {
            let theirs = &self.entries[&other];
            let is_on_top =
                (count_crossings(&end, &theirs.cable) > 0).then(|| !theirs.over.contains(name));
            self.set_order(name, &other, is_on_top);
        }
        self.entries
            .entry(name.to_owned())
            .and_modify(|entry| entry.cable = end);
    }

    fn others(&self, name: &str) -> Vec<String> {
        self.entries
            .keys()
            .filter(|it| *it != name)
            .cloned()
            .collect()
    }

    /// `is_on_top` tells whether the first cable lies over the second. It is `None` if they do not
    /// cross.
    fn set_order(&mut self, name: &str, other: &str, is_on_top: Option<bool>) {
        for (upper, lower, holds) in [(name, other, Some(true)), (other, name, Some(false))] {
            match self.entries.get_mut(upper) {
                Some(entry) if is_on_top == holds => drop(entry.over.insert(lower.to_owned())),
                Some(entry) => drop(entry.over.remove(lower)),
                None => {}
            }
        }
    }

    /// Whether one cable lies over the other, directly or by way of others.
    pub fn lies_above(&self, upper: &str, lower: &str) -> bool {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![upper]);
        while let Some(name) = pending.pop() {
            let under = self.entries[name].over.iter().map(String::as_str);
            pending.extend(under.filter(|&it| seen.insert(it)));
        }
        seen.contains(lower)
    }
}

impl Entry {
    fn new(map: &Map, robot: &Tethered) -> Result<Self, TetherError> {
        let Tether {
            anchor,
            length,
            ref over,
            ..
        } = *robot.tether;
        if !map.covers(anchor) {
            return Err(TetherError::AnchorOffMap(anchor));
        }
        if map.is_inside_wall(anchor) {
            return Err(TetherError::AnchorInWall(anchor));
        }
        let line = robot.tether.line_to(robot.position);
        if let Some(&point) = line.points().iter().find(|&&it| !map.covers(it)) {
            return Err(TetherError::OffMap(point));
        }
        if let Some(point) = line.legs().find_map(|leg| map.piercing(leg)) {
            return Err(TetherError::ThroughWall(point));
        }
        let cable = Cable::through(map.corners(), anchor, line.points().iter().copied());
        if meets_itself(&cable) {
            return Err(TetherError::CrossesItself);
        }
        // A cable may be stated as fully paid out. Only plans must keep `margin` of it in reserve.
        if cable.length() > length + robot.radius {
            return Err(TetherError::TooShort {
                needed: cable.length(),
                length,
            });
        }
        Ok(Self {
            cable,
            length,
            radius: robot.radius,
            over: over.iter().cloned().collect(),
        })
    }
}
