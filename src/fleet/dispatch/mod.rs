//! Turns goals into destinations that can all be held at once, so that no goal waits for a robot
//! that itself waits.

mod homes;
mod intake;
mod parking;
mod places;
mod queues;
pub mod review;

pub use self::intake::{cancel, give, give_unreadable};
pub use self::parking::cancel_parking;
pub use self::places::Places;
use super::context::Context;
use super::goals::{Goal, Hindrance, Phase, Wait};
use super::policy::Policy;
use super::robot::RobotId;
use crate::world::{Point, Polyline, Pose};

/// Brings every destination up to date.
pub fn advance(context: &mut Context, policy: &mut dyn Policy, places: &mut Places) {
    note_finished_plans(context);
    keep_workers_put(context, policy);
    end_work(context, policy);
    if !context.is_held_for_review {
        queues::admit(context, policy);
        homes::send_waiters_home(context, policy);
        homes::send_idlers_home(context, policy);
        places.search_if_due(context);
    }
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

/// A plan that was made before a robot began to work may have it make way, or go to an older goal.
fn keep_workers_put(context: &mut Context, policy: &mut dyn Policy) {
    for id in Vec::from_iter(context.working_since.keys()) {
        let itinerary = &mut context.schedule[id];
        if itinerary.moves_from(itinerary.released()) {
            itinerary.keep_released();
            policy.itinerary_cut(context, id);
        }
        let (goal, destination) = (context.goals[id].pose, &mut context.destinations[id]);
        if destination.accepted() != goal {
            destination.accept(goal);
            destination.finish_plan();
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

/// Whether one robot cannot stand on its spot while the other is on its ground.
fn are_rivals(context: &Context, ours: (RobotId, Point), theirs: (RobotId, &Polyline)) -> bool {
    theirs.1.distance_to(ours.1) < context.gate().separation(ours.0, theirs.0) - 1e-6
        || context.gate().contested_zone(ours, theirs).is_some()
}

/// Whether the robot would stay too near a goal that another robot is sent to.
fn is_on_a_goal(context: &Context, id: RobotId) -> bool {
    let ours = context.resting_place(id);
    let mut others = context.goals.iter().filter(|it| it.0 != id);
    others.any(|(other, goal)| {
        (ours.zip(goal.admitted_pose())).is_some_and(|(ours, theirs)| {
            are_rivals(context, (id, ours), (other, &theirs.position.into()))
        })
    })
}

/// Whether the robot, or its cable, blocks a goal that its own has no claim against.
fn blocks_a_goal(context: &Context, id: RobotId) -> bool {
    let outranks =
        |other: &Goal| other.id < context.goals[id].id || context.claimed_way(id).is_none();
    context.goals.iter().any(|(other, goal)| {
        let blockade = context.destinations[other].blockade.as_ref();
        blockade.is_some_and(|it| it.by.contains(&id)) && outranks(goal)
    })
}

/// The goal has no route for now, and gives its spot up while the robot gets out of others' way.
fn queue_for_a_route(context: &mut Context, id: RobotId) {
    let problem = context.destinations[id].problem().map(str::to_owned);
    let reason = context.why_queued(id).or(problem).unwrap_or_default();
    context.goals[id].phase = Phase::Queued(Wait::new(Hindrance::NoRoute(reason)));
}

fn admitted(context: &Context, has_queued: bool) -> Phase {
    let since = context.now();
    Phase::Admitted { since, has_queued }
}

/// Whether a robot whose goal waits cannot do so where it is.
fn must_move(context: &Context, id: RobotId) -> bool {
    is_on_a_goal(context, id) || blocks_a_goal(context, id) || context.forbidden_stay(id).is_some()
}
