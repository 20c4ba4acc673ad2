//! The goals that have no route yet, and when each is tried next.

use std::cmp::Reverse;

use slotmap::SecondaryMap;

use super::attempt::Attempt;
use crate::fleet::context::Context;
use crate::fleet::protocol::Time;
use crate::fleet::robot::{RobotId, State};
use crate::world::{PlanError, Pose, Zone};

#[derive(Default)]
pub struct OpenGoal {
    pub attempt: Attempt,
    /// When the robot was first tried for this goal.
    pub since: Option<Time>,
    pub due: Time,
    /// A robot in its way. The goal is tried again as soon as that one's itinerary has changed.
    pub blocker: Option<(RobotId, Option<u64>)>,
    /// The version of an itinerary that is only a trial. The route follows once that is driven.
    pub trial: Option<u64>,
}

#[derive(Default)]
pub struct OpenGoals(pub SecondaryMap<RobotId, OpenGoal>);

/// The robot's target, if it takes a new route to get there.
pub fn need(context: &Context, id: RobotId) -> Option<Pose> {
    let goal = context.destinations.get(id)?;
    let target = goal.target(context.now(), context.settings().auto_replan);
    target.filter(|&it| goal.needs_plan_for(it) && !context.robots()[id].is_obstacle())
}

impl OpenGoals {
    pub fn entry(&mut self, id: RobotId) -> &mut OpenGoal {
        if !self.0.contains_key(id) {
            self.0.insert(id, OpenGoal::default());
        }
        &mut self.0[id]
    }

    pub fn attempt(&self, id: RobotId) -> &Attempt {
        self.0.get(id).map_or(&Attempt::Reroute, |it| &it.attempt)
    }

    /// The robot's itinerary has ended, so what was tried from it no longer counts.
    pub fn begin_afresh(&mut self, id: RobotId) {
        if let Some(open) = self.0.get_mut(id) {
            (open.attempt, open.due) = (Attempt::Reroute, Time::ZERO);
        }
    }

    /// Of the robots whose next attempt is due and `is_possible`, the first in priority that has waited longest.
    pub fn next(
        &self,
        context: &Context,
        is_possible: impl Fn(&Attempt) -> bool,
    ) -> Option<(RobotId, Pose)> {
        let has_changed = |(blocker, version)| context.schedule.version(blocker) != version;
        let candidates = context.robots().members().filter_map(|(id, robot)| {
            let (target, itinerary) = (need(context, id)?, &context.schedule[id]);
            let is_due = self.0.get(id).is_none_or(|open| {
                let is_on_trial = !itinerary.is_empty() && open.trial == Some(itinerary.version());
                !is_on_trial && (open.due <= context.now() || open.blocker.is_some_and(has_changed))
            });
            let is_ready = matches!(robot.state, State::Standing | State::Driving { .. });
            (is_due && is_ready && is_possible(self.attempt(id))).then_some((id, target))
        });
        let due = |id| self.0.get(id).map(|it| it.due);
        candidates.min_by_key(|&(id, _)| {
            (
                Reverse(context.robots()[id].agent.priority),
                due(id),
                context.destinations[id].given_at(),
            )
        })
    }
}

/// Why `target` must wait, if it is too near where another robot is to end.
pub fn clash(context: &Context, id: RobotId, target: Pose) -> Option<PlanError> {
    let (robots, gate) = (context.robots(), context.gate());
    let rank = |id, target| (context.destinations[id].rank(target), id);
    // Whether a robot whose own goal is pending will leave is for a search to find out.
    let may_leave =
        |id| !robots[id].is_obstacle() && context.destinations[id].pending(context.now()).is_some();
    let mut others = robots.all().filter(|it| it.0 != id && !may_leave(it.0));
    let clash = others.find_map(|(other, robot)| {
        let ground = match (need(context, other), context.schedule[other].end()) {
            (Some(theirs), _) if rank(other, theirs) > rank(id, target) => return None,
            (Some(theirs), _) => theirs.position.into(),
            (None, Some(end)) => end.into(),
            (None, None) => gate.ground(other)?.clone(),
        };
        let (gap, needed) = (
            ground.distance_to(target.position),
            gate.separation(id, other),
        );
        let zone = gate.contested_zone((id, target.position), (other, &ground));
        let is_too_near = gap < needed - 1e-6;
        let names = || (robots[id].name().to_owned(), robot.name().to_owned());
        let (robot, other) = (is_too_near || zone.is_some()).then(names)?;
        Some(match zone.filter(|_| !is_too_near).map(Zone::describe) {
            Some(zone) => PlanError::GoalsShareZone { robot, other, zone },
            None => PlanError::GoalsClash {
                robot,
                other,
                gap,
                needed,
            },
        })
    });
    // A robot that is at its goal already has nothing to wait for, nor has one whose goal is in a wall
    // or on closed ground.
    let spot = target.position;
    let is_barred = || context.is_in_wall(id, spot) || gate.rules(id).is_closed(spot);
    clash.filter(|_| context.supervisor.position(id) != Some(spot) && !is_barred())
}
