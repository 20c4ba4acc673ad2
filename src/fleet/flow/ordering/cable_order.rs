//! What cables add to the precedence.
//!
//! A step waits for each earlier one whose cable sweeps near its leg, or whose leg lies near its own
//! sweep. Crossings that could be part of one tangle keep their order too.

use rustc_hash::{FxHashMap, FxHashSet};
use slotmap::SecondaryMap;

use super::dependencies::Dependency;
use super::precedence::NEAR;
use crate::fleet::context::Context;
use crate::fleet::gate::SLACK;
use crate::fleet::itinerary::Step;
use crate::fleet::robot::RobotId;
use crate::world::{Bounds, Cables, Leg, Polyline, Triangle};

/// What one step does among the cables.
struct Move {
    number: usize,
    time: f64,
    leg: Leg,
    swept: Vec<Triangle>,
    /// Round the leg and the sweep.
    bounds: Bounds,
    /// The robots whose cables it drives over, with a cable of its own.
    crossed: Vec<RobotId>,
    starts_on_a_cable: bool,
}

pub struct CableOrder<'a> {
    context: &'a Context,
    moves: SecondaryMap<RobotId, Vec<Move>>,
    /// For each robot, those that its cable lies above at any time, or could in another order.
    below: FxHashMap<RobotId, FxHashSet<RobotId>>,
}

impl<'a> CableOrder<'a> {
    pub fn new(context: &'a Context) -> Self {
        let mut moves =
            SecondaryMap::from_iter(context.schedule.iter().map(|it| (it.0, Vec::new())));
        context.replay(|id, number, step, cables| {
            moves[id].push(Move::new(context, id, (number, step), cables));
        });
        let (cables, robots) = (context.cables_at_cursors(), context.robots());
        let over = FxHashMap::from_iter(moves.iter().map(|(id, moves)| {
            let now = cables
                .tether(robots[id].name())
                .into_iter()
                .flat_map(|it| it.over);
            let later = moves
                .iter()
                .flat_map(|it: &Move| it.crossed.iter().copied());
            (
                id,
                Vec::from_iter(now.filter_map(|it| robots.find(&it)).chain(later)),
            )
        }));
        let below = over.keys().map(|&upper| {
            let (mut below, mut pending) = (FxHashSet::default(), vec![upper]);
            while let Some(id) = pending.pop() {
                pending.extend(over[&id].iter().filter(|&&it| below.insert(it)));
            }
            (upper, below)
        });
        Self {
            context,
            below: below.collect(),
            moves,
        }
    }

    /// The numbers of the robot's steps before which it may not stop.
    pub fn starts_on_cables(&self, id: RobotId) -> Vec<usize> {
        let moves = self.moves[id].iter().filter(|it| it.starts_on_a_cable);
        moves.map(|it| it.number).collect()
    }

    /// Those of the robot's steps that have not been released.
    pub fn dependencies(&self, id: RobotId) -> Vec<Dependency> {
        let ours = &self.moves[id][self.context.schedule[id].released()..];
        let mut dependencies = Vec::new();
        for (other, theirs) in self.moves.iter().filter(|it| it.0 != id) {
            // Whoever has waited for one step need not wait for those before it.
            let mut open = theirs.as_slice();
            for ours in ours {
                let earlier = &open[..open.partition_point(|it| it.time < ours.time)];
                if let Some(last) = earlier
                    .iter()
                    .rposition(|it| self.meet((id, ours), (other, it)))
                {
                    dependencies.push(Dependency {
                        step: ours.number,
                        other,
                        other_step: open[last].number,
                    });
                    open = &open[last + 1..];
                }
            }
        }
        dependencies
    }

    fn meet(&self, (one, ours): (RobotId, &Move), (other, theirs): (RobotId, &Move)) -> bool {
        let room = |id| self.context.gate().cable_room(id) - NEAR;
        ours.sweeps_near(theirs.leg, room(other))
            || theirs.sweeps_near(ours.leg, room(one))
            || self.could_tangle(one, ours)
                && self.could_tangle(other, theirs)
                && self.is_in_a_cycle(one, other)
    }

    fn could_tangle(&self, id: RobotId, step: &Move) -> bool {
        step.crossed
            .iter()
            .any(|&lower| self.is_in_a_cycle(id, lower))
    }

    fn is_in_a_cycle(&self, one: RobotId, other: RobotId) -> bool {
        self.below[&one].contains(&other) && self.below[&other].contains(&one)
    }
}

impl Move {
    fn new(
        context: &Context,
        id: RobotId,
        (number, step): (usize, &Step),
        cables: &Cables,
    ) -> Self {
        let (name, leg) = (context.robots()[id].name(), step.leg);
        let path = Polyline::through(leg.from, [leg.to]);
        let sweep = (context.gate().map()).and_then(|map| cables.sweep(map, name, &path));
        let others = cables.iter().filter(|it| it.0 != name);
        let near = |ground: Leg, room: f64| {
            let others = others.clone();
            others.filter(move |it| it.1.spans().any(|span| span.is_within(ground, room)))
        };
        let crossed = near(leg, SLACK).filter(|_| sweep.is_some());
        let crossed = crossed
            .filter_map(|it| context.robots().find(it.0))
            .collect();
        let swept = sweep.map(|it| it.swept).unwrap_or_default();
        Self {
            number,
            time: step.leave,
            leg,
            bounds: Bounds::of(swept.iter().flat_map(|it| it.0).chain([leg.from, leg.to])),
            swept,
            crossed,
            starts_on_a_cable: near(leg.from.into(), context.gate().cable_room(id) - NEAR)
                .next()
                .is_some(),
        }
    }

    fn sweeps_near(&self, leg: Leg, room: f64) -> bool {
        self.bounds.overlaps(&leg.bounds().grown(room))
            && self.swept.iter().any(|it| it.is_within(leg, room))
    }
}
