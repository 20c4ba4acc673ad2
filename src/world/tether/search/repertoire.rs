//! One robot's choices so far: a small graph of stops, and of the actions that lead between them.

use super::footprint::{Activity, Footprint};
use super::router::Configuration;
use crate::world::geometry::Polyline;
use crate::world::map::Corners;
use crate::world::tether::sweep::Sweep;

/// The stop where the robot starts, and the action of standing there.
pub const START: usize = 0;
/// Beyond this many moves, one that has long been unused is withdrawn for each that is added.
const MAX_MOVES: usize = 120;

/// Where the robot may stand between two segments, with its cable wound in one way.
pub struct Stop {
    pub at: Configuration,
    pub is_goal: bool,
    /// Standing here, and then the moves on offer from here.
    pub actions: Vec<usize>,
}

/// What the robot does in one segment.
pub struct Action {
    pub from: usize,
    pub to: usize,
    pub footprint: Footprint,
    /// The metres driven.
    pub length: f64,
    /// The count of actions when this one was last chosen, or added.
    last_used: usize,
}

pub struct Repertoire {
    pub stops: Vec<Stop>,
    /// An index stays valid for good, even once its action is withdrawn.
    pub actions: Vec<Action>,
    /// The moves on offer that may be withdrawn.
    pub moves: Vec<usize>,
    radius: f64,
}

impl Repertoire {
    pub fn new(start: Configuration, footprint: Footprint) -> Self {
        let mut repertoire = Self {
            stops: Vec::new(),
            actions: Vec::new(),
            moves: Vec::new(),
            radius: footprint.radius,
        };
        repertoire.add_stop(start, footprint);
        repertoire
    }

    fn add_stop(&mut self, at: Configuration, footprint: Footprint) -> usize {
        let stop = self.stops.len();
        self.stops.push(Stop {
            at,
            is_goal: false,
            actions: Vec::new(),
        });
        self.add_action(stop, stop, footprint);
        stop
    }

    fn add_action(&mut self, from: usize, to: usize, footprint: Footprint) -> usize {
        let action = self.actions.len();
        let length = match footprint.activity {
            Activity::Driving => footprint.piece.length(),
            _ => 0.0,
        };
        self.actions.push(Action {
            from,
            to,
            length,
            footprint,
            last_used: action,
        });
        self.stops[from].actions.push(action);
        action
    }

    pub fn find_stop(&self, at: &Configuration) -> Option<usize> {
        self.stops
            .iter()
            .position(|it| it.at.point == at.point && it.at.winding() == at.winding())
    }

    pub fn stand_at(&self, stop: usize) -> usize {
        self.stops[stop].actions[0]
    }

    pub fn goals(&self) -> Vec<usize> {
        (0..self.stops.len())
            .filter(|&it| self.stops[it].is_goal)
            .collect()
    }

    /// Offers a move, and the stop where it ends.
    pub fn add_move(
        &mut self,
        corners: &Corners,
        from: usize,
        piece: Polyline,
        sweep: Option<Sweep>,
    ) -> usize {
        let is_same = |&&it: &&usize| self.actions[it].footprint.piece == piece;
        if let Some(&known) = self.stops[from].actions.iter().find(is_same) {
            return known;
        }
        let end = Configuration {
            point: piece.end(),
            cable: sweep.as_ref().map(|it| it.end.clone()),
        };
        let to = self.find_stop(&end).unwrap_or_else(|| {
            let still = end
                .cable
                .as_ref()
                .map(|it| Sweep::new(corners, it, &[], self.radius));
            let footprint =
                Footprint::new(Activity::Standing, self.radius, end.point.into(), still);
            self.add_stop(end, footprint)
        });
        let action = self.add_action(
            from,
            to,
            Footprint::new(Activity::Driving, self.radius, piece, sweep),
        );
        self.moves.push(action);
        if self.moves.len() > MAX_MOVES {
            self.moves
                .sort_by_key(|&it| std::cmp::Reverse(self.actions[it].last_used));
            for old in self.moves.drain(MAX_MOVES..) {
                self.stops[self.actions[old].from]
                    .actions
                    .retain(|&it| it != old);
            }
        }
        action
    }

    /// Keeps the present moves on offer for good.
    pub fn keep_all(&mut self) {
        self.moves.clear();
    }

    /// Notes that an action is in use, and offers it again if it was withdrawn.
    pub fn touch(&mut self, action: usize) {
        self.actions[action].last_used = self.actions.len();
        let offered = &mut self.stops[self.actions[action].from].actions;
        if !offered.contains(&action) {
            offered.push(action);
            self.moves.push(action);
        }
    }
}
