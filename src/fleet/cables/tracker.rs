//! Follows every cable, and knows which are in doubt.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::follower::Follower;
use super::trail::Trail;
use crate::fleet::protocol::Time;
use crate::fleet::settings::{Agent, Reel, Settings};
use crate::world::{
    Cable, Cables, Doubt, KeepOut, Map, Point, Polyline, Tether, TetherError, Tethered, Triangle,
};

/// A measured position.
#[derive(Clone, Copy)]
pub struct Sighting {
    pub position: Point,
    pub measured_at: Time,
    /// The fastest that the robot can have driven since the last one. Zero if its source sends a pose
    /// whenever it has moved a little.
    pub top_speed: f64,
}

/// One cable, for the operator.
#[derive(Clone, Debug, PartialEq)]
pub struct CableStatus {
    pub name: String,
    pub tether: Tether,
    /// From the anchor to the robot; in doubt, as it last lay.
    pub line: Polyline,
    /// The ground that it has yet to sweep, on the piece that its robot was released.
    pub swept: Vec<Triangle>,
    pub doubt: Option<String>,
}

/// How a cable lay, and where its robot may have gone since.
#[derive(Clone, Debug, PartialEq)]
pub struct RememberedCable {
    pub tether: Tether,
    /// From the cable's end over the rest of the piece that its robot was released.
    pub ahead: Polyline,
    /// Why it is in doubt, if it is.
    pub doubt: Option<String>,
}

enum Knowledge {
    /// It will be taken to run straight to its robot's first pose.
    Unseen,
    /// An earlier planner knew it, and there is no map yet.
    Recalled(Tether, Polyline),
    /// It is among the tracker's `cables`. `seen_at` is `None` until the first pose after a restart.
    Followed {
        trail: Trail,
        seen_at: Option<Time>,
    },
    InDoubt {
        reason: String,
        last_line: Polyline,
    },
}

struct Watch {
    reel: Reel,
    radius: f64,
    knowledge: Knowledge,
}

/// Robots are known by name, and one with no tether is ignored.
#[derive(Default)]
pub struct CableTracker {
    map: Option<Arc<Map>>,
    margin: f64,
    tolerance: f64,
    cables: Cables,
    watches: BTreeMap<String, Watch>,
}

