//! Has waiting places searched for, and sends robots to them.

use std::sync::Arc;
use std::time::Duration;

use super::queues::{contenders, kept_ground};
use super::{admitted, are_rivals, must_move, parking, queue_for_a_route, redirect};
use crate::fleet::context::Context;
use crate::fleet::events::Effect;
use crate::fleet::goals::{Hindrance, Phase, Wait};
use crate::fleet::jobs::Job;
use crate::fleet::note::Note;
use crate::fleet::policy::Policy;
use crate::fleet::robot::RobotId;
use crate::world::routing::{Need, Placement, Queueing, Spot, Waiter};
use crate::world::{Map, Point, Polyline};

/// A goal that has had no route for this long may be shut in.
const SUSPICION: Duration = Duration::from_millis(300);
/// After this long, its robot gets off other robots' goals.
const SQUATTING: Duration = Duration::from_secs(2);
/// A robot that is more seconds than this from its goal is not yet next, if another is nearer.
const NEAR: f64 = 15.0;
/// Beyond the stray tolerance, in metres.
const SPARE: f64 = 0.01;

#[derive(Default)]
pub struct Places {
    /// The last search. No other begins until that would differ.
    last: Option<(Arc<Map>, Queueing)>,
    /// The newest goal among its waiters.
    last_goal_id: Option<u64>,
    /// While a search runs: each robot that it names by an index, and its goal's id.
    owners: Option<Vec<(RobotId, Option<u64>)>>,
}

impl Places {
    pub fn search_if_due(&mut self, context: &mut Context) {
        let Some(map) = context
            .gate()
            .map()
            .filter(|_| self.owners.is_none() && context.has_executors())
        else {
            return;
        };
        let needs = needs(context);
        if needs.is_empty() {
            return self.last = None;
        }
        let goal_id = needs
            .iter()
            .filter_map(|it| Some(context.goals.get(it.0)?.id))
            .max();
        let has_new_goal = std::mem::replace(&mut self.last_goal_id, goal_id) < goal_id;
        let ids = context.robots().ids();
        let queueing = Queueing {
            mission: context.settings().mission.clone(),
            spare: context.settings().stray_tolerance + SPARE,
            spots: spots(context, &ids),
            cables: cables(context),
            waiters: Vec::from_iter(needs.into_iter().filter_map(|it| waiter(context, &ids, it))),
        };
        let is_answered = |(last_map, last): &(Arc<Map>, Queueing)| {
            Arc::ptr_eq(last_map, map) && last.asks_the_same(&queueing)
        };
        if has_new_goal || !self.last.as_ref().is_some_and(is_answered) {
            let with_goal = |id| (id, context.goals.get(id).map(|it| it.id));
            self.owners = Some(ids.into_iter().map(with_goal).collect());
            self.last = Some((map.clone(), queueing.clone()));
            let job = Job::FindPlaces(map.clone(), queueing);
            context.notices.emit(Effect::Run(job));
        }
    }

    pub fn found(
        &mut self,
        context: &mut Context,
        policy: &mut dyn Policy,
        result: Result<Vec<Placement>, String>,
    ) {
        let (Some(owners), Some((_, queueing))) = (self.owners.take(), &self.last) else {
            return;
        };
        let placements = result.unwrap_or_else(|reason| {
            context.notices.note(Note::InternalError { reason });
            vec![Placement::default(); queueing.waiters.len()]
        });
        let (needs, mut is_outdated) = (needs(context), false);
        for (waiter, Placement { place, shut_in_by }) in queueing.waiters.iter().zip(placements) {
            let (id, goal_id) = owners[waiter.owner];
            if context.goals.get(id).map(|it| it.id) != goal_id
                || !needs.contains(&(id, waiter.need))
            {
                is_outdated = true;
                continue;
            }
            if !waiter.need.has_goal() {
                place
                    .into_iter()
                    .for_each(|it| parking::send(context, policy, id, it));
                continue;
            }
            let shut_in = shut_in_by.map(|(by, way)| Hindrance::ShutIn(owners[by].0, way));
            match (waiter.need, context.goals[id].wait().is_some(), shut_in) {
                (Need::IfShutIn, true, None) => {
                    context.goals[id].phase = Phase::Queued(Wait::new(Hindrance::Lifted));
                    continue;
                }
                (Need::IfShutIn, _, Some(hindrance)) if place.is_some() => {
                    context.goals[id].phase = Phase::Queued(Wait::new(hindrance));
                }
                (Need::Aside, false, _) if place.is_some() => {
                    queue_for_a_route(context, id);
                }
                // With no place to wait, it may as well keep trying.
                (Need::IfShutIn, true, Some(_)) => {
                    context.goals[id].phase = admitted(context, true);
                    context.goals[id]
                        .pose
                        .into_iter()
                        .for_each(|it| redirect(context, policy, id, it));
                }
                _ => {}
            }
            if let Phase::Queued(wait) = &mut context.goals[id].phase {
                (wait.place, wait.has_no_room) = (place, place.is_none());
                place
                    .into_iter()
                    .for_each(|it| redirect(context, policy, id, it.into()));
            }
        }
        self.last.take_if(|_| is_outdated);
    }
}

