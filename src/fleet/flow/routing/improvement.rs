//! A robot that is about to wait, or goes a long way round, gets a new route, if that is faster.

use std::time::Duration;

use slotmap::SecondaryMap;

use super::lone_route::{LoneRoute, Priority, Request, is_on_trial};
use super::{Router, may_reorder};
use crate::fleet::context::Context;
use crate::fleet::flow::ordering::Revision;
use crate::fleet::protocol::Time;
use crate::fleet::robot::{RobotId, State};
use crate::world::Pose;

/// A robot that is about to lose so many seconds is routed again.
const LONG_WAIT: f64 = 2.0;
/// So is one whose route is so many metres longer than the straight line.
const LONG_DETOUR: f64 = 8.0;
/// It gets the new route if that saves so many seconds.
const LEAST_GAIN: f64 = 0.5;
const REROUTE_EVERY: Duration = Duration::from_secs(1);
/// A search takes longer the more steps the fleet has. So after each try, the next waits this long
/// for each of them.
const REST_PER_STEP: Duration = Duration::from_micros(15);

#[derive(Default)]
pub struct Improver {
    pub is_routing: bool,
    pub rerouted_at: SecondaryMap<RobotId, Time>,
    next_at: Time,
}

impl Router {
    pub(super) fn improve(&mut self, context: &mut Context) -> Option<()> {
        let (now, is_paused) = (context.now(), context.gate().is_paused());
        if now < self.improver.next_at || is_paused || !may_reorder(context) {
            return None;
        }
        let rerouted_at = |id| self.improver.rerouted_at.get(id).copied();
        let rested = (context.robots().members().map(|(id, _)| id))
            .filter(|&id| rerouted_at(id).is_none_or(|at| now >= at + REROUTE_EVERY));
        let waiting =
            rested.filter(|&id| self.is_about_to_wait(context, id) || is_roundabout(context, id));
        let robot = waiting.min_by_key(|&id| rerouted_at(id))?;
        self.improver.rerouted_at.insert(robot, now);
        self.improver.next_at = now + REST_PER_STEP * context.schedule.steps() as u32;
        (self.timetable).forecast(context, |it, id| self.paces.of(it, id));
        let (itinerary, pace) = (&context.schedule[robot], self.paces.of(context, robot));
        let latest = itinerary.length() / pace.motion.speed + LONG_WAIT;
        let last = itinerary
            .steps()
            .back()
            .filter(|it| it.leave > latest || is_roundabout(context, robot))?;
        let (position, heading) = (last.leg.to, last.heading);
        let request = Request {
            robot,
            goal: Pose { position, heading },
            priority: Priority::Timely,
            kept: itinerary.released(),
            avoids_refused_ground: true,
        };
        self.lone = LoneRoute::begin(context, request, pace);
        self.improver.is_routing = self.lone.is_some();
        None
    }

    fn is_about_to_wait(&self, context: &Context, id: RobotId) -> bool {
        let (robot, itinerary) = (&context.robots()[id], &context.schedule[id]);
        let (turn, dependency) = self.timetable.precedence().turn(id, &context.schedule);
        dependency.is_some()
            && matches!(robot.state, State::Standing | State::Driving { .. })
            && itinerary.length_of(itinerary.released()) < LONG_WAIT * self.paces.speed(context, id)
            && (robot.agent.extends || turn < itinerary.released() + 8)
            && !is_on_trial(context, id)
    }

    pub(super) fn adopt_if_faster(&mut self, context: &mut Context, revision: Revision) {
        let present = context.schedule[revision.robot].steps().back();
        if revision.steps.last().map(|it| it.leave) < present.map(|it| it.leave - LEAST_GAIN) {
            self.timetable.try_revise(context, vec![revision]);
        }
    }
}

/// Its route may go round a robot that was working, and has left since.
fn is_roundabout(context: &Context, id: RobotId) -> bool {
    let (itinerary, robot) = (&context.schedule[id], &context.robots()[id]);
    let unreleased = itinerary
        .steps()
        .get(itinerary.released())
        .zip(itinerary.end());
    let detour = unreleased.map(|(next, end)| {
        itinerary.length() - itinerary.length_of(itinerary.released()) - next.leg.from.distance(end)
    });
    !context.settings().stay_at_goal.is_zero()
        && robot.state.is_driving()
        && !is_on_trial(context, id)
        && detour.is_some_and(|it| it > LONG_DETOUR)
}
