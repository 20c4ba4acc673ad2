//! One search for one robot's route, round the others' itineraries.

use super::among_cables;
use crate::fleet::context::Context;
use crate::fleet::events::Effect;
use crate::fleet::flow::ordering::{Pace, Revision};
use crate::fleet::itinerary::Step;
use crate::fleet::jobs::Job;
use crate::fleet::protocol::{Stage, Time};
use crate::fleet::robot::RobotId;
use crate::world::routing::{Passage, TimedLeg, Timing, Trip};
use crate::world::{Leg, MIN_RADIUS, Point, Polyline, Pose};

/// A robot that has just failed shows on so many metres that it drives, before it gets a route.
const TRIAL_LENGTH: f64 = 0.5;
/// When a robot entered ground that it is on already.
const ALL_ALONG: f64 = f64::NEG_INFINITY;

/// Where a route goes in the order of all steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Priority {
    /// By its expected times, ahead of whoever is due later.
    Timely,
    /// After every other step, so that nobody has to wait for it.
    Last,
    /// Last, and only its beginning is kept.
    Trial,
}

/// What a route is asked to do.
#[derive(Clone, Copy)]
pub struct Request {
    pub robot: RobotId,
    pub goal: Pose,
    pub priority: Priority,
    /// How many steps of its itinerary the robot keeps.
    pub kept: usize,
    /// Whether it keeps off the ground that its controller has refused.
    pub avoids_refused_ground: bool,
}

pub struct LoneRoute {
    pub request: Request,
    pub began_at: Time,
    /// The robots that the trip's passages name by their index.
    pub owners: Vec<RobotId>,
    /// The number of the first step that the route replaces.
    first_step: usize,
    version: u64,
    start: Point,
}

/// Whether the robot has yet to show that it drives again.
pub fn is_on_trial(context: &Context, id: RobotId) -> bool {
    context.robots()[id].failures.in_a_row > 0
}

impl LoneRoute {
    /// The schedule's times, by which it is `now`, must stay as they are until the result is in.
    pub fn begin(context: &mut Context, request: Request, pace: Pace, now: f64) -> Option<Self> {
        let (robot, itinerary) = (request.robot, &context.schedule[request.robot]);
        let (start, ready) = match itinerary.steps().range(..request.kept).last() {
            None => (context.supervisor.position(robot)?, Timing::standing(now)),
            Some(last) if pace.motion.extends => {
                (last.leg.to, Timing::under_way(last.leave, last.leave - 1.0))
            }
            Some(last) => (last.leg.to, Timing::standing(last.leave)),
        };
        // A robot whose goal was in a no-stopping zone goes on only once it has arrived.
        (request.kept == 0 || context.gate().rules(robot).may_stop(start)).then_some(())?;
        let (map, owners) = (context.gate().map()?.clone(), context.robots().ids());
        let trip = || Trip {
            mission: context.settings().mission.clone(),
            radius: context.robots()[robot].agent.radius,
            ends: Leg::new(start, request.goal.position),
            ready,
            motion: pace.motion,
            passages: passages(context, request, &owners, now),
            fleet_size: owners.len(),
        };
        let job = match context.has_cables() {
            true => among_cables::job(context, request)?,
            false => Job::Route(map, trip()),
        };
        context.notices.emit(Effect::Run(job));
        Some(Self {
            request,
            began_at: context.now(),
            owners,
            first_step: itinerary.passed() + request.kept,
            version: itinerary.version(),
            start,
        })
    }

    /// How many steps the robot keeps, or `None` if the search is out of date.
    pub fn kept(&self, context: &Context) -> Option<usize> {
        let (schedule, robot) = (&context.schedule, self.request.robot);
        schedule.version(robot).filter(|&it| it == self.version)?;
        let kept = self.first_step.checked_sub(schedule[robot].passed());
        kept.filter(|&kept| kept >= schedule[robot].released())
    }

