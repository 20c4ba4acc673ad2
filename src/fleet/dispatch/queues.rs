//! Which goal has each spot, and which queue for it.

use std::cmp::{Ordering, Reverse};
use std::time::Duration;

use super::{admitted, are_rivals, redirect};
use crate::fleet::context::Context;
use crate::fleet::goals::{Hindrance, Phase, Wait};
use crate::fleet::policy::Policy;
use crate::fleet::robot::RobotId;
use crate::world::{Point, Polyline};

/// A robot gets a station ahead of another if it can be there so many seconds sooner.
const SOONER: f64 = 2.5;
/// Likewise, if the other has a higher priority or is overdue.
const MUCH_SOONER: f64 = 10.0;
/// A goal that has had no route for this long gives its spot to the next.
const PATIENCE: Duration = Duration::from_secs(10);

/// The robots whose goals wait for a spot or have yet to ask, the first in rank first.
pub fn contenders(context: &Context) -> Vec<(RobotId, Point)> {
    let auto_replan = context.settings().auto_replan;
    let members = context.robots().members().filter(|it| !it.1.is_obstacle());
    let mut contenders = Vec::from_iter(members.filter_map(|(id, _)| {
        let goal = context.goals.get(id)?;
        let contends = match goal.phase {
            Phase::New => context.destinations[id].is_due(auto_replan),
            _ => goal.wait().is_some(),
        };
        Some((id, goal.pose.filter(|_| contends)?.position))
    }));
    contenders.sort_by_key(|&(id, _)| (Reverse(context.standing(id)), context.goals[id].id));
    contenders
}

pub fn admit(context: &mut Context, policy: &mut dyn Policy) {
    for (id, goal) in &mut context.goals {
        // Its spot may be another's by the time that it rejoins.
        if context.supervisor.robots()[id].is_obstacle() && goal.admitted_pose().is_some() {
            goal.phase = Phase::New;
        }
    }
    // Nothing is known of how long a pure planner's robots stay.
    if !context.has_executors() {
        return admit_all(context, policy);
    }
    let (mut changed, mut overtakers) = (Vec::new(), Vec::new());
    for (id, spot) in contenders(context) {
        // A goal in a wall or on closed ground goes straight on, to be told so.
        let mut holders = holders(context, id, spot);
        holders
            .retain(|_| !context.is_in_wall(id, spot) && !context.gate().rules(id).is_closed(spot));
        let keeper = holders
            .iter()
            .find(|&&it| !goes_before(context, id, it, spot));
        changed.push(id);
        if let Some(&keeper) = keeper {
            queue(context, id, keeper);
        } else if !is_barred(context, id) {
            let has_queued = context.goals[id].wait().is_some();
            context.goals[id].phase = admitted(context, has_queued);
            overtakers.extend(holders.first().map(|_| id));
            holders.iter().for_each(|&it| queue(context, it, id));
            changed.extend(holders);
        }
    }
    for id in overtakers {
        let goal = &mut context.goals[id];
        goal.has_jumped_queue |= goal.admitted_pose().is_some();
    }
    changed
        .into_iter()
        .for_each(|id| follow_phase(context, policy, id));
}

fn admit_all(context: &mut Context, policy: &mut dyn Policy) {
    for (id, _) in contenders(context) {
        context.goals[id].phase = admitted(context, false);
        follow_phase(context, policy, id);
    }
}

/// A robot whose goal waits is not sent there. Nor does it go on to the goal before.
fn follow_phase(context: &mut Context, policy: &mut dyn Policy, id: RobotId) {
    let (goal, destination) = (&context.goals[id], &mut context.destinations[id]);
    match (goal.pose, goal.wait()) {
        (Some(pose), None) => redirect(context, policy, id, pose),
        (Some(pose), Some(_)) if destination.newest() == Some(pose) => {
            let was_planned = destination.give_up();
            if was_planned && context.schedule[id].keep_released() {
                policy.itinerary_cut(context, id);
            }
        }
        _ => {}
    }
}

fn queue(context: &mut Context, id: RobotId, keeper: RobotId) {
    match &mut context.goals[id].phase {
        Phase::Queued(wait) => wait.hindrance = Hindrance::Taken(keeper),
        phase => *phase = Phase::Queued(Wait::new(Hindrance::Taken(keeper))),
    }
}

