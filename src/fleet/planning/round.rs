//! One round of the segment search: search, leave out a goal that is at fault, and search again.

use std::sync::Arc;
use std::time::Duration;

use crate::fleet::dispatch::{Context, Dispatcher};
use crate::fleet::events::{Effect, Note, Search};
use crate::fleet::protocol::{Stage, Time};
use crate::fleet::robot::Robot;
use crate::fleet::settings::Release;
use crate::fleet::traffic::{Revision, RobotId, Schedule, Step, end_of_schedule};
use crate::world::routing::TimedLeg;
use crate::world::{
    KeepOut, MIN_RADIUS, Map, MetricPlan, Mission, PlanError, Polyline, Pose, Route, Task,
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
    map: Arc<Map>,
    mission: Mission,
    /// In the order of the mission's robots, each with the targets that are still untried.
    entries: Vec<Entry>,
    versions: Vec<(RobotId, Option<u64>)>,
    /// How many keep-outs are robots. The rest is ground that controllers have refused.
    obstacles: usize,
    /// Whether a plan is wanted even if no goal calls for one.
    is_forced: bool,
    search_began_at: Time,
    cut: Cut,
}

/// How far the running search has been told to end.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cut {
    No,
    Settled,
    Cancelled,
    /// Its starts or its robots are no longer true, so its result is of no use.
    Void,
}

pub enum Outcome {
    /// A search is running.
    Searching(Round),
    Planned(PlannedRound),
    /// No goal is left that calls for a plan.
    Unneeded,
    /// The world has changed during the search.
    Outdated,
    /// The search was cut short before its first plan.
    Interrupted,
    Failed(Round, PlanError),
}

/// A plan, and the robot and the target of each of its routes.
pub struct PlannedRound {
    pub plan: MetricPlan,
    pub map: Arc<Map>,
    pub targets: Vec<(RobotId, Option<Pose>)>,
}

impl PlannedRound {
    /// Under flow: the plan as steps that follow every robot's last, in the order of its segments.
    pub fn revisions(&self, schedule: &Schedule, stage: Stage) -> Vec<Revision> {
        let start = end_of_schedule(schedule);
        let revision = |(route, &(robot, _)): (&Route, &(RobotId, _))| {
            let mut steps = Vec::new();
            let heading = route.goal.and_then(|goal| goal.heading);
            let is_needed = |&(segment, piece): &(usize, &Polyline)| {
                !piece.is_point()
                    || segment == 0 && route.goal.is_some() && route.last_move().is_none()
            };
            for (segment, piece) in route.pieces.iter().enumerate().filter(is_needed) {
                let legs = piece.legs().flat_map(|leg| {
                    TimedLeg {
                        leg,
                        enter: 0.0,
                        leave: 0.0,
                    }
                    .steps()
                });
                let legs: Vec<_> = legs.map(|it| it.leg).collect();
                let time =
                    |steps: usize| start + segment as f64 + steps as f64 / (legs.len() + 1) as f64;
                steps.extend(legs.iter().enumerate().map(|(index, &leg)| Step {
                    leg,
                    stage,
                    heading: None,
                    enter: time(index),
                    leave: time(index + 1),
                }));
            }
            steps.last_mut()?.heading = heading;
            let kept = schedule[robot].steps().len();
            Some(Revision { robot, kept, steps })
        };
        self.plan
            .routes
            .iter()
            .zip(&self.targets)
            .filter_map(revision)
            .collect()
    }
}

