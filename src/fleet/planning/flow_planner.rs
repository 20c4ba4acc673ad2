//! Under flow: gives each robot its route, alone if it can and with those in its way if it must.

use std::time::Duration;

use slotmap::SecondaryMap;

use super::lone_route::{LoneRoute, Priority, Request, is_on_trial};
use super::open_goals::{Attempt, OpenGoals};
use super::paces::Paces;
use super::round::{Entry, Outcome, PlannedRound, Round};
use crate::fleet::dispatch::{Context, Dispatcher};
use crate::fleet::events::{Effect, Note};
use crate::fleet::protocol::{Stage, Time};
use crate::fleet::robot::{Robot, State};
use crate::fleet::settings::Approval;
use crate::fleet::traffic::{RobotId, Timetable, shorten};
use crate::world::routing::{NoRoute, TimedLeg};
use crate::world::{MetricPlan, PlanError, Pose};

/// A robot in the way that has just arrived is left so long to get a new goal of its own.
const GRACE: Duration = Duration::from_millis(300);
/// How long a robot waits for others that are in its way, and under way themselves.
const PATIENCE: Duration = Duration::from_secs(30);
/// How often it is tried meanwhile, if the first of them shows no change.
const RETRY_EVERY: Duration = Duration::from_secs(1);
/// How long a group's plan is improved.
const GROUP_SEARCH: Duration = Duration::from_millis(100);
/// A robot that is about to lose so many seconds in waiting is routed again.
const LONG_WAIT: f64 = 1.0;
/// It gets the new route if that saves so many seconds.
const LEAST_GAIN: f64 = 0.5;
const REROUTE_EVERY: Duration = Duration::from_secs(1);
/// A search takes longer the more steps the fleet has. So after each try for a better route, the
/// next waits this long for each of them.
const REST_PER_STEP: Duration = Duration::from_micros(15);

/// What the planner works on, beside the context.
pub struct Floor<'a> {
    pub timetable: &'a mut Timetable,
    pub paces: &'a Paces,
    /// That of new steps.
    pub stage: Stage,
}

#[derive(Default)]
pub struct FlowPlanner {
    pub open_goals: OpenGoals,
    lone: Option<(LoneRoute, Purpose)>,
    group: Option<Group>,
    rerouted_at: SecondaryMap<RobotId, Time>,
    next_improvement_at: Time,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    OpenGoal,
    /// The robot has a route, on which it is about to wait.
    Improvement,
}

struct Group {
    round: Round,
    /// The robot for whose sake the group is planned, and its target.
    robot: RobotId,
    target: Pose,
    began_at: Time,
}

impl FlowPlanner {
    pub fn routing_since(&self) -> Option<Time> {
        self.lone.as_ref().map(|(route, _)| route.began_at)
    }

    pub fn is_planning_group(&self) -> bool {
        self.group.is_some()
    }

    /// Whether any goal is being tried, or is about to be.
    pub fn is_busy(&self, dispatcher: &Dispatcher) -> bool {
        self.group.is_some() || self.open_goals.next(dispatcher, |_| true).is_some()
    }

    pub fn void_group(&mut self, context: &mut Context) {
        if let Some(group) = &mut self.group {
            group.round.void(context);
        }
    }

    /// Begins whatever searches are due.
    pub fn advance(&mut self, context: &mut Context, floor: &mut Floor) {
        let now = context.dispatcher.now();
        if let Some(group) = &mut self.group {
            group.round.void_if_outdated(context);
            if now - group.began_at >= GROUP_SEARCH {
                group.round.cut_short(context, Duration::MAX);
            }
        }
        while let Some((id, target)) = self
            .open_goals
            .next(&context.dispatcher, |it| self.can_begin(it))
        {
            self.attempt(context, floor, id, target);
            context.repair(floor.timetable);
        }
        if self.can_begin(&Attempt::Reroute) && now >= self.next_improvement_at {
            self.improve(context, floor);
        }
    }

    fn can_begin(&self, attempt: &Attempt) -> bool {
        let involves_everyone = |group: &Group| {
            (self.open_goals.get(group.robot)).is_some_and(|it| it.attempt == Attempt::Everyone)
        };
        match attempt {
            Attempt::Reroute | Attempt::Extend | Attempt::ExtendAnyWay => {
                self.lone.is_none() && !self.group.as_ref().is_some_and(involves_everyone)
            }
            Attempt::Alone | Attempt::Group(_) => self.group.is_none(),
            Attempt::Everyone => self.group.is_none() && self.lone.is_none(),
        }
    }

