//! A tethered robot waits where it is. If it is in another's way there, it waits at home.

use std::cmp::Reverse;

use super::{must_move, parking, queue_for_a_route, redirect};
use crate::fleet::context::Context;
use crate::fleet::goals::Phase;
use crate::fleet::planning::homes;
use crate::fleet::policy::Policy;
use crate::fleet::robot::RobotId;
use crate::world::Point;
use crate::world::routing::Need;

/// The newest goal makes way first, so that of two robots that block each other only one does.
pub fn send_waiters_home(context: &mut Context, policy: &mut dyn Policy) {
    let members = context.robots().members().map(|it| it.0);
    let mut waiters = Vec::from_iter(members.filter(|&id| waits_away_from_home(context, id)));
    waiters.sort_by_key(|&id| Reverse(context.goals[id].id));
    for id in waiters {
        let Some(home) = must_move(context, id)
            .then(|| new_home(context, id))
            .flatten()
        else {
            continue;
        };
        if !context.is_queued(id) {
            queue_for_a_route(context, id);
        }
        if let Phase::Queued(wait) = &mut context.goals[id].phase {
            wait.place = Some(home);
        }
        redirect(context, policy, id, home.into());
    }
}

/// An idle robot with a tether leaves a zone for its home.
pub fn send_idlers_home(context: &mut Context, policy: &mut dyn Policy) {
    for id in context.robots().ids() {
        let robot = &context.robots()[id];
        let must_leave = robot.agent.reel.is_some()
            && !robot.is_leaving
            && parking::need(context, id) == Some(Need::Out);
        if let Some(home) = must_leave.then(|| new_home(context, id)).flatten() {
            parking::send(context, policy, id, home);
        }
    }
}

/// Where its anchor has no room beside it, the robot may be as near as it can get already.
fn new_home(context: &Context, id: RobotId) -> Option<Point> {
    let home = homes(context).ok()?.into_iter().find(|it| it.0 == id)?.1;
    (context.resting_place(id) != Some(home)).then_some(home)
}

fn waits_away_from_home(context: &Context, id: RobotId) -> bool {
    let (robot, goal) = (&context.robots()[id], context.goals.get(id));
    let is_away = |spot| !context.is_home(id, spot);
    robot.agent.reel.is_some()
        && !robot.is_obstacle()
        && goal.is_some_and(|it| it.open_pose().is_some())
        && (context.is_waiting(id)
            || context.destinations[id].is_rejected() && context.forbidden_stay(id).is_some())
        && context.resting_place(id).is_some_and(is_away)
        && (context.destinations[id].newest()).is_none_or(|it| is_away(it.position))
}
