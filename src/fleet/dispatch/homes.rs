//! A tethered robot waits where it is. If it is in another's way there, it waits at home.

use std::cmp::Reverse;

use super::{blocks_a_goal, is_on_a_goal, queue_for_a_route, redirect};
use crate::fleet::context::Context;
use crate::fleet::goals::Phase;
use crate::fleet::planning::homes;
use crate::fleet::policy::Policy;
use crate::fleet::robot::RobotId;

/// The newest goal makes way first, so that of two robots that block each other only one does.
pub fn send_waiters_home(context: &mut Context, policy: &mut dyn Policy) {
    let members = context.robots().members().map(|it| it.0);
    let mut waiters = Vec::from_iter(members.filter(|&id| waits_away_from_home(context, id)));
    waiters.sort_by_key(|&id| Reverse(context.goals[id].id));
    for id in waiters {
        let is_in_the_way = is_on_a_goal(context, id) || blocks_a_goal(context, id);
        let homes = is_in_the_way.then(|| homes(context).ok()).flatten();
        let home = homes
            .into_iter()
            .flatten()
            .find(|it| it.0 == id)
            .map(|it| it.1);
        // Where its anchor has no room beside it, it may be as near as it can get already.
        let Some(home) = home.filter(|&it| context.resting_place(id) != Some(it)) else {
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

fn waits_away_from_home(context: &Context, id: RobotId) -> bool {
    let (robot, goal) = (&context.robots()[id], context.goals.get(id));
    let is_away = |spot| !context.is_home(id, spot);
    robot.agent.reel.is_some()
        && !robot.is_obstacle()
        && goal.is_some_and(|it| it.open_pose().is_some())
        && context.is_waiting(id)
        && context.resting_place(id).is_some_and(is_away)
        && (context.destinations[id].newest()).is_none_or(|it| is_away(it.position))
}
