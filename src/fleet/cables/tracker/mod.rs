//! Follows every cable, and knows which are in doubt.

mod doubt;
mod laying;
mod memory;

use std::collections::BTreeMap;
use std::sync::Arc;

use self::doubt::{Doubted, Remedy};
use self::laying::Unlaid;
pub use self::memory::{CableStatus, RememberedCable};
use super::follower::{Conduct, Follower};
use super::trail::Trail;
use super::vanished::Vanished;
use crate::fleet::protocol::Time;
use crate::fleet::settings::Reel;
use crate::world::{Cable, Cables, Doubt, KeepOut, Map, Point, Polyline, Triangle};

/// A measured position.
#[derive(Clone, Copy)]
pub struct Sighting {
    pub position: Point,
    pub measured_at: Time,
    /// The fastest that the robot can have driven since the last one. Zero if its source sends a pose
    /// whenever it has moved a little.
    pub top_speed: f64,
    pub conduct: Conduct,
}

enum Knowledge {
    /// It will be taken to run straight to its robot's first pose.
    Unseen,
    /// An earlier planner knew it, and there is no map yet.
    Recalled(Unlaid),
    /// It is among the tracker's `cables`. `seen_at` is `None` until the first pose after a restart.
    Followed {
        trail: Trail,
        seen_at: Option<Time>,
    },
    InDoubt(Doubted),
}

struct Watch {
    reel: Reel,
    radius: f64,
    knowledge: Knowledge,
    /// The last map that it fitted.
    laid_on: Option<Arc<Map>>,
    /// The metres that its end has moved since the last pose came.
    dragged: f64,
    /// How it lay before the last pose, if no robot can have driven to that.
    before_leap: Option<Unlaid>,
}

/// Robots are known by name, and one with no tether is ignored.
#[derive(Default)]
pub struct CableTracker {
    map: Option<Arc<Map>>,
    margin: f64,
    tolerance: f64,
    cables: Cables,
    watches: BTreeMap<String, Watch>,
    vanished: Vanished,
}

/// What the tracker is told.
impl CableTracker {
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
            conduct,
        } = sighting;
        let has_settled = self.weigh_doubt(name, sighting);
        let Some(watch) = self.watches.get_mut(name).filter(|_| self.map.is_some()) else {
            return false;
        };
        let travel = match &mut watch.knowledge {
            Knowledge::Unseen => {
                let tether = watch.reel.tether(Vec::new(), Vec::new());
                self.lay_first(name, Unlaid::standing(tether, position, measured_at));
                return true;
            }
            Knowledge::Followed { seen_at, .. } if *seen_at <= Some(measured_at) => {
                match seen_at.replace(measured_at) {
                    Some(before) => top_speed * (measured_at - before).as_secs_f64(),
                    None => 2.0 * watch.reel.length,
                }
            }
            _ => return has_settled,
        };
        watch.dragged = 0.0;
        let (most, before) = (travel + 2.0 * watch.radius, self.unlaid(name));
        let has_changed = self.update(name, Some(position), |it| {
            it.follow(position, travel, conduct)
        });
        if let Some(before) = before.as_ref().filter(|_| has_changed) {
            self.check_order(name, before, sighting);
        }
        if let Some(watch) = self.watches.get_mut(name) {
            let is_followed = matches!(watch.knowledge, Knowledge::Followed { .. });
            watch.before_leap = before.filter(|_| is_followed && watch.dragged > most);
        }
        has_changed || has_settled
    }

    /// The robot is taken to stand at `spot`, and to have left any piece. Returns where its cable
    /// ends then, which differs if the spot is just beyond a cable that the robot may not cross.
    pub fn stand(&mut self, name: &str, spot: Point) -> Point {
        self.update(name, Some(spot), |it| it.stand(spot).map(|()| true));
        self.cables.cable(name).map_or(spot, Cable::end)
    }

    /// The robot has driven its piece to the end.
    pub fn arrive(&mut self, name: &str) {
        self.take_before_leap(name);
        self.update(name, None, |it| it.finish().map(|()| true));
    }

    /// The robot was released onto `piece`.
    pub fn set_out(&mut self, name: &str, piece: &Polyline) {
        self.take_before_leap(name);
        self.update(name, None, |it| it.set_out(piece).map(|()| true));
    }
}

/// What the tracker knows.
impl CableTracker {
    pub fn is_empty(&self) -> bool {
        self.watches.is_empty()
    }

    /// The ground that the robot's cable would pass over on `path`, which may begin behind its end.
    pub fn sweep(&self, name: &str, path: &Polyline) -> Vec<Triangle> {
        let sweep = || {
            let mut way = self
                .trail(name)
                .filter(|_| !path.is_point())?
                .way_back_to(path.start());
            way.extend(path.points().iter().copied());
            self.cables.sweep(self.map.as_ref()?, name, &way)
        };
        sweep().map(|it| it.swept).unwrap_or_default()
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
            Knowledge::InDoubt(it) => Some(&it.reason),
            _ => None,
        }
    }

    /// The cables as they lie with these robots at these points: at the end of their pieces, on a
    /// part that they have driven, or else near where they are.
    pub fn foresee<'a>(&self, ends: impl Iterator<Item = (&'a str, Point)>) -> Cables {
        let mut cables = self.cables.clone();
        for (name, end) in ends {
            let (Some(map), Some(trail)) = (&self.map, self.trail(name)) else {
                continue;
            };
            let ahead = Some(trail.ahead()).filter(|it| it.end() == end);
            let way = ahead.unwrap_or_else(|| trail.way_back_to(end));
            let mut way = way.points().iter().chain([&end]);
            // If this fails, the cable ends short of the start, and the search refuses that start.
            way.try_for_each(|&point| cables.follow(map, name, point, 0.0))
                .ok();
        }
        cables
    }

    /// Where the cable lies, or if it is in doubt, where it may.
    pub fn ground(&self, name: &str, position: Point) -> Option<KeepOut> {
        let followed = self.cables.cable(name).map(|cable| KeepOut {
            name: format!("{name}'s cable"),
            radius: 0.0,
            ground: cable.line(),
        });
        followed.or_else(|| self.doubtful_ground(name, position))
    }
}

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

    /// Runs `change` on a cable that is followed, and puts that in doubt if it fails. Gives what
    /// `change` says, and `true` for a doubt. `measured` is the position that calls for the change.
    fn update(
        &mut self,
        name: &str,
        measured: Option<Point>,
        change: impl FnOnce(&mut Follower) -> Result<bool, Doubt>,
    ) -> bool {
        let (
            Some(map),
            Some(Watch {
                radius,
                dragged,
                knowledge: Knowledge::Followed { trail, .. },
                ..
            }),
        ) = (&self.map, self.watches.get_mut(name))
        else {
            return false;
        };
        let before = self.cables.cable(name).map(Cable::end);
        let (cables, radius, tolerance) = (&mut self.cables, *radius, self.tolerance);
        change(&mut Follower {
            map,
            cables,
            name,
            radius,
            tolerance,
            trail,
            vanished: &mut self.vanished,
            dragged,
        })
        .unwrap_or_else(|doubt| {
            let is_intact = self.cables.cable(name).map(Cable::end) == before;
            let remedy = measured.filter(|_| is_intact).map(Remedy::Pose);
            if let Some(cable) = self.unlaid(name) {
                self.put_in_doubt(name, cable, doubt.to_string(), remedy);
            }
            true
        })
    }
}