    fn attempt(&mut self, context: &mut Context, floor: &mut Floor, id: RobotId, target: Pose) {
        let dispatcher = &context.dispatcher;
        if let Some(clash) = self.open_goals.clash(dispatcher, id, target) {
            return self.give_up(context, id, target, Some(clash.to_string()));
        }
        let (itinerary, open) = (&dispatcher.schedule()[id], self.open_goals.entry(id));
        open.since.get_or_insert(dispatcher.now());
        (open.due, open.blocker) = (dispatcher.now(), None);
        let kept = match open.attempt.clone() {
            Attempt::Reroute => itinerary.released(),
            Attempt::Extend | Attempt::ExtendAnyWay => itinerary.steps().len(),
            attempt => return self.plan_group(context, floor, id, target, &attempt),
        };
        let request = Request {
            robot: id,
            goal: target,
            priority: match dispatcher.settings().approval {
                Approval::None if is_on_trial(dispatcher, id) => Priority::Trial,
                Approval::None => Priority::Timely,
                _ => Priority::Last,
            },
            kept,
            avoids_refused_ground: open.attempt != Attempt::ExtendAnyWay,
        };
        context.forecast(floor.timetable, |dispatcher, id| {
            floor.paces.of(dispatcher, id)
        });
        self.route(context, floor, request, Purpose::OpenGoal);
        if self.lone.is_none() {
            self.open_goals.entry(id).due += RETRY_EVERY;
        }
    }

    fn route(&mut self, context: &mut Context, floor: &Floor, request: Request, purpose: Purpose) {
        let pace = floor.paces.of(&context.dispatcher, request.robot);
        let map = context.map.get().cloned();
        if let Some((route, routing)) =
            map.and_then(|map| LoneRoute::begin(&context.dispatcher, map, request, pace))
        {
            self.lone = Some((route, purpose));
            context.notices.emit(Effect::Route(routing));
        }
    }

    /// Looks for a better route for one robot that is about to wait.
    fn improve(&mut self, context: &mut Context, floor: &mut Floor) {
        let (dispatcher, now) = (&context.dispatcher, context.dispatcher.now());
        let is_about_to_wait = |&(id, robot): &(RobotId, &Robot)| {
            let (itinerary, speed) = (
                &dispatcher.schedule()[id],
                floor.paces.speed(dispatcher, id),
            );
            let (turn, dependency) = floor.timetable.precedence().turn(id, dispatcher.schedule());
            dependency.is_some()
                && matches!(robot.state(), State::Standing | State::Driving { .. })
                && self
                    .rerouted_at
                    .get(id)
                    .is_none_or(|&at| now >= at + REROUTE_EVERY)
                && itinerary.length_of(itinerary.released()) < LONG_WAIT * speed * 2.0
                && (robot.agent().extends || turn < itinerary.released() + 8)
                && !is_on_trial(dispatcher, id)
        };
        let waiting = dispatcher
            .robots()
            .members()
            .filter(is_about_to_wait)
            .map(|(id, _)| id);
        let is_allowed =
            dispatcher.settings().approval == Approval::None && !dispatcher.is_paused();
        let Some(id) = waiting
            .filter(|_| is_allowed)
            .min_by_key(|&id| self.rerouted_at.get(id).copied())
        else {
            return;
        };
        self.rerouted_at.insert(id, now);
        self.next_improvement_at = now + REST_PER_STEP * dispatcher.schedule().steps() as u32;
        context.forecast(floor.timetable, |dispatcher, id| {
            floor.paces.of(dispatcher, id)
        });
        let itinerary = &context.dispatcher.schedule()[id];
        let driving_time = itinerary.length() / floor.paces.speed(&context.dispatcher, id);
        if let Some(last) = itinerary
            .steps()
            .back()
            .filter(|it| it.leave > driving_time + 1.0 + LONG_WAIT)
        {
            let request = Request {
                robot: id,
                goal: Pose {
                    position: last.leg.to,
                    heading: last.heading,
                },
                priority: Priority::Timely,
                kept: itinerary.released(),
                avoids_refused_ground: true,
            };
            self.route(context, floor, request, Purpose::Improvement);
        }
    }