/// Whether the goal waits though its spot is free.
fn is_barred(context: &Context, id: RobotId) -> bool {
    context.goals[id]
        .wait()
        .is_some_and(|wait| match wait.hindrance {
            Hindrance::Taken(_) | Hindrance::Lifted => false,
            Hindrance::ShutIn(..) => true,
            Hindrance::NoRoute(_) => {
                let destination = &context.destinations[id];
                !destination.is_rejected()
                    && (destination.is_unplanned() || context.schedule[id].moves_from(0))
            }
        })
}

/// The other robots that keep ground too near `spot`.
fn holders(context: &Context, id: RobotId, spot: Point) -> Vec<RobotId> {
    let others = context.robots().all().map(|it| it.0).filter(|&it| it != id);
    let is_too_near = |other: RobotId| {
        let mut kept = kept_ground(context, other)
            .into_iter()
            .chain(barred_way(context, other, id));
        kept.any(|it| are_rivals(context, (id, spot), (other, &it)))
    };
    // A robot that is at its goal already has nothing to wait for, unless it would turn another out.
    let is_there = context.supervisor.position(id) == Some(spot);
    let is_coming = |other| {
        context
            .goals
            .get(other)
            .is_some_and(|it| it.open_pose().is_some())
    };
    Vec::from_iter(others.filter(|&it| is_too_near(it) && (!is_there || is_coming(it))))
}

/// What the robot keeps against another's goal. One whose own goal waits keeps nothing, nor does
/// one that was only parked.
pub fn kept_ground(context: &Context, id: RobotId) -> Option<Polyline> {
    let goal = context.goals.get(id);
    match goal.map(|it| (&it.phase, it.pose)) {
        _ if context.robots()[id].is_obstacle() => context.gate().ground(id).cloned(),
        Some((Phase::Queued(_), _)) => None,
        _ if context.destinations[id].is_parking => None,
        Some((Phase::New, _))
            if context.destinations[id].is_due(context.settings().auto_replan) =>
        {
            None
        }
        Some((Phase::Admitted { .. }, Some(pose)))
            if !context.destinations[id].is_rejected_outright() =>
        {
            Some(pose.position.into())
        }
        _ => context.resting_place(id).map(Polyline::from),
    }
}

/// A goal that others keep shutting in has its way kept clear of newer goals.
fn barred_way(context: &Context, id: RobotId, newcomer: RobotId) -> Option<Polyline> {
    let goal = context.goals.get(id).filter(|it| it.is_overdue())?;
    match &goal.wait()?.hindrance {
        Hindrance::ShutIn(_, way) if goal.id < context.goals[newcomer].id => Some(way.clone()),
        _ => None,
    }
}

/// Whether `id` takes `spot` from `holder`, which has yet to get there.
fn goes_before(context: &Context, id: RobotId, holder: RobotId, spot: Point) -> bool {
    let Some(theirs) = context
        .goals
        .get(holder)
        .filter(|_| !context.robots()[holder].is_obstacle())
    else {
        return false;
    };
    let destination = &context.destinations[holder];
    let (Phase::Admitted { since, has_queued }, Some(pose)) = (&theirs.phase, theirs.pose) else {
        return false;
    };
    let is_released = context.gets_to_goal(holder, context.schedule[holder].released());
    if is_released || destination.is_rejected_outright() || is_barred(context, id) {
        return false;
    }
    let (ours, theirs) = (
        context.seconds_to(id, spot),
        context.seconds_to(holder, pose.position),
    );
    // A straight line would always beat a real route, and then be beaten in turn.
    let lead = match context.goals[id].wait() {
        Some(wait) if wait.place.is_none() || context.destinations[id].is_unplanned() => 0.0,
        Some(_) => theirs - ours,
        None => context.straight_seconds_to(holder, spot) - context.straight_seconds_to(id, spot),
    };
    // Where goals are for good, the older one must not lose its spot to whoever happens to be nearer.
    let is_station = *has_queued || !context.settings().stay_at_goal.is_zero();
    match context.standing(id).cmp(&context.standing(holder)) {
        _ if destination.is_rejected() && context.now() > *since + PATIENCE => true,
        Ordering::Greater => theirs > SOONER && ours < theirs + SOONER,
        _ if context.goals[id].has_jumped_queue => false,
        Ordering::Equal => is_station && lead > SOONER,
        Ordering::Less => is_station && lead > MUCH_SOONER,
    }
}
