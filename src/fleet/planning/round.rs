//! One round of the segment search: search, leave out a goal that is at fault, and search again.

use std::sync::Arc;
use std::time::Duration;

use super::tethers::add_cables;
use crate::fleet::context::Context;
use crate::fleet::events::Effect;
use crate::fleet::goals::{BadStart, Objection};
use crate::fleet::jobs::{Job, Search};
use crate::fleet::note::Note;
use crate::fleet::protocol::Time;
use crate::fleet::robot::RobotId;
use crate::fleet::settings::Release;
use crate::search::Control;
use crate::world::{
    GoalError, KeepOut, MIN_RADIUS, Map, MetricPlan, NO_WAY_BACK, Obstruction, PlanError, Pose,
    Route, StartError, Task,
};

/// One robot's part in a round.
pub struct Entry {
    pub robot: RobotId,
    pub start: Pose,
    /// Where it might be sent, the best last. `None` if it stays put.
    pub targets: Option<Vec<Pose>>,
    /// Whether a change to its itinerary makes the round's result useless.
    pub is_watched: bool,
}

pub struct Round {
    search: Search,
    search_began_at: Time,
    /// In the order of the mission's robots, each with the targets that are still untried.
    entries: Vec<Entry>,
    versions: Vec<(RobotId, Option<u64>)>,
    /// How many keep-outs are robots or cables. The rest is ground that controllers have refused.
    obstacles: usize,
    /// Whether a plan is wanted even if no goal calls for one.
    is_forced: bool,
    /// Its starts or its robots are no longer true, so its result is of no use.
    is_void: bool,
}

pub enum Outcome {
    Planned(PlannedRound),
    /// No goal is left that calls for a plan.
    Unneeded,
    /// The world has changed during the search.
    Outdated,
    /// The search was cut short before its first plan.
    Interrupted,
    /// With each robot's start and last target.
    Failed(PlanError, Vec<(RobotId, Task)>),
}

/// A plan, and the robot and the target of each of its routes.
pub struct PlannedRound {
    pub plan: MetricPlan,
    pub map: Arc<Map>,
    pub targets: Vec<(RobotId, Option<Pose>)>,
}

/// The ground of each robot that `stays`, where a start in the mission does not cover it.
pub fn keep_outs(context: &Context, stays: impl Fn(RobotId) -> bool) -> Vec<KeepOut> {
    let staying = context.robots().all().filter(|&(id, _)| stays(id));
    let grounds = staying.filter_map(|(id, robot)| Some((robot, context.gate().ground(id)?)));
    let uncovered = grounds.filter(|(robot, ground)| robot.is_leaving || !ground.is_point());
    Vec::from_iter(uncovered.map(|(robot, ground)| robot.agent.keep_out(ground.clone())))
}

/// Under flow, a search does not wait to see where a robot that was stopped will stand: it avoids all
/// its ground.
pub fn stopped_robots(context: &Context) -> Vec<KeepOut> {
    keep_outs(context, |id| context.schedule[id].is_empty())
}

/// The ground that the robot's controller has refused.
pub fn refused_ground(context: &Context, id: RobotId) -> impl Iterator<Item = KeepOut> {
    let stretches = context.schedule[id].refused.stretches.iter();
    stretches.map(move |ground| KeepOut {
        name: format!("the ground that {} refuses", context.robots()[id].name()),
        radius: MIN_RADIUS,
        ground: ground.clone(),
    })
}

/// The heading at the end of a route. A robot that only makes way comes back facing as it did.
pub fn final_heading(context: &Context, id: RobotId, route: &Route) -> Option<f64> {
    let ends = route.pieces.first().zip(route.pieces.last());
    let comes_back =
        route.last_move().is_some() && ends.is_some_and(|it| it.0.start() == it.1.end());
    let measured = context.robots()[id].localisation.newest.last();
    let present = measured.filter(|_| comes_back && !context.schedule[id].moves_from(0));
    (route.goal.and_then(|it| it.heading)).or(present.and_then(|it| it.heading))
}

