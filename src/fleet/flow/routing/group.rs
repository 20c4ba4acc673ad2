//! The segment search for a robot that cannot get through alone, and for those in its way.

use std::time::Duration;

use super::Router;
use super::attempt::{Attempt, Failure};
use super::lone_route::timed;
use super::open_goals::need;
use crate::fleet::context::Context;
use crate::fleet::flow::ordering::Revision;
use crate::fleet::itinerary::Step;
use crate::fleet::planning::{Entry, Outcome, PlannedRound, Round, final_heading, stopped_robots};
use crate::fleet::protocol::{Stage, Time};
use crate::fleet::robot::{RobotId, State};
use crate::world::{MetricPlan, PlanError, Pose, Route};

/// How long a group's plan is improved.
const GROUP_SEARCH: Duration = Duration::from_millis(100);

pub struct Group {
    pub round: Round,
    /// The robot for whose sake the group is planned, and its target.
    pub robot: RobotId,
    target: Pose,
    began_at: Time,
}

impl Group {
    pub fn advance(&mut self, context: &Context) {
        self.round.void_if_outdated(context);
        if context.now() - self.began_at >= GROUP_SEARCH {
            self.round.cut_short(context.now(), Duration::MAX);
        }
    }
}

impl Router {
    /// The group's plan begins where all itineraries end, and yields to them all.
    pub(super) fn plan_group(&mut self, context: &mut Context, robot: RobotId, target: Pose) {
        let (attempt, began_at) = (self.open_goals.attempt(robot), context.now());
        let entries = context.robots().members().filter_map(|(id, member)| {
            let (goal, end) = (&context.destinations[id], context.schedule[id].end());
            let (is_member, pending) = match attempt {
                Attempt::Everyone if !can_meet(context, robot, id) => (false, None),
                Attempt::Everyone => (true, goal.pending(began_at)),
                Attempt::Group(members) => (id == robot || members.contains(&id), None),
                _ => (id == robot).then_some((true, None))?,
            };
            let can_move = !context.stays_put(id, context.schedule[id].steps().len())
                && (end.is_some() || member.state == State::Standing);
            let target = pending.or(goal.target(began_at, context.settings().auto_replan));
            Some(Entry {
                robot: id,
                start: context.itinerary_end(id)?.into(),
                targets: (is_member && can_move).then(|| Vec::from_iter(target)),
                is_watched: is_member,
            })
        });
        let (entries, keep_out) = (entries.collect(), stopped_robots(context));
        match Round::begin(context, entries, keep_out, false) {
            Some(round) => {
                self.group = Some(Group {
                    round,
                    robot,
                    target,
                    began_at,
                })
            }
            None => self.fail(context, robot, target, Failure::NoPlan, None),
        }
    }

    pub fn searched(
        &mut self,
        context: &mut Context,
        stage: Stage,
        result: Result<MetricPlan, PlanError>,
    ) {
        let outcome = (self.group.as_mut()).and_then(|it| it.round.conclude(context, result));
        let Some(Group { robot, target, .. }) = self.group.take_if(|_| outcome.is_some()) else {
            return;
        };
        if let Some(Outcome::Planned(planned)) = &outcome {
            self.adopt(context, stage, planned);
            if planned.targets.contains(&(robot, Some(target))) {
                context.destinations[robot].withdraw_refusal(target);
            }
        }
        if need(context, robot) != Some(target) {
            return;
        }
        let (failure, cause) = match outcome {
            Some(Outcome::Outdated | Outcome::Interrupted) => (Failure::Outdated, None),
            _ if context.destinations[robot].is_rejected_outright() => (Failure::GoalRefused, None),
            Some(Outcome::Failed(error, _)) => (Failure::NoPlan, Some(error)),
            _ if context.destinations[robot].is_rejected() => (Failure::GoalLeftOut, None),
            _ => (Failure::NoPlan, None),
        };
        let reason =
            cause.map(|it| context.blame(robot, format!("no plan includes its goal: {it}")));
        self.fail(context, robot, target, failure, reason);
    }

    /// Appends a plan of the segment search to the schedule, if it still fits.
    pub fn adopt(&mut self, context: &mut Context, stage: Stage, planned: &PlannedRound) -> bool {
        let (start, mut revisions) = (context.schedule.end_time(), Vec::new());
        let (routes, share) = (&planned.plan.routes, 1.0 / planned.plan.routes.len() as f64);
        for (index, (route, &(robot, _))) in routes.iter().zip(&planned.targets).enumerate() {
            let (start, heading) = (
                start + share * index as f64,
                final_heading(context, robot, route),
            );
            let (kept, steps) = (
                context.schedule[robot].steps().len(),
                steps(route, stage, [start, share], heading),
            );
            revisions.extend((!steps.is_empty()).then_some(Revision { robot, kept, steps }));
        }
        let fits = self.timetable.try_revise(context, revisions);
        for &(id, target) in planned.targets.iter().filter(|_| fits) {
            target
                .into_iter()
                .for_each(|it| self.accept(context, id, it));
        }
        fits
    }
}

/// Whether `other` could be in the way of `robot`. Only two cables that cannot reach each other rule
/// that out.
fn can_meet(context: &Context, robot: RobotId, other: RobotId) -> bool {
    let [ours, theirs] = [robot, other].map(|it| context.robots()[it].agent.reel);
    ours.zip(theirs).is_none_or(|(ours, theirs)| {
        ours.anchor.distance(theirs.anchor)
            < ours.length + theirs.length + context.gate().separation(robot, other)
    })
}

/// Each segment takes one second from `start` on, of which each robot has a `share` to itself. So the
/// steps keep the segments' order, and no piece has to wait halfway.
fn steps(route: &Route, stage: Stage, [start, share]: [f64; 2], heading: Option<f64>) -> Vec<Step> {
    let (mut steps, only_turns) = (
        Vec::new(),
        route.goal.is_some() && route.last_move().is_none(),
    );
    for (segment, piece) in route.pieces.iter().enumerate() {
        let legs = piece
            .legs()
            .filter(|_| !piece.is_point() || only_turns && segment == 0);
        let legs = Vec::from_iter(legs.flat_map(|leg| timed(leg, 0.0, 0.0).steps()));
        let time =
            |index: usize| start + segment as f64 + share * index as f64 / (legs.len() + 1) as f64;
        steps.extend(legs.iter().enumerate().map(|(index, it)| Step {
            leg: it.leg,
            stage,
            heading: None,
            enter: time(index),
            leave: time(index + 1),
        }));
    }
    if let Some(last) = steps.last_mut() {
        last.heading = heading;
    }
    steps
}
