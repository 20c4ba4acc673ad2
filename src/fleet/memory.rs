//! What a planner leaves to its successor, and what that makes of it.

use std::collections::BTreeMap;
use std::time::Duration;

use super::dispatch::{Context, Dispatcher, summarise};
use super::events::Memory;
use super::robot::Goal;
use crate::world::Pose;

pub fn recall(context: &mut Context, memory: &Memory) {
    let dispatcher = &mut context.dispatcher;
    let mut unpinned = Vec::new();
    for id in dispatcher.robots().ids() {
        let agent = dispatcher.robots()[id].agent().clone();
        let [goal, fallback] =
            [&memory.goals, &memory.fallbacks].map(|it| it.get(&agent.name).copied());
        *dispatcher.goal_mut(id) = Goal::recalled(goal, fallback);
        if let Some(cable) = memory.cables.get(&agent.name) {
            dispatcher.recall_cable(id, cable);
        }
        match memory.pinned.get(&agent.name) {
            Some(_) if !agent.pinned => unpinned.push(format!(
                "{}: it was pinned before the restart; pin it again if need be",
                agent.name
            )),
            // A robot that is switched off sends no pose, and is an obstacle all the same.
            Some(&Some(pose)) => dispatcher.hear_pose(id, Ok(pose), Duration::MAX),
            _ => {}
        }
    }
    // A pin is a parameter, which a restart forgets. A broken robot must not just drive off.
    if memory.paused || !unpinned.is_empty() {
        dispatcher.start_paused();
    }
    context.notices.set_fault(summarise(unpinned));
}

pub fn remember(dispatcher: &Dispatcher) -> Memory {
    let members = dispatcher.robots().members();
    let open_goals = |field: fn(&Goal) -> Option<Pose>| -> BTreeMap<String, Pose> {
        let open = members.clone().filter(|(_, robot)| robot.goal.is_open());
        open.filter_map(|(_, robot)| Some((robot.name().to_owned(), field(&robot.goal)?)))
            .collect()
    };
    let pinned = members.clone().filter(|(_, robot)| robot.agent().pinned);
    Memory {
        id_ceiling: dispatcher.id_ceiling(),
        paused: dispatcher.is_paused(),
        goals: open_goals(Goal::newest),
        fallbacks: open_goals(Goal::accepted),
        cables: dispatcher.cables().remember(),
        pinned: pinned
            .map(|(id, robot)| {
                (
                    robot.name().to_owned(),
                    dispatcher.position(id).map(Pose::from),
                )
            })
            .collect(),
    }
}