impl Round {
    /// `None` if no goal calls for a plan, or if there is no map.
    pub fn begin(
        context: &mut Context,
        mut entries: Vec<Entry>,
        keep_out: Vec<KeepOut>,
        is_forced: bool,
    ) -> Option<Self> {
        for entry in entries.iter().filter(|it| it.targets.is_some()) {
            context.destinations[entry.robot].bad_start = None;
        }
        let (robots, mut mission) = (context.robots(), context.settings().mission.clone());
        mission.keep_out = keep_out;
        mission.keep_out.extend(context.gate().stray_keep_outs());
        for entry in &mut entries {
            let mut task = (robots[entry.robot].agent).task(entry.start, entry.targets.is_none());
            task.goal = entry.targets.as_mut().and_then(Vec::pop);
            mission.robots.push(task);
        }
        add_cables(context, &mut mission);
        // Under flow, a search begins after all the steps that have not been given up.
        let has_steps_to_come = context.schedule.iter().any(|it| it.1.has_unreleased());
        if has_steps_to_come && context.has_cables() && context.settings().release == Release::Flow
        {
            context.cables_at_ends().give_tethers(&mut mission.robots);
        }
        let obstacles = mission.keep_out.len();
        for &Entry { robot, .. } in entries.iter().filter(|entry| entry.targets.is_some()) {
            mission.keep_out.extend(refused_ground(context, robot));
        }
        let watched = entries.iter().filter(|it| it.is_watched).map(|it| it.robot);
        let leavers = (robots.all()).filter(|(_, it)| it.is_leaving && it.is_in_trouble());
        // No search would ever end if it began afresh with each move of a stray.
        let watched = (watched.chain(leavers.map(|(id, _)| id)))
            .filter(|&id| !robots[id].state.is_straying());
        let mut round = Self {
            search: Search {
                map: context.gate().map()?.clone(),
                mission,
                control: Control::new(),
                has_queue: robots.members().any(|it| context.is_queued(it.0)),
            },
            search_began_at: context.now(),
            versions: Vec::from_iter(watched.map(|id| (id, context.schedule.version(id)))),
            entries,
            obstacles,
            is_forced,
            is_void: false,
        };
        round.search(context).is_none().then_some(round)
    }

    /// Each robot, with its start and its present target.
    fn tasks(&self) -> impl Iterator<Item = (RobotId, &Task)> {
        let robots = self.entries.iter().map(|it| it.robot);
        robots.zip(&self.search.mission.robots)
    }

    fn search(&mut self, context: &mut Context) -> Option<Outcome> {
        let mut targets = self.tasks().filter_map(|(id, it)| Some((id, it.goal?)));
        if !self.is_forced && !targets.any(|(id, it)| context.destinations[id].needs_plan_for(it)) {
            return Some(Outcome::Unneeded);
        }
        drop(targets);
        (self.search_began_at, self.search.control) = (context.now(), Control::new());
        context
            .notices
            .emit(Effect::Run(Job::Search(self.search.clone())));
        None
    }

    /// Ends the search at its best plan, allowing it `grace` in all to find a first.
    pub fn cut_short(&self, now: Time, grace: Duration) {
        match now - self.search_began_at >= grace {
            true => self.search.control.cancel(),
            false => self.search.control.settle(),
        }
    }

    pub fn void(&mut self) {
        self.is_void = true;
        self.search.control.cancel();
    }

    /// Whether a change to this robot's itinerary would make the result useless.
    pub fn is_voided_by(&self, id: RobotId) -> bool {
        self.versions.iter().any(|it| it.0 == id)
    }

    pub fn void_if_outdated(&mut self, context: &Context) {
        let has_changed = |&(id, version): &(_, _)| context.schedule.version(id) != version;
        let has_left = |it: &Entry| !context.robots().contains(it.robot);
        let has_new_rules = self.search.mission.site != context.settings().mission.site;
        if has_new_rules
            || self.versions.iter().any(has_changed)
            || self.entries.iter().any(has_left)
        {
            self.void();
        }
    }

    /// `None` if it has begun another search.
    pub fn conclude(
        &mut self,
        context: &mut Context,
        result: Result<MetricPlan, PlanError>,
    ) -> Option<Outcome> {
        if let Err(error @ PlanError::Internal(_)) = &result {
            let reason = error.to_string();
            context.notices.note(Note::InternalError { reason });
        }
        self.void_if_outdated(context);
        Some(match result {
            _ if self.is_void => Outcome::Outdated,
            Ok(plan) if self.newer_map_blocks(context, &plan) => Outcome::Outdated,
            Ok(plan) => {
                self.warn_of_traps(context, &plan);
                Outcome::Planned(PlannedRound {
                    targets: self.tasks().map(|(id, task)| (id, task.goal)).collect(),
                    map: self.search.map.clone(),
                    plan,
                })
            }
            Err(PlanError::NotFound(_)) if self.search.control.is_cancelled() => {
                Outcome::Interrupted
            }
            // Nothing else would have the robot tried again on that map.
            Err(PlanError::BadStart { .. }) if self.has_newer_map(context) => {
                self.search.map = context.gate().map()?.clone();
                self.search(context)?
            }
            Err(_) if self.search.mission.keep_out.len() > self.obstacles => {
                self.search.mission.keep_out.truncate(self.obstacles);
                self.search(context)?
            }
            Err(error) if self.leave_out_goal(context, &error).is_some() => self.search(context)?,
            Err(error) if self.leave_out_robot(context, &error).is_some() => {
                self.search(context)?
            }
            Err(error) => {
                let tasks = self.tasks().map(|(id, task)| (id, task.clone()));
                Outcome::Failed(error, tasks.collect())
            }
        })
    }