impl Round {
    pub fn begin(
        context: &mut Context,
        map: Arc<Map>,
        mut entries: Vec<Entry>,
        is_forced: bool,
    ) -> Outcome {
        let dispatcher = &context.dispatcher;
        let task = |entry: &mut Entry| {
            let agent = dispatcher.robots()[entry.robot].agent();
            Task {
                name: agent.name.clone(),
                radius: agent.radius,
                start: entry.start,
                goal: entry.targets.as_mut().and_then(Vec::pop),
                pinned: entry.targets.is_none(),
                tether: None,
            }
        };
        let mut mission = Mission {
            robots: entries.iter_mut().map(task).collect(),
            keep_out: obstacles(dispatcher).collect(),
            ..dispatcher.settings().empty_mission()
        };
        dispatcher.add_cables_to(&mut mission);
        let obstacles = mission.keep_out.len();
        let movers = entries.iter().filter(|entry| entry.targets.is_some());
        (mission.keep_out).extend(movers.flat_map(|entry| refused_ground(dispatcher, entry.robot)));
        let watched = entries
            .iter()
            .filter(|entry| entry.is_watched)
            .map(|it| it.robot);
        let leavers = dispatcher
            .robots()
            .all()
            .filter(|(_, it)| it.is_leaving() && it.is_in_trouble());
        let version = |robot| (robot, dispatcher.schedule().version(robot));
        let round = Self {
            map,
            mission,
            versions: watched
                .chain(leavers.map(|(id, _)| id))
                .map(version)
                .collect(),
            entries,
            obstacles,
            is_forced,
            search_began_at: dispatcher.now(),
            cut: Cut::No,
        };
        round.search(context)
    }

    /// Each robot, with its start and its present target.
    pub fn tasks(&self) -> impl Iterator<Item = (RobotId, &Task)> + Clone {
        self.entries
            .iter()
            .map(|it| it.robot)
            .zip(&self.mission.robots)
    }

    fn search(mut self, context: &mut Context) -> Outcome {
        let robots = context.dispatcher.robots();
        let has_news = self
            .tasks()
            .any(|(id, task)| (task.goal).is_some_and(|goal| robots[id].goal.needs_plan_for(goal)));
        if !has_news && !self.is_forced {
            return Outcome::Unneeded;
        }
        context.notices.emit(Effect::Search(Search {
            map: self.map.clone(),
            mission: self.mission.clone(),
        }));
        (self.search_began_at, self.cut) = (context.dispatcher.now(), Cut::No);
        Outcome::Searching(self)
    }

    /// Ends the search at its best plan, allowing it `grace` in all to find a first.
    pub fn cut_short(&mut self, context: &mut Context, grace: Duration) {
        match context.dispatcher.now() >= self.search_began_at.saturating_add(grace) {
            true => self.cut(context, Cut::Cancelled),
            false => self.cut(context, Cut::Settled),
        }
    }

    pub fn void(&mut self, context: &mut Context) {
        self.cut(context, Cut::Void);
    }

    pub fn void_if_outdated(&mut self, context: &mut Context) {
        if self.is_outdated(&context.dispatcher) {
            self.void(context);
        }
    }

    fn cut(&mut self, context: &mut Context, cut: Cut) {
        if self.cut < cut {
            self.cut = cut;
            context.notices.emit(match cut {
                Cut::Settled => Effect::SettleSearch,
                _ => Effect::CancelSearch,
            });
        }
    }

    fn is_outdated(&self, dispatcher: &Dispatcher) -> bool {
        let has_changed =
            |&(id, version): &(RobotId, _)| dispatcher.schedule().version(id) != version;
        self.cut == Cut::Void
            || self.versions.iter().any(has_changed)
            || !self
                .entries
                .iter()
                .all(|it| dispatcher.robots().contains(it.robot))
    }

    pub fn conclude(
        mut self,
        context: &mut Context,
        result: Result<MetricPlan, PlanError>,
    ) -> Outcome {
        if let Err(error @ PlanError::Internal(_)) = &result {
            let reason = error.to_string();
            context.notices.note(Note::InternalError { reason });
        }
        match result {
            _ if self.is_outdated(&context.dispatcher) => Outcome::Outdated,
            Ok(plan) if self.newer_map_blocks(context, &plan) => Outcome::Outdated,
            Ok(plan) => Outcome::Planned(PlannedRound {
                targets: self.tasks().map(|(id, task)| (id, task.goal)).collect(),
                map: self.map,
                plan,
            }),
            Err(PlanError::NotFound(_)) if self.cut == Cut::Cancelled => Outcome::Interrupted,
            Err(_) if self.mission.keep_out.len() > self.obstacles => {
                self.mission.keep_out.truncate(self.obstacles);
                self.search(context)
            }
            Err(error) => match self.goal_at_fault(&context.dispatcher, &error) {
                Some(index) => {
                    self.leave_out(&mut context.dispatcher, index, &error);
                    self.search(context)
                }
                None => Outcome::Failed(self, error),
            },
        }
    }

