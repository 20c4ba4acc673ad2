//! A lone route in a fleet with tethers: what it must avoid, and what follows if it cannot.

use std::time::Duration;

use slotmap::SecondaryMap;

use super::Router;
use super::attempt::Failure;
use super::lone_route::Request;
use crate::fleet::context::Context;
use crate::fleet::goals::Blockade;
use crate::fleet::jobs::Job;
use crate::fleet::planning::{refused_ground, stopped_robots};
use crate::fleet::protocol::Time;
use crate::fleet::robot::RobotId;
use crate::world::routing::TripAmongCables;
use crate::world::{Blocked, KeepOut, Pose};

/// How long a goal waits for a flat cable to be wound in, before its robot drives across.
const WAIT_BEFORE_CROSSING: Duration = Duration::from_secs(20);
/// Among cables, a search that finds no plan takes all of its time limit. So it is not repeated for
/// this long, unless a robot that was in the way has moved.
const SEARCH_AGAIN_AFTER: Duration = Duration::from_secs(30);

/// What each robot's last search failed at, and when.
#[derive(Default)]
pub struct FailedSearches(SecondaryMap<RobotId, (Standoff, Time)>);

/// A robot's destination, and the versions of its own itinerary and of those in its way.
type Standoff = (Option<Pose>, Vec<(RobotId, Option<u64>)>);

impl FailedSearches {
    pub fn note(&mut self, context: &Context, id: RobotId) {
        self.0.insert(id, (standoff(context, id), context.now()));
    }

    fn would_fail_again(&self, context: &Context, id: RobotId) -> bool {
        let recent = self
            .0
            .get(id)
            .filter(|it| context.now() < it.1 + SEARCH_AGAIN_AFTER);
        recent.is_some_and(|it| it.0 == standoff(context, id))
    }
}

fn standoff(context: &Context, id: RobotId) -> Standoff {
    let destination = &context.destinations[id];
    let robots = destination
        .blockade
        .iter()
        .flat_map(|it| it.by.iter().chain([&id]));
    let versions = robots.map(|&it| (it, context.schedule.version(it)));
    (destination.newest(), versions.collect())
}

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
    keep_out.extend(claimed_ways(context, request.robot, request.goal));
    keep_out
        .extend(refused_ground(context, request.robot).filter(|_| request.avoids_refused_ground));
    let trip = TripAmongCables {
        mission,
        robot: ours?,
        spared: spared(context, request),
    };
    Some(Job::RouteAmongCables(gate.map()?.clone(), trip))
}

/// A robot cannot go home before one that has crossed its cable. So a new goal first waits for those
/// that work, or are bound for home.
fn spared(context: &Context, Request { robot, goal, .. }: Request) -> Vec<String> {
    let is_new = context.now() < context.destinations[robot].given_at() + WAIT_BEFORE_CROSSING;
    let leaves_soon = |id| {
        let destination = context.destinations[id].newest();
        works(context, id) || destination.is_some_and(|it| context.is_home(id, it.position))
    };
    let others = context
        .robots()
        .all()
        .filter(|_| is_new && !context.is_home(robot, goal.position));
    let spared = others.filter(|(id, other)| !other.is_obstacle() && leaves_soon(*id));
    spared.map(|it| it.1.name().to_owned()).collect()
}

/// Now, or at the end of its itinerary.
fn works(context: &Context, id: RobotId) -> bool {
    context.stays_put(id, context.schedule[id].steps().len())
}

/// Those of older goals. They hold nobody back who goes home, or to wait.
fn claimed_ways(context: &Context, robot: RobotId, goal: Pose) -> impl Iterator<Item = KeepOut> {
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
        mut blocked: Blocked,
    ) -> Failure {
        let robots = context.robots();
        let named = blocked.by.iter().filter_map(|it| robots.find(it));
        let by = Vec::from_iter(named.filter(|&it| !robots[it].is_obstacle()));
        for KeepOut { name, .. } in claimed_ways(context, id, target) {
            let claimant = blocked.by.iter_mut().find(|it| **it == name);
            claimant
                .into_iter()
                .for_each(|it| *it = format!("the way that is kept for {name}"));
        }
        let blockade = Blockade {
            names: blocked.in_words(context.gate().cables.cables()),
            has_obstacle: by.len() < blocked.by.len(),
            by: by.clone(),
            way: blocked.way,
        };
        if context.destinations[id].newest() == Some(target) {
            context.destinations[id].blockade = Some(blockade);
        }
        let is_futile = by.iter().any(|&it| works(context, it))
            || self.failed_searches.would_fail_again(context, id);
        match (is_futile, self.blocked(context, id, by.into_iter())) {
            (true, _) => Failure::BehindCable,
            (false, failure) => failure,
        }
    }
}