    fn warn_of_traps(&self, context: &mut Context, plan: &MetricPlan) {
        for ((id, task), route) in self.tasks().zip(&plan.routes) {
            let is_new = task.goal != context.destinations[id].accepted();
            if is_new && route.notes.iter().any(|it| it == NO_WAY_BACK) {
                let reason = context.blame(id, NO_WAY_BACK);
                context.notices.note(Note::Trouble { reason });
            }
        }
    }

    fn has_newer_map(&self, context: &Context) -> bool {
        (context.gate().map()).is_some_and(|map| !Arc::ptr_eq(map, &self.search.map))
    }

    fn newer_map_blocks(&self, context: &Context, plan: &MetricPlan) -> bool {
        let (gate, mut routes) = (context.gate(), self.tasks().zip(&plan.routes));
        self.has_newer_map(context)
            && routes.any(|((id, _), it)| it.pieces.iter().any(|it| gate.map_blocks(id, it)))
    }

    /// Makes an obstacle of a robot that cannot set off, so that the others go on. A pure planner
    /// has nobody to keep working, and refuses the whole request.
    fn leave_out_robot(&mut self, context: &mut Context, error: &PlanError) -> Option<()> {
        let PlanError::BadStart { robot, cause } = error else {
            return None;
        };
        let mut tasks = self.entries.iter().zip(&mut self.search.mission.robots);
        let (entry, task) = tasks.find(|(_, task)| task.name == *robot && !task.pinned)?;
        if !context.has_executors() || matches!(cause, StartError::Tether(_)) {
            return None;
        }
        let advice = "move it or correct its pose, and it rejoins";
        context.destinations[entry.robot].bad_start = Some(BadStart {
            reason: format!("{error}: {advice}"),
            is_off_the_map: matches!(cause, StartError::OutsideMap { .. }),
        });
        (task.pinned, task.goal, self.is_forced) = (true, None, false);
        Some(())
    }

    /// Sends the robot that the error names to its next best target, if the error names one.
    fn leave_out_goal(&mut self, context: &mut Context, error: &PlanError) -> Option<()> {
        let named = match error {
            PlanError::BadGoal { robot, .. } | PlanError::Unreachable { robot, .. } => [robot; 2],
            PlanError::GoalsClash { robot, other, .. }
            | PlanError::GoalsShareZone { robot, other, .. } => [other, robot],
            _ => return None,
        };
        let ranked = named.into_iter().filter_map(|name| {
            let (index, (id, task)) = self.tasks().enumerate().find(|it| it.1.1.name == *name)?;
            Some((context.destinations[id].rank(task.goal?), index))
        });
        let (_, index) = ranked.max_by_key(|&(rank, _)| rank)?;
        let objection = self.objection(context, self.entries[index].robot, error);
        let (entry, mission) = (&mut self.entries[index], &mut self.search.mission);
        let (goal, task) = (
            &mut context.destinations[entry.robot],
            &mut mission.robots[index],
        );
        if task.goal == goal.newest() {
            let reason = error.blaming(&task.name).to_string();
            match error {
                PlanError::BadGoal {
                    cause: GoalError::Closed { .. },
                    ..
                }
                | PlanError::Unreachable {
                    by: Obstruction::Rule,
                    ..
                } => goal.cut_off(reason),
                _ => goal.reject(reason, objection),
            }
        }
        (task.goal, self.is_forced) = (entry.targets.as_mut().and_then(Vec::pop), false);
        Some(())
    }

    /// What is wrong with the goal for good, if anything. A robot that is an obstacle for now, or a
    /// map that is gone, may be all that keeps it from a plan.
    fn objection(&self, context: &Context, id: RobotId, error: &PlanError) -> Option<Objection> {
        let has_obstacles = self.obstacles > 0
            || (self.tasks()).any(|(id, task)| task.pinned && !context.robots()[id].agent.pinned);
        let is_flow = context.settings().release == Release::Flow;
        match error {
            _ if self.has_newer_map(context) => None,
            PlanError::GoalsClash { .. } | PlanError::GoalsShareZone { .. } => None,
            PlanError::BadGoal { cause, .. } => match cause {
                GoalError::NotFinite => Some(Objection::Unreadable),
                GoalError::OutsideMap { .. } => Some(Objection::OffTheMap),
                GoalError::NearWall { goal, .. }
                    if has_obstacles && !context.is_in_wall(id, *goal) =>
                {
                    None
                }
                GoalError::Occupied(_) | GoalError::NearWall { .. } => Some(Objection::Occupied),
                GoalError::Closed { .. } | GoalError::ZoneTaken { .. } => None,
                GoalError::NearAnchor { .. } => Some(Objection::Unreachable),
                _ if has_obstacles => None,
                _ => Some(Objection::Unreachable),
            },
            PlanError::Unreachable { by, .. } => match by {
                Obstruction::Rule => None,
                Obstruction::OtherGoal if is_flow && context.has_executors() => None,
                Obstruction::OtherGoal | Obstruction::Obstacles if has_obstacles => None,
                _ => Some(Objection::Unreachable),
            },
            _ => Some(Objection::Unreachable),
        }
    }
}
