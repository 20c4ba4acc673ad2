//! A lone route in a fleet with tethers: what it must avoid, and what follows if it cannot.

use super::Router;
use super::attempt::Failure;
use super::lone_route::Request;
use crate::fleet::context::Context;
use crate::fleet::goals::Blockade;
use crate::fleet::jobs::Job;
use crate::fleet::planning::{refused_ground, stopped_robots};
use crate::fleet::robot::RobotId;
use crate::world::Pose;
use crate::world::{Blocked, KeepOut};

/// Every other robot stands at the end of its itinerary, with its cable as it will lie then.
pub fn job(context: &Context, request: Request) -> Option<Job> {
    let (gate, mut mission) = (context.gate(), context.settings().mission.clone());
    let mut ours = None;
    for (id, robot) in context.robots().all() {
        let mut task = robot.agent.task(context.itinerary_end(id)?.into(), false);
        if id == request.robot {
            (task.goal, ours) = (Some(request.goal), Some(mission.robots.len()));
        }
        mission.robots.push(task);
    }
    context.cables_at_ends().give_tethers(&mut mission.robots);
    mission.keep_out = stopped_robots(context);
    let keep_out = &mut mission.keep_out;
    keep_out.extend(gate.stray_keep_outs().chain(gate.cables_in_doubt()));
    keep_out.extend(claimed_ways(context, request));
    keep_out
        .extend(refused_ground(context, request.robot).filter(|_| request.avoids_refused_ground));
    Some(Job::RouteAmongCables(gate.map()?.clone(), mission, ours?))
}

/// Those of older goals. They hold nobody back who goes home, or to wait.
fn claimed_ways(
    context: &Context,
    Request { robot, goal, .. }: Request,
) -> impl Iterator<Item = KeepOut> {
    let clears_the_floor = context.is_home(robot, goal.position) || context.is_queued(robot);
    let ours = context.goals.get(robot).filter(|_| !clears_the_floor);
    let older = context
        .goals
        .iter()
        .filter(move |it| ours.is_some_and(|ours| it.1.id < ours.id));
    older.filter_map(|(id, _)| {
        Some(
            context.robots()[id]
                .agent
                .keep_out(context.claimed_way(id)?.clone()),
        )
    })
}

impl Router {
    pub(super) fn behind_cables(
        &mut self,
        context: &mut Context,
        id: RobotId,
        target: Pose,
        Blocked { by: mut names, way }: Blocked,
    ) -> Failure {
        names.sort();
        names.dedup();
        let robots = context.robots();
        let movable = names
            .iter()
            .filter_map(|it| robots.find(it).filter(|&it| !robots[it].is_obstacle()));
        let by = Vec::from_iter(movable);
        let in_words = names
            .iter()
            .map(|name| match context.gate().cables.cables().cable(name) {
                Some(_) => format!("{name} and its cable"),
                None => name.clone(),
            });
        let blockade = Blockade {
            names: Vec::from_iter(in_words).join(", and by "),
            has_obstacle: by.len() < names.len(),
            by: by.clone(),
            way,
        };
        if context.destinations[id].newest() == Some(target) {
            context.destinations[id].blockade = Some(blockade);
        }
        let works = |&it: &RobotId| context.stays_put(it, context.schedule[it].steps().len());
        match (
            by.iter().any(works),
            self.blocked(context, id, by.into_iter()),
        ) {
            (true, _) => Failure::BehindWorker,
            (false, failure) => failure,
        }
    }
}