    fn newer_map_blocks(&self, context: &Context, plan: &MetricPlan) -> bool {
        let is_newer = context
            .map
            .get()
            .is_some_and(|map| !Arc::ptr_eq(map, &self.map));
        is_newer
            && plan.routes.iter().any(|route| {
                let clearance = self.mission.wall_clearance(route.radius);
                route
                    .pieces
                    .iter()
                    .any(|piece| context.map.blocks(piece, clearance))
            })
    }

    /// Of two goals that clash, an accepted one prevails, and else the older.
    fn goal_at_fault(&self, dispatcher: &Dispatcher, error: &PlanError) -> Option<usize> {
        let named = match error {
            PlanError::BadGoal { robot, .. } | PlanError::Unreachable { robot, .. } => vec![robot],
            PlanError::GoalsClash { robot, other, .. } => vec![other, robot],
            _ => return None,
        };
        let tasks = &self.mission.robots;
        let indices = named
            .into_iter()
            .filter_map(|name| tasks.iter().position(|it| it.name == *name));
        indices
            .filter(|&index| tasks[index].goal.is_some())
            .max_by_key(|&index| {
                let goal = &dispatcher.robots()[self.entries[index].robot].goal;
                (tasks[index].goal != goal.accepted(), goal.given_at())
            })
    }

    fn leave_out(&mut self, dispatcher: &mut Dispatcher, index: usize, error: &PlanError) {
        // A robot that is an obstacle for now may be all that is wrong with the goal.
        let stays_for_now =
            |(id, task): (RobotId, &Task)| task.pinned && !dispatcher.robots()[id].agent().pinned;
        let may_pass = matches!(error, PlanError::GoalsClash { .. })
            || self.obstacles > 0
            || self.tasks().any(stays_for_now);
        let (entry, task) = (&mut self.entries[index], &mut self.mission.robots[index]);
        let goal = dispatcher.goal_mut(entry.robot);
        if task.goal == goal.newest() {
            goal.reject(error.blaming(&task.name).to_string(), !may_pass);
        }
        task.goal = entry.targets.as_mut().and_then(Vec::pop);
        self.is_forced = false;
    }
}

/// The ground of each robot in trouble that the mission's tasks do not cover.
pub fn obstacles(dispatcher: &Dispatcher) -> impl Iterator<Item = KeepOut> {
    // Under flow, a search does not wait to see where a robot that was stopped will stand.
    let is_flow = dispatcher.settings().release == Release::Flow;
    let has_no_way_on = move |&(id, robot): &(RobotId, &Robot)| {
        robot.state().trouble().is_some() || is_flow && dispatcher.schedule()[id].is_empty()
    };
    dispatcher
        .robots()
        .all()
        .filter(has_no_way_on)
        .filter_map(|(id, robot)| {
            let ground = dispatcher.reservations().ground(id)?;
            (robot.is_leaving() || !ground.is_point()).then(|| KeepOut {
                name: robot.name().to_owned(),
                radius: robot.agent().radius,
                ground: ground.clone(),
            })
        })
}

pub fn refused_ground(dispatcher: &Dispatcher, id: RobotId) -> impl Iterator<Item = KeepOut> {
    let robot = &dispatcher.robots()[id];
    robot
        .failures
        .refused_ground()
        .iter()
        .map(|ground| KeepOut {
            name: format!("the ground that {} refuses", robot.name()),
            radius: MIN_RADIUS,
            ground: ground.clone(),
        })
}
