//! Robots that meet others, or go a long way round, are routed again and again, each in its turn.
//!
//! Traffic never keeps to its forecast, so a route is good for only a few seconds in a crowd.

use std::time::Duration;

use rustc_hash::FxHashSet;
use slotmap::SecondaryMap;

use super::lone_route::{Priority, Request, is_on_trial};
use super::{Router, may_reorder};
use crate::fleet::context::Context;
use crate::fleet::flow::ordering::Revision;
use crate::fleet::protocol::Time;
use crate::fleet::robot::{RobotId, State};
use crate::world::Pose;

/// A route that is so many metres longer than the straight line goes a long way round.
const LONG_DETOUR: f64 = 8.0;
/// A new route has to save so many seconds.
const LEAST_GAIN: f64 = 0.5;
/// A robot that comes after so many others takes even a slower one, which was chosen for their sake.
const TRAFFIC: usize = 3;
/// It gives up so many seconds at once, and so many on its way to one destination.
const MOST_LOSS: f64 = 3.0;
const MOST_LOSSES: f64 = 15.0;
const REROUTE_EVERY: Duration = Duration::from_secs(1);
/// A search takes longer the more steps the fleet has. So each takes up this long for each of them.
const TIME_PER_STEP: Duration = Duration::from_micros(4);
/// Time that went unused counts for this long, since a simulated clock may move in leaps.
const CATCH_UP: Duration = Duration::from_millis(100);

#[derive(Default)]
pub struct Improver {
    pub is_routing: bool,
    /// When each robot was last routed, and the seconds that it has given up.
    routes: SecondaryMap<RobotId, (Time, f64)>,
    next_at: Time,
}

impl Improver {
    pub fn note_new_route(&mut self, id: RobotId, now: Time) {
        self.routes.insert(id, (now, 0.0));
    }
}

impl Router {
    pub(super) fn improve(&mut self, context: &mut Context) -> Option<()> {
        let (now, is_paused) = (context.now(), context.gate().is_paused());
        if now < self.improver.next_at || is_paused || !may_reorder(context) {
            return None;
        }
        let routed_at = |id| self.improver.routes.get(id).map(|it| it.0);
        let members = context.robots().members().map(|(id, _)| id);
        let rested = members.filter(|&id| routed_at(id).is_none_or(|at| now >= at + REROUTE_EVERY));
        let robot = (rested.filter(|&id| self.could_do_better(context, id)))
            .min_by_key(|&id| routed_at(id))?;
        self.improver.routes.entry(robot)?.or_default().0 = now;
        self.improver.next_at = self.improver.next_at.max(now.saturating_sub(CATCH_UP))
            + TIME_PER_STEP * context.schedule.steps() as u32;
        let itinerary = &context.schedule[robot];
        let last = itinerary.steps().back()?;
        let (position, heading) = (last.leg.to, last.heading);
        let request = Request {
            robot,
            goal: Pose { position, heading },
            priority: Priority::Timely,
            kept: itinerary.released(),
            avoids_refused_ground: true,
        };
        self.begin_lone_route(context, request);
        self.improver.is_routing = self.lone.is_some();
        None
    }

    fn could_do_better(&self, context: &Context, id: RobotId) -> bool {
        let mut awaited = self.timetable.precedence().open(id, &context.schedule);
        context.schedule[id].has_unreleased()
            && matches!(
                context.robots()[id].state,
                State::Standing | State::Driving { .. }
            )
            && !is_on_trial(context, id)
            && !self
                .group
                .as_ref()
                .is_some_and(|it| it.round.is_voided_by(id))
            && (awaited.next().is_some() || is_roundabout(context, id))
    }

    pub(super) fn adopt_if_better(&mut self, context: &mut Context, revision: Revision) {
        let (robot, steps) = (revision.robot, context.schedule[revision.robot].steps());
        let (Some(old), Some(new), Some((_, lost))) = (
            steps.back(),
            revision.steps.last(),
            self.improver.routes.get_mut(robot),
        ) else {
            return;
        };
        let awaited = self.timetable.precedence().open(robot, &context.schedule);
        let tolerated = match FxHashSet::from_iter(awaited.map(|it| it.other)).len() {
            ..TRAFFIC => -LEAST_GAIN,
            _ => MOST_LOSS.min(MOST_LOSSES - *lost),
        };
        let loss = new.leave - old.leave;
        if loss < tolerated && self.timetable.try_revise(context, vec![revision]) {
            *lost += loss.max(0.0);
        }
    }
}

/// Its route may go round a robot that was working, and has left since.
fn is_roundabout(context: &Context, id: RobotId) -> bool {
    let detour = || {
        let itinerary = &context.schedule[id];
        let (next, end) = (
            itinerary.steps().get(itinerary.released())?,
            itinerary.end()?,
        );
        Some(
            itinerary.length()
                - itinerary.length_of(itinerary.released())
                - next.leg.from.distance(end),
        )
    };
    !context.settings().stay_at_goal.is_zero() && detour().is_some_and(|it| it > LONG_DETOUR)
}