    pub fn routed(
        &mut self,
        context: &mut Context,
        floor: &mut Floor,
        result: Result<Vec<TimedLeg>, NoRoute>,
    ) {
        let Some((route, purpose)) = self.lone.take() else {
            return;
        };
        if let Err(NoRoute::Internal(reason)) = &result {
            context.notices.note(Note::InternalError {
                reason: reason.clone(),
            });
        }
        let (dispatcher, id) = (&context.dispatcher, route.robot);
        let Some(kept) = route.kept(dispatcher) else {
            return;
        };
        match (purpose, result) {
            (Purpose::Improvement, Ok(legs)) => {
                let arrival = dispatcher.schedule()[id]
                    .steps()
                    .back()
                    .map(|it| it.leave - LEAST_GAIN);
                if legs.last().map(|it| it.leave) < arrival {
                    let (revision, _) = route.revision(dispatcher, kept, legs, floor.stage);
                    context.try_revise(floor.timetable, vec![revision]);
                }
            }
            (Purpose::Improvement, Err(_)) => {}
            _ if self.open_goals.need(dispatcher, id) != Some(route.goal) => {}
            (Purpose::OpenGoal, Ok(legs)) => {
                let (revision, is_whole) = route.revision(dispatcher, kept, legs, floor.stage);
                match (
                    context.try_revise(floor.timetable, vec![revision]),
                    is_whole,
                ) {
                    (true, true) => self.accept(context, id, route.goal),
                    (true, false) => self.await_trial(context, id),
                    (false, _) => self.escalate(context, &route, kept, None),
                }
            }
            (Purpose::OpenGoal, Err(NoRoute::Blocked(owners))) => {
                self.escalate(context, &route, kept, Some(route.owners(owners)));
            }
            (Purpose::OpenGoal, Err(NoRoute::Walls | NoRoute::Internal(_))) => {
                // Such a goal is most likely refused, and must not disturb the route in force.
                if dispatcher.settings().goal_tolerance > 0.0 {
                    self.make_way_for_new_goal(context, id);
                }
                self.open_goals
                    .entry(id)
                    .try_next(Attempt::Alone, context.dispatcher.now());
            }
        }
    }

    /// The rest of the route follows once the robot has driven its trial.
    fn await_trial(&mut self, context: &mut Context, id: RobotId) {
        // The trial takes it away even from a goal that it had reached.
        context.dispatcher.goal_mut(id).drop_plan();
        self.open_goals.entry(id).trial = context.dispatcher.schedule().version(id);
    }

    /// A lone route has failed: for these `blockers`, or with `None`, as others had moved on.
    fn escalate(
        &mut self,
        context: &mut Context,
        route: &LoneRoute,
        kept: usize,
        blockers: Option<Vec<RobotId>>,
    ) {
        let (id, now) = (route.robot, context.dispatcher.now());
        let was_conclusive = kept == context.dispatcher.schedule()[id].steps().len();
        self.make_way_for_new_goal(context, id);
        let dispatcher = &context.dispatcher;
        let has_refused_ground = !dispatcher.robots()[id].failures.refused_ground().is_empty();
        let blockers = blockers.map(|all| {
            Vec::from_iter(
                all.into_iter()
                    .filter(|&it| dispatcher.robots().contains(it)),
            )
        });
        let may_leave = |&other: &RobotId| {
            let is_untried = || {
                self.open_goals
                    .get(other)
                    .is_none_or(|it| it.attempt == Attempt::Reroute)
            };
            !dispatcher.schedule()[other].is_empty()
                || dispatcher.robots()[other].state().is_awaited()
                || self.open_goals.need(dispatcher, other).is_some() && is_untried()
        };
        let will_clear = blockers.iter().flatten().any(may_leave);
        let open = self.open_goals.entry(id);
        let waited = now - *open.since.get_or_insert(now);
        let first = blockers.as_ref().and_then(|all| all.first());
        open.blocker = first.map(|&it| (it, dispatcher.schedule().version(it)));
        let again = if open.attempt == Attempt::Reroute {
            Attempt::Extend
        } else {
            open.attempt.clone()
        };
        match blockers {
            _ if !was_conclusive => open.try_next(again, now),
            None if waited < RETRY_EVERY => open.try_next(again, now + waited / 2),
            Some(all) if all.is_empty() && has_refused_ground && again == Attempt::Extend => {
                open.try_next(Attempt::ExtendAnyWay, now);
            }
            _ if will_clear && waited < PATIENCE => open.try_next(again, now + RETRY_EVERY),
            _ if waited < GRACE => open.try_next(again, now + GRACE),
            blockers => open.try_next(Attempt::Group(blockers.unwrap_or_default()), now),
        }
    }

    /// Ends a route to an older goal at the first place where the robot is in nobody's way.
    fn make_way_for_new_goal(&mut self, context: &mut Context, id: RobotId) {
        let dispatcher = &mut context.dispatcher;
        if dispatcher.robots()[id].goal.is_rejected() {
            return;
        }
        let (schedule, reservations) = dispatcher.schedule_mut();
        let steps = schedule[id].steps().len();
        shorten(schedule, reservations, id, steps);
        if schedule[id].steps().len() < steps {
            dispatcher.goal_mut(id).interrupt_plan();
        }
    }

