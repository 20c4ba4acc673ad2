//! Turns goals into destinations that can all be held at once, so that no goal waits for a robot
//! that itself waits.

mod intake;
mod places;
mod queues;

pub use self::intake::{cancel, give, give_unreadable};
pub use self::places::Places;
use super::context::Context;
use super::goals::{Goal, Phase};
use super::policy::Policy;
use super::robot::RobotId;
use crate::world::Pose;

/// Brings every destination up to date.
pub fn advance(context: &mut Context, policy: &mut dyn Policy, places: &mut Places) {
    note_finished_plans(context);
    keep_workers_put(context, policy);
    end_work(context, policy);
    queues::admit(context, policy);
    places.search_if_due(context);
}

/// A robot that was at its goal already may see its plan end without a piece to arrive by.
fn note_finished_plans(context: &mut Context) {
    let is_there = |&(id, goal): &(RobotId, &Goal)| {
        goal.admitted_pose().is_some_and(|it| {
            context.destinations[id].has_reached(it) && !context.is_displaced(id, it)
        })
    };
    for id in Vec::from_iter(context.goals.iter().filter(is_there).map(|it| it.0)) {
        context.note_arrival(id);
    }
}

/// A plan that was made before a robot began to work may have it make way.
fn keep_workers_put(context: &mut Context, policy: &mut dyn Policy) {
    for id in Vec::from_iter(context.working_since.keys()) {
        let itinerary = &mut context.schedule[id];
        if itinerary.moves_from(itinerary.released()) {
            itinerary.keep_released();
            policy.itinerary_cut(context, id);
        }
    }
}

/// A robot that has worked for `stay_at_goal` makes way again.
fn end_work(context: &mut Context, policy: &mut dyn Policy) {
    let (now, stay) = (context.now(), context.settings().stay_at_goal);
    let ended = (context.working_since.iter()).filter(|it| now >= *it.1 + stay);
    for id in Vec::from_iter(ended.map(|it| it.0)) {
        context.working_since.remove(id);
        policy.destination_changed(context, id);
    }
}

/// Sends the robot to a waiting place or on to its goal. That needs no further request.
fn redirect(context: &mut Context, policy: &mut dyn Policy, id: RobotId, pose: Pose) {
    let now = context.now();
    if context.destinations[id].give(now, pose) {
        context.destinations[id].request();
        intake::stop_if_misdirected(context, policy, id, pose.position);
        policy.destination_changed(context, id);
    }
}

/// Nothing is known of how long a pure planner's robots stay, nor of where a cable can wait.
fn has_queues(context: &Context) -> bool {
    context.has_executors() && context.gate().cables.is_empty()
}

fn admitted(context: &Context, has_queued: bool) -> Phase {
    let since = context.now();
    Phase::Admitted { since, has_queued }
}