    /// The change to the robot's itinerary. If that is only a trial, also the rest of the way.
    pub fn revision(
        &self,
        context: &Context,
        kept: usize,
        mut legs: Vec<TimedLeg>,
        stage: Stage,
    ) -> (Revision, Option<Polyline>) {
        let (robot, priority) = (self.request.robot, self.request.priority);
        if legs.is_empty() {
            // It is there already, and may have to turn.
            let last = context.schedule[robot].steps().range(..kept).last();
            let time = last.map_or(0.0, |it| it.leave) + 1e-6;
            legs.push(timed(self.start.into(), time, time));
        }
        let (all, mut driven, mut has_ended) = (legs.len(), 0.0, false);
        let rules = context.gate().rules(robot);
        let is_beyond_trial = |it: &mut TimedLeg| {
            has_ended |= priority == Priority::Trial
                && driven >= TRIAL_LENGTH
                && rules.may_stop(it.leg.from);
            driven += it.leg.length();
            has_ended
        };
        let beyond = legs.extract_if(.., is_beyond_trial).map(|it| it.leg);
        let rest = Polyline::new(beyond.flat_map(|leg| [leg.from, leg.to]));
        let delay = match priority {
            Priority::Timely => 0.0,
            _ => context.schedule.end_time(),
        };
        let step = |(index, TimedLeg { leg, enter, leave })| Step {
            leg,
            stage,
            heading: self.request.goal.heading.filter(|_| index + 1 == all),
            enter: enter + delay,
            leave: leave + delay,
        };
        let steps = legs.into_iter().enumerate().map(step).collect();
        (Revision { robot, kept, steps }, rest)
    }
}

fn passages(context: &Context, request: Request, owners: &[RobotId], now: f64) -> Vec<Passage> {
    let robot = request.robot;
    let mut passages = Vec::<Passage>::with_capacity(context.schedule.steps() / 2 + owners.len());
    for (index, &other) in owners.iter().enumerate().filter(|it| *it.1 != robot) {
        let (they, rules) = (&context.robots()[other], context.gate().rules(other));
        let separation = context.gate().separation(robot, other);
        let wanted_from = now + context.schedule[other].length() / they.agent.speed;
        let first = passages.len();
        let add = |ground| {
            if (passages[first..].last_mut()).is_some_and(|it| it.try_append(ground)) {
                return;
            }
            passages.push(Passage {
                ground,
                step_count: 1,
                separation,
                exclusive_reach: Some(rules.exclusive_reach),
                owner: (!they.is_obstacle()).then_some(index),
                wanted_from,
            })
        };
        ground_in_use(context, other, request.priority == Priority::Timely, add);
    }
    let room = context.robots()[robot].agent.radius + 2.0 * context.settings().mission.margin;
    let mut keep_off = |path: &Polyline, radius: f64| {
        passages.extend(for_good(path).map(|ground| Passage {
            ground,
            step_count: 1,
            separation: room + radius,
            exclusive_reach: None,
            owner: None,
            wanted_from: f64::INFINITY,
        }));
    };
    for stray in context.gate().stray_keep_outs() {
        keep_off(&stray.ground, stray.radius);
    }
    let refused = &context.schedule[robot].refused.stretches;
    for stretch in refused.iter().filter(|_| request.avoids_refused_ground) {
        keep_off(stretch, MIN_RADIUS);
    }
    passages
}

/// Calls `add` with the ground that a robot will use, and when. To a route that goes last, only its
/// end matters.
fn ground_in_use(context: &Context, id: RobotId, is_timely: bool, mut add: impl FnMut(TimedLeg)) {
    let itinerary = &context.schedule[id];
    let Some(last) = itinerary.steps().back() else {
        return context
            .gate()
            .ground(id)
            .into_iter()
            .flat_map(for_good)
            .for_each(add);
    };
    let arrives_at = if is_timely { last.leave } else { ALL_ALONG };
    add(timed(last.leg.to.into(), arrives_at, f64::INFINITY));
    // Nobody is made to wait for a robot that may well fail again.
    let is_unreliable = is_on_trial(context, id) && itinerary.length() <= 2.0 * TRIAL_LENGTH;
    let (rules, mut arrival, mut released_at) = (context.gate().rules(id), ALL_ALONG, ALL_ALONG);
    for (number, step) in itinerary.steps().iter().enumerate() {
        if is_unreliable {
            add(timed(step.leg, ALL_ALONG, f64::INFINITY));
        } else if is_timely && number < itinerary.released() {
            // Released ground cannot be taken back, so it is in use until its robot has passed.
            add(timed(step.leg, ALL_ALONG, step.leave));
        } else if is_timely {
            // A way across a no-stopping zone is released all at once.
            if number == itinerary.released() || rules.may_stop(step.leg.from) {
                released_at = step.enter;
            }
            if arrival < step.enter {
                add(timed(step.leg.from.into(), arrival, step.enter));
            }
            add(timed(step.leg, released_at, step.leave));
        }
        arrival = step.leave;
    }
}

fn for_good(path: &Polyline) -> impl Iterator<Item = TimedLeg> {
    (path.legs()).flat_map(|leg| timed(leg, ALL_ALONG, f64::INFINITY).steps())
}

pub fn timed(leg: Leg, enter: f64, leave: f64) -> TimedLeg {
    TimedLeg { leg, enter, leave }
}