    /// The group's plan begins where all itineraries end, and yields to them all.
    fn plan_group(
        &mut self,
        context: &mut Context,
        floor: &mut Floor,
        id: RobotId,
        target: Pose,
        attempt: &Attempt,
    ) {
        let dispatcher = &context.dispatcher;
        let entry = |(other, robot): (RobotId, &Robot)| {
            let is_member = match attempt {
                Attempt::Alone if other != id => return None,
                Attempt::Group(members) => other == id || members.contains(&other),
                _ => true,
            };
            let end = dispatcher.schedule()[other]
                .steps()
                .back()
                .map(|step| step.leg.to);
            let pending = self
                .open_goals
                .pending(dispatcher, other)
                .filter(|_| *attempt == Attempt::Everyone);
            let can_move =
                !robot.is_obstacle() && (end.is_some() || robot.state() == State::Standing);
            Some(Entry {
                robot: other,
                start: end.or(dispatcher.position_on_ground(other))?.into(),
                targets: (is_member && can_move)
                    .then(|| Vec::from_iter(pending.or(self.open_goals.target(dispatcher, other)))),
                is_watched: is_member,
            })
        };
        let entries = dispatcher.robots().members().filter_map(entry).collect();
        let began_at = dispatcher.now();
        let outcome = context
            .map
            .get()
            .cloned()
            .map(|map| Round::begin(context, map, entries, false));
        self.take(
            context,
            floor,
            (id, target, began_at),
            outcome.unwrap_or(Outcome::Unneeded),
        );
    }

    pub fn searched(
        &mut self,
        context: &mut Context,
        floor: &mut Floor,
        result: Result<MetricPlan, PlanError>,
    ) {
        if let Some(Group {
            round,
            robot,
            target,
            began_at,
        }) = self.group.take()
        {
            let outcome = round.conclude(context, result);
            self.take(context, floor, (robot, target, began_at), outcome);
        }
    }

    fn take(
        &mut self,
        context: &mut Context,
        floor: &mut Floor,
        (robot, target, began_at): (RobotId, Pose, Time),
        outcome: Outcome,
    ) {
        let (mut is_outdated, mut error) = (false, None);
        match outcome {
            Outcome::Searching(round) => {
                return self.group = Some(Group {
                    round,
                    robot,
                    target,
                    began_at,
                });
            }
            Outcome::Planned(planned) => _ = self.adopt(context, floor, &planned),
            Outcome::Outdated | Outcome::Interrupted => is_outdated = true,
            Outcome::Failed(_, cause) => error = Some(cause),
            Outcome::Unneeded => {}
        }
        let (dispatcher, now) = (&context.dispatcher, context.dispatcher.now());
        if !dispatcher.robots().contains(robot)
            || self.open_goals.need(dispatcher, robot) != Some(target)
        {
            return;
        }
        let (goal, open) = (
            &dispatcher.robots()[robot].goal,
            self.open_goals.entry(robot),
        );
        let next = match &open.attempt {
            _ if is_outdated => Some(Attempt::Extend),
            _ if goal.is_rejected_outright() => None,
            Attempt::Alone => Some(Attempt::Group(Vec::new())),
            // Only obstacles are in the way, and the search has said so.
            Attempt::Group(members)
                if members.is_empty() && error.is_none() && goal.is_rejected() =>
            {
                None
            }
            Attempt::Group(_) => Some(Attempt::Everyone),
            Attempt::Everyone => None,
            _ => return,
        };
        match next {
            Some(attempt) => open.try_next(attempt, now),
            None => {
                let name = dispatcher.robots()[robot].name();
                let reason =
                    error.map(|error| format!("{name}: no plan includes its goal: {error}"));
                self.give_up(context, robot, target, reason);
            }
        }
    }

    /// Appends a plan of the segment search to the schedule, if it still fits.
    pub fn adopt(
        &mut self,
        context: &mut Context,
        floor: &mut Floor,
        planned: &PlannedRound,
    ) -> bool {
        let revisions = planned.revisions(context.dispatcher.schedule(), floor.stage);
        let fits = context.try_revise(floor.timetable, revisions);
        for &(id, target) in planned.targets.iter().filter(|_| fits) {
            target
                .into_iter()
                .for_each(|target| self.accept(context, id, target));
            self.rerouted_at.insert(id, context.dispatcher.now());
        }
        fits
    }

    fn accept(&mut self, context: &mut Context, id: RobotId, target: Pose) {
        context.dispatcher.goal_mut(id).accept(Some(target));
        self.open_goals.close(&context.dispatcher, id, target);
        if context.notices.failure().is_some() {
            context.show_problems();
        }
    }

    fn give_up(
        &mut self,
        context: &mut Context,
        id: RobotId,
        target: Pose,
        reason: Option<String>,
    ) {
        let goal = context.dispatcher.goal_mut(id);
        if let Some(reason) = reason.filter(|_| goal.newest() == Some(target)) {
            goal.reject(reason, false);
        }
        self.open_goals.set_back(&context.dispatcher, id, target);
        context.show_problems();
    }
}