/// The robots that need a place, or may, the first in rank first.
fn needs(context: &Context) -> Vec<(RobotId, Need)> {
    let (contenders, mut needs) = (contenders(context), Vec::new());
    let works = !context.settings().stay_at_goal.is_zero();
    for &(id, spot) in &contenders {
        let Some(wait) = context.goals[id].wait() else {
            continue;
        };
        let need = match wait.hindrance {
            Hindrance::ShutIn(..) => Need::IfShutIn,
            Hindrance::Taken(keeper) if is_worth_coming(context, keeper) => {
                let is_rival =
                    |it: &&(RobotId, Point)| are_rivals(context, (id, spot), (it.0, &it.1.into()));
                let rivals = contenders.iter().filter(is_rival);
                match rivals.min_by_key(|it| context.seconds_to(it.0, it.1) > NEAR) {
                    Some(&(next, _)) if next == id => Need::Front,
                    _ => Need::Behind,
                }
            }
            _ if wait.place.is_some() || must_move(context, id) => Need::Aside,
            _ => continue,
        };
        needs.push((id, need));
    }
    for (id, _) in context.robots().members().filter(|it| !it.1.is_obstacle()) {
        let destination = &context.destinations[id];
        needs.extend(parking::need(context, id).map(|it| (id, it)));
        let Some(&Phase::Admitted { since, .. }) = context.goals.get(id).map(|it| &it.phase) else {
            continue;
        };
        let has_no_route = destination.is_unplanned() && !destination.is_rejected_outright();
        let waited = context.now() - since;
        let is_stuck = destination.is_rejected() || destination.blockade.is_some();
        let squats = has_no_route && waited > SQUATTING && is_stuck && must_move(context, id);
        if squats || destination.is_rejected() && context.forbidden_stay(id).is_some() {
            needs.push((id, Need::Aside));
        } else if has_no_route && waited > SUSPICION && works && !context.has_cables() {
            needs.push((id, Need::IfShutIn));
        }
    }
    // A tethered robot waits where it is, or at home.
    needs.retain(|it| context.robots()[it.0].agent.reel.is_none());
    needs
}

/// Nobody crowds round a robot that a person must see to, round a spot that cannot be got to, or
/// where cables need room to swing.
fn is_worth_coming(context: &Context, keeper: RobotId) -> bool {
    !context.has_cables()
        && context.robots().contains(keeper)
        && !context.robots()[keeper].is_obstacle()
        && (context.is_working(keeper) || !context.destinations[keeper].is_rejected())
}

/// Where the cables will lie, and the ways that they block.
fn cables(context: &Context) -> Vec<Polyline> {
    let cables = (context.has_cables()).then(|| context.cables_at_ends());
    let lines = cables.iter().flat_map(|it| it.iter()).map(|it| it.1.line());
    let blockades = context
        .destinations
        .iter()
        .filter(|it| context.robots()[it.0].agent.reel.is_some());
    lines
        .chain(blockades.filter_map(|it| Some(it.1.blockade.as_ref()?.way.clone())))
        .collect()
}

fn waiter(context: &Context, ids: &[RobotId], (id, need): (RobotId, Need)) -> Option<Waiter> {
    let (goal, position) = (
        context.goals.get(id),
        context.supervisor.position_on_ground(id)?,
    );
    Some(Waiter {
        owner: ids.iter().position(|&it| it == id)?,
        radius: context.robots()[id].agent.radius,
        position,
        goal: if need.has_goal() {
            goal?.pose?.position
        } else {
            position
        },
        place: goal.and_then(|it| it.wait()?.place),
        need,
    })
}

fn spots(context: &Context, ids: &[RobotId]) -> Vec<Spot> {
    let (mut spots, works) = (Vec::new(), !context.settings().stay_at_goal.is_zero());
    for (owner, &id) in ids.iter().enumerate() {
        let (robot, radius) = (&context.robots()[id], context.robots()[id].agent.radius);
        let goal = context.goals.get(id).and_then(|it| it.open_pose());
        let is_coming = goal.is_some_and(|it| !context.destinations[id].needs_plan_for(it));
        let is_fixed = robot.is_obstacle() || context.is_working(id) || works && is_coming;
        let Some(ground) = kept_ground(context, id).or(context.resting_place(id).map(Into::into))
        else {
            continue;
        };
        let steps = ground
            .legs()
            .filter(|it| it.from != it.to)
            .flat_map(|it| it.steps(radius));
        let positions = [ground.start()].into_iter().chain(steps.map(|it| it.to));
        spots.extend(positions.map(|position| Spot {
            position,
            radius,
            owner,
            is_fixed,
        }));
    }
    spots
}