/// What the tracker is told.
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

    /// Takes a cable over from the record, unless its anchor has changed.
    pub fn recall(&mut self, name: &str, cable: &RememberedCable) {
        let RememberedCable {
            tether,
            ahead,
            doubt,
        } = cable.clone();
        if let Some(watch) = self
            .watches
            .get_mut(name)
            .filter(|it| it.reel.anchor == tether.anchor)
        {
            watch.knowledge = match doubt {
                Some(reason) => Knowledge::InDoubt {
                    reason,
                    last_line: line(&tether, ahead.start()),
                },
                None => Knowledge::Recalled(tether, ahead),
            };
        }
    }

    /// Puts every cable in doubt. One that was never seen is known at its anchor alone.
    pub fn doubt_all(&mut self, reason: &str) {
        let known = self.remember();
        for (name, watch) in &mut self.watches {
            let last_line = known.get(name).map(|it| line(&it.tether, it.ahead.start()));
            watch.knowledge = Knowledge::InDoubt {
                reason: reason.to_owned(),
                last_line: last_line.unwrap_or(watch.reel.anchor.into()),
            };
            self.cables.remove(name);
        }
    }

    pub fn remove(&mut self, name: &str) {
        self.watches.remove(name);
        self.cables.remove(name);
    }

    /// Says whether the cable has changed by more than its robot's headway on a piece.
    pub fn see(&mut self, name: &str, sighting: Sighting) -> bool {
        let Sighting {
            position,
            measured_at,
            top_speed,
        } = sighting;
        let Some(watch) = self.watches.get_mut(name).filter(|_| self.map.is_some()) else {
            return false;
        };
        let travel = match &mut watch.knowledge {
            Knowledge::Unseen => {
                let tether = watch.reel.tether(Vec::new(), Vec::new());
                self.lay_or_doubt(vec![(
                    name.to_owned(),
                    tether,
                    Trail::new(position.into()),
                    Some(measured_at),
                )]);
                return true;
            }
            Knowledge::Followed { seen_at, .. } if *seen_at <= Some(measured_at) => {
                match seen_at.replace(measured_at) {
                    Some(before) => top_speed * (measured_at - before).as_secs_f64(),
                    None => 2.0 * watch.reel.length,
                }
            }
            _ => return false,
        };
        self.update(name, |it| it.follow(position, travel, false))
    }

    /// The robot is taken to stand at `spot`, and to have left any piece.
    pub fn stand(&mut self, name: &str, spot: Point) {
        self.update(name, |it| it.follow(spot, 0.0, true));
    }

    /// The robot has driven its piece to the end.
    pub fn arrive(&mut self, name: &str) {
        self.update(name, |it| it.finish().map(|()| true));
    }

    /// The robot was released onto `piece`.
    pub fn set_out(&mut self, name: &str, piece: &Polyline) {
        self.update(name, |it| {
            it.drag(piece.start(), 0.0)?;
            *it.trail = Trail::new(piece.clone());
            Ok(true)
        });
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
            vec![(name.to_owned(), position, watch.reel.tether(via, over))],
            self.cables.clone(),
        );
        cables.remove(name);
        while let Err((robot, error)) = cables.lay(map, &self.tethered(&stated), self.margin) {
            let upper = match &error {
                TetherError::OrderNotGiven(other) => cables
                    .tether(other)
                    .zip(cables.cable(other))
                    .map(|it| (other.clone(), it)),
                _ => None,
            };
            let (other, (mut tether, cable)) = upper.ok_or_else(|| format!("{robot}: {error}"))?;
            tether.over.push(name.to_owned());
            stated.push((other, cable.end(), tether));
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
}

/// What the tracker knows.
impl CableTracker {
    pub fn is_empty(&self) -> bool {
        self.watches.is_empty()
    }

    /// The ground that the robot's cable would pass over on `path`.
    pub fn sweep(&self, name: &str, path: &Polyline) -> Vec<Triangle> {
        let map = self.map.as_ref().filter(|_| !path.is_point());
        let sweep = map.and_then(|map| self.cables.sweep(map, name, path));
        sweep.map(|it| it.swept).unwrap_or_default()
    }

    pub fn cables(&self) -> &Cables {
        &self.cables
    }

    /// Whether the robot has a cable that is neither followed nor in doubt yet.
    pub fn awaits(&self, name: &str) -> bool {
        let knowledge = self.watches.get(name).map(|it| &it.knowledge);
        matches!(
            knowledge,
            Some(
                Knowledge::Unseen
                    | Knowledge::Recalled(..)
                    | Knowledge::Followed { seen_at: None, .. }
            )
        )
    }

    pub fn doubt(&self, name: &str) -> Option<&str> {
        match &self.watches.get(name)?.knowledge {
            Knowledge::InDoubt { reason, .. } => Some(reason),
            _ => None,
        }
    }

