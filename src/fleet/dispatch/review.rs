//! What a supervisor's verdict on a plan means for the goals in it.

use super::cancel;
use crate::fleet::context::Context;
use crate::fleet::goals::Goal;
use crate::fleet::protocol::Stage;
use crate::fleet::robot::RobotId;
use crate::world::Pose;

/// Why a verdict on `stage` is not taken.
pub fn refusal(awaited: Option<Stage>, stage: Stage) -> String {
    match awaited {
        Some(it) if stage.plan_id < it.plan_id && stage.plan_id != 0 => {
            format!(
                "too late for plan {}: plan {} awaits approval",
                stage.plan_id, it.plan_id
            )
        }
        Some(it) => format!(
            "plan {} awaits approval: give {}",
            it.plan_id,
            it.as_fields()
        ),
        None => "nothing awaits approval".into(),
    }
}

/// Every goal whose route this plan or an earlier one has shown is no longer new. With no plan,
/// every goal that has a route.
pub fn note_approval(context: &mut Context, plan_id: Option<u64>) {
    for (id, goal) in &mut context.goals {
        let (last, destination) = (
            context.schedule[id].steps().back(),
            &mut context.destinations[id],
        );
        let was_shown = plan_id.is_none_or(|id| last.is_some_and(|it| it.stage.plan_id <= id));
        let accepted = destination.accepted().filter(|_| was_shown);
        destination.approved = accepted.or(destination.approved);
        if accepted.is_some() && destination.is_in_force() && accepted == destination.newest() {
            goal.approved_in.get_or_insert(plan_id.unwrap_or(0));
        }
    }
}

/// The robot's route in a rejected plan is gone. Says whether that has cancelled its goal.
pub fn cancel_if_new(context: &mut Context, id: RobotId, plan_id: u64) -> bool {
    let sought = context.sought_goal(id);
    let (Some(goal), destination) = (context.goals.get_mut(id), &mut context.destinations[id])
    else {
        return false;
    };
    let is_newest = destination.accepted() == destination.newest();
    if is_newest && destination.accepted().is_some() && goal.is_new_in(plan_id) {
        context.stop(id);
        cancel(context, id);
        return true;
    }
    // A goal that came after the plan stays, and must not fall back on the one that was rejected.
    if !is_newest && sought.is_some() && sought != destination.approved {
        goal.former.take_if(|it| it.pose == sought);
        destination.withdraw_accepted();
    }
    false
}

/// Whether what is left of its itinerary brings the robot to where it was last sent.
pub fn needs_no_route(context: &Context, id: RobotId) -> bool {
    let accepted = context.destinations[id].accepted();
    let is_the_end = |pose: Pose| {
        let gap = context
            .itinerary_end(id)
            .map(|it| it.distance(pose.position));
        gap.is_some_and(|it| it <= context.settings().arrival_tolerance())
    };
    match context.goals.get(id).and_then(Goal::admitted_pose) {
        // It may have yet to turn.
        goal @ Some(_) if goal == accepted => {
            context.gets_to_goal(id, context.schedule[id].steps().len())
        }
        _ => accepted.is_none_or(is_the_end),
    }
}
