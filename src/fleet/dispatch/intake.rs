//! Takes goals in, and cancels them.

use crate::fleet::context::Context;
use crate::fleet::goals::{Destination, Goal, Objection, Phase, Refusal};
use crate::fleet::note::Note;
use crate::fleet::policy::Policy;
use crate::fleet::robot::RobotId;
use crate::world::{Point, Polyline, Pose};

/// A stop costs a robot a few seconds. It is worth that if the rest of the piece would cost so many more.
const WORTH_A_STOP: f64 = 6.0;

/// Returns the goal's id. The same goal again keeps its id, unless the robot has been moved or turned
/// since it got there, or may have.
pub fn give(context: &mut Context, policy: &mut dyn Policy, id: RobotId, pose: Pose) -> u64 {
    let (now, tolerance) = (context.now(), context.settings().stray_tolerance);
    let known = context.goals.get_mut(id);
    let is_repeat = known.is_some_and(|it| it.hear_again(now, pose, tolerance));
    let pose = (context
        .goals
        .get(id)
        .filter(|_| is_repeat)
        .and_then(|it| it.pose))
    .unwrap_or(pose);
    let has_left = has_left(context, id, pose);
    // A goal that was reached and then cancelled is no longer the robot's.
    let is_held = context.is_queued(id) || context.destinations[id].newest() == Some(pose);
    if is_repeat && is_held && !has_left {
        return context.goals[id].id;
    }
    let goal_id = context.supervisor.issue_id();
    context.notices.note(Note::Goal {
        robot: context.robots()[id].name().to_owned(),
        goal_id,
        x: pose.position.x,
        y: pose.position.y,
        yaw: pose.heading,
    });
    let earlier = || context.goals.get(id)?.pose;
    context.destinations[id].earlier_goal = context.sought_goal(id).or_else(earlier);
    let mut former = context
        .goals
        .remove(id)
        .filter(|it| it.open_pose().is_some());
    former.iter_mut().for_each(|it| it.former = None);
    let mut goal = Goal::new(goal_id, Some(pose), now);
    goal.former = former.map(Box::new);
    context.goals.insert(id, goal);
    context.working_since.remove(id);
    let (destination, stands) = (
        &mut context.destinations[id],
        !context.schedule[id].moves_from(0),
    );
    destination.refusal = None;
    // It may be there already, and must still be told to turn, and be seen to arrive.
    if destination.accepted() == Some(pose) && !destination.is_in_force() || has_left && stands {
        destination.drop_plan();
    }
    destination.give(now, pose);
    if context.settings().auto_replan {
        stop_if_misdirected(context, policy, id, pose.position);
    }
    policy.goal_changed(context, id);
    goal_id
}

/// The robot keeps its goal.
pub fn give_unreadable(context: &mut Context, id: RobotId, cause: &str) {
    let refusal = Refusal {
        id: context.supervisor.issue_id(),
        pose: None,
        objection: Objection::Unreadable,
        reason: context.blame(id, cause),
    };
    context.notices.refuse(refusal.reason.clone());
    context.note_refusal(id, refusal);
}

pub fn cancel(context: &mut Context, id: RobotId) {
    context.destinations[id] = Destination::default();
    context.destinations[id].is_left_alone = true;
    context.working_since.remove(id);
    if let Some(goal) = context
        .goals
        .get_mut(id)
        .filter(|it| it.open_pose().is_some())
    {
        (goal.phase, goal.former) = (Phase::Cancelled, None);
    }
}

fn has_left(context: &Context, id: RobotId, pose: Pose) -> bool {
    let (gate, robot) = (context.gate(), &context.robots()[id]);
    let is_unsure =
        gate.ground(id).is_none() || gate.disputed(id).is_some() || robot.state.is_straying();
    let heading = robot.localisation.newest.last().and_then(|it| it.heading);
    let stands = !context.schedule[id].moves_from(0);
    let is_reached = context
        .goals
        .get(id)
        .is_some_and(|it| it.pose == Some(pose) && matches!(it.phase, Phase::Reached(_)));
    context.is_displaced(id, pose)
        || is_reached && !context.is_at(id, pose)
        || is_unsure && context.destinations[id].has_reached(pose)
        || stands
            && context
                .goals
                .get(id)
                .is_some_and(|it| it.is_turned_from(heading))
}

/// A stop could leave such a robot standing in a no-stopping zone.
fn is_about_to_cross(context: &Context, id: RobotId, rest: &Polyline) -> bool {
    let rules = context.gate().rules(id);
    let braking = rest
        .split_at(rules.speed * context.settings().stopping_time.as_secs_f64())
        .0;
    braking.legs().any(|it| rules.no_stopping(it).is_some())
}

/// Stops a robot whose piece takes it far out of its way to `target`.
pub fn stop_if_misdirected(
    context: &mut Context,
    policy: &mut dyn Policy,
    id: RobotId,
    target: Point,
) {
    let (robot, itinerary) = (&context.robots()[id], &context.schedule[id]);
    let (Some(position), Some(piece), Some(end)) = (
        context.supervisor.position(id),
        itinerary.path(0..itinerary.released()),
        itinerary.end(),
    ) else {
        return;
    };
    let rest = piece.remainder(position);
    let detour = rest.length() + rest.end().distance(target) - position.distance(target);
    // Walls may be what makes the piece look roundabout, but then it ends near the target.
    let lost = detour.min(2.0 * end.distance(target));
    if robot.state.is_driving()
        && !context.is_held_for_review
        && lost > WORTH_A_STOP * robot.agent.speed
        && !context.is_in_wall(id, target)
        && !is_about_to_cross(context, id, &rest)
    {
        context.stop(id);
        context.destinations[id].interrupt_plan();
        policy.itinerary_cut(context, id);
    }
}