    /// The cables as they will lie once these robots are at these points: at the end of their
    /// pieces, or else near where they are.
    pub fn foresee<'a>(&self, ends: impl Iterator<Item = (&'a str, Point)>) -> Cables {
        let mut cables = self.cables.clone();
        for (name, end) in ends {
            let (Some(map), Some(trail)) = (&self.map, self.trail(name)) else {
                continue;
            };
            let ahead = Some(trail.ahead()).filter(|it| it.end() == end);
            let mut way = ahead.iter().flat_map(Polyline::points).chain([&end]);
            // If this fails, the cable ends short of the start, and the search refuses that start.
            way.try_for_each(|&point| cables.follow(map, name, point, 0.0))
                .ok();
        }
        cables
    }

    /// For a cable in doubt: where it last lay, and from each of its bends to its robot's `position`.
    pub fn doubtful_ground(&self, name: &str, position: Point) -> Option<KeepOut> {
        let Watch {
            knowledge: Knowledge::InDoubt { last_line, .. },
            radius,
            ..
        } = self.watches.get(name)?
        else {
            return None;
        };
        let mut ground = last_line.clone();
        ground.extend(
            last_line
                .points()
                .iter()
                .flat_map(|&point| [position, point]),
        );
        Some(KeepOut {
            name: format!("{name}'s cable"),
            radius: *radius,
            ground,
        })
    }

    /// Each cable that is followed or in doubt.
    pub fn statuses(&self) -> Vec<CableStatus> {
        let status = |(name, cable): (String, RememberedCable)| CableStatus {
            line: line(&cable.tether, cable.ahead.start()),
            swept: self.sweep(&name, &cable.ahead),
            tether: cable.tether,
            doubt: cable.doubt,
            name,
        };
        self.remember().into_iter().map(status).collect()
    }

    pub fn remember(&self) -> BTreeMap<String, RememberedCable> {
        let remember = |(name, watch): (&String, &Watch)| {
            let (tether, ahead, doubt) = match &watch.knowledge {
                Knowledge::Unseen => return None,
                Knowledge::Recalled(tether, ahead) => (tether.clone(), ahead.clone(), None),
                Knowledge::Followed { trail, .. } => {
                    let ahead = Polyline::through(
                        self.cables.cable(name).map(Cable::end)?,
                        trail.ahead().points()[1..].to_vec(),
                    );
                    (self.cables.tether(name)?, ahead, None)
                }
                Knowledge::InDoubt { reason, last_line } => {
                    let bends = last_line
                        .points()
                        .get(1..last_line.points().len() - 1)
                        .unwrap_or_default();
                    (
                        watch.reel.tether(bends.to_vec(), Vec::new()),
                        last_line.end().into(),
                        Some(reason.clone()),
                    )
                }
            };
            Some((
                name.clone(),
                RememberedCable {
                    tether,
                    ahead,
                    doubt,
                },
            ))
        };
        self.watches.iter().filter_map(remember).collect()
    }
}

/// A cable to lay: its robot's name, its tether, the robot's trail, and when that was last seen.
type Unlaid = (String, Tether, Trail, Option<Time>);

impl CableTracker {
    fn trail(&self, name: &str) -> Option<&Trail> {
        match &self.watches.get(name)?.knowledge {
            Knowledge::Followed { trail, .. } => Some(trail),
            _ => None,
        }
    }

    fn know(&mut self, name: &str, knowledge: Knowledge) {
        if let Some(watch) = self.watches.get_mut(name) {
            watch.knowledge = knowledge;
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
    fn lay_or_doubt(&mut self, mut unlaid: Vec<Unlaid>) {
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

    /// Runs `change` on a cable that is followed, and puts that in doubt if it fails. Gives what
    /// `change` says, and `true` for a doubt.
    fn update(
        &mut self,
        name: &str,
        change: impl FnOnce(&mut Follower) -> Result<bool, Doubt>,
    ) -> bool {
        let (
            Some(map),
            Some(Watch {
                radius,
                knowledge: Knowledge::Followed { trail, .. },
                ..
            }),
        ) = (&self.map, self.watches.get_mut(name))
        else {
            return false;
        };
        let (cables, radius, tolerance) = (&mut self.cables, *radius, self.tolerance);
        change(&mut Follower {
            map,
            cables,
            name,
            radius,
            tolerance,
            trail,
        })
        .unwrap_or_else(|doubt| {
            if let Some(last_line) = self.cables.cable(name).map(Cable::line) {
                self.know(
                    name,
                    Knowledge::InDoubt {
                        reason: doubt.to_string(),
                        last_line,
                    },
                );
            }
            self.cables.remove(name);
            true
        })
    }
}

fn line(tether: &Tether, end: Point) -> Polyline {
    Polyline::through(tether.anchor, tether.via.iter().copied().chain([end]))
}
