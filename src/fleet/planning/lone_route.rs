//! One search for one robot's route, round the others' itineraries.

use std::sync::Arc;

use super::round::refused_ground;
use crate::fleet::dispatch::Dispatcher;
use crate::fleet::events::Routing;
use crate::fleet::protocol::{Stage, Time};
use crate::fleet::traffic::{Pace, Revision, RobotId, Step, end_of_schedule};
use crate::world::routing::{Passage, TimedLeg, Timing, Trip};
use crate::world::{Leg, MIN_RADIUS, Map, Polyline, Pose};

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

pub struct LoneRoute {
    pub robot: RobotId,
    pub goal: Pose,
    pub priority: Priority,
    pub began_at: Time,
    /// The number of the first step that the route replaces.
    first_step: usize,
    version: u64,
    start: Leg,
    /// The robots that the trip's passages name by their index.
    owners: Vec<RobotId>,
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

/// Whether the robot has yet to show that it drives again.
pub fn is_on_trial(dispatcher: &Dispatcher, id: RobotId) -> bool {
    dispatcher.robots()[id].failures.in_a_row() > 0
}

impl LoneRoute {
    /// The schedule's times must be fresh, and stay as they are until the result is in.
    pub fn begin(
        dispatcher: &Dispatcher,
        map: Arc<Map>,
        request: Request,
        pace: Pace,
    ) -> Option<(Self, Routing)> {
        let Request {
            robot,
            goal,
            priority,
            kept,
            ..
        } = request;
        let itinerary = &dispatcher.schedule()[robot];
        let (start, ready) = match kept.checked_sub(1).map(|last| &itinerary.steps()[last]) {
            None => (dispatcher.position(robot)?, Timing::standing(0.0)),
            Some(last) if pace.motion.extends => {
                (last.leg.to, Timing::under_way(last.leave, last.leave - 1.0))
            }
            Some(last) => (last.leg.to, Timing::standing(last.leave)),
        };
        let owners = dispatcher.robots().ids();
        let trip = Trip {
            mission: dispatcher.settings().empty_mission(),
            radius: dispatcher.robots()[robot].agent().radius,
            ends: Leg::new(start, goal.position),
            ready,
            motion: pace.motion,
            passages: passages(dispatcher, request, &owners),
        };
        let route = Self {
            robot,
            goal,
            priority,
            began_at: dispatcher.now(),
            first_step: itinerary.passed() + kept,
            version: itinerary.version(),
            start: start.into(),
            owners,
        };
        Some((route, Routing { map, trip }))
    }

    /// How many steps the robot keeps, or `None` if the search is out of date.
    pub fn kept(&self, dispatcher: &Dispatcher) -> Option<usize> {
        let schedule = dispatcher.schedule();
        let itinerary =
            (schedule.version(self.robot) == Some(self.version)).then(|| &schedule[self.robot])?;
        (self.first_step.checked_sub(itinerary.passed()))
            .filter(|&kept| kept >= itinerary.released())
    }

    pub fn owners(&self, indices: Vec<usize>) -> Vec<RobotId> {
        indices
            .into_iter()
            .map(|index| self.owners[index])
            .collect()
    }

    /// The change to the robot's itinerary, and whether that leads all the way to the goal.
    pub fn revision(
        &self,
        dispatcher: &Dispatcher,
        kept: usize,
        mut legs: Vec<TimedLeg>,
        stage: Stage,
    ) -> (Revision, bool) {
        let schedule = dispatcher.schedule();
        if legs.is_empty() {
            // It is there already, and may have to turn.
            let before = kept
                .checked_sub(1)
                .map(|last| schedule[self.robot].steps()[last].leave);
            let time = before.unwrap_or(0.0) + 1e-6;
            legs.push(TimedLeg {
                leg: self.start,
                enter: time,
                leave: time,
            });
        }
        let (all, mut driven) = (legs.len(), 0.0);
        if self.priority == Priority::Trial {
            legs.retain(|it| {
                driven += it.leg.length();
                driven - it.leg.length() < TRIAL_LENGTH
            });
        }
        let delay = match self.priority {
            Priority::Timely => 0.0,
            _ => end_of_schedule(schedule),
        };
        let step = |(index, TimedLeg { leg, enter, leave })| Step {
            leg,
            stage,
            heading: self.goal.heading.filter(|_| index + 1 == all),
            enter: enter + delay,
            leave: leave + delay,
        };
        let steps: Vec<_> = legs.into_iter().enumerate().map(step).collect();
        let is_whole = steps.len() == all;
        (
            Revision {
                robot: self.robot,
                kept,
                steps,
            },
            is_whole,
        )
    }
}

fn passages(dispatcher: &Dispatcher, request: Request, owners: &[RobotId]) -> Vec<Passage> {
    let mut passages = Vec::new();
    for (index, &other) in owners
        .iter()
        .enumerate()
        .filter(|&(_, &other)| other != request.robot)
    {
        let separation = dispatcher.reservations().separation(request.robot, other);
        let owner = (!dispatcher.robots()[other].is_obstacle()).then_some(index);
        let add = |ground| {
            passages.push(Passage {
                ground,
                separation,
                owner,
            })
        };
        list_ground(dispatcher, other, request.priority == Priority::Timely, add);
    }
    let radius = dispatcher.robots()[request.robot].agent().radius;
    let separation = dispatcher
        .settings()
        .empty_mission()
        .separation(radius, MIN_RADIUS);
    for refused in
        refused_ground(dispatcher, request.robot).filter(|_| request.avoids_refused_ground)
    {
        let ground = refused
            .ground
            .legs()
            .flat_map(|leg| for_good(leg, ALL_ALONG).steps());
        passages.extend(ground.map(|ground| Passage {
            ground,
            separation,
            owner: None,
        }));
    }
    passages
}

/// Lists the ground that a robot will use. To a route that goes last, only its end matters.
fn list_ground(
    dispatcher: &Dispatcher,
    id: RobotId,
    is_timely: bool,
    mut add: impl FnMut(TimedLeg),
) {
    let itinerary = &dispatcher.schedule()[id];
    let Some(last) = itinerary.steps().back() else {
        let legs = dispatcher
            .reservations()
            .ground(id)
            .into_iter()
            .flat_map(Polyline::legs);
        return legs
            .flat_map(|leg| for_good(leg, ALL_ALONG).steps())
            .for_each(add);
    };
    add(for_good(
        last.leg.to.into(),
        if is_timely { last.leave } else { ALL_ALONG },
    ));
    // Nobody is made to wait for a robot that may well fail again.
    let is_unreliable = is_on_trial(dispatcher, id) && itinerary.length() <= 2.0 * TRIAL_LENGTH;
    let mut arrival = ALL_ALONG;
    for (
        number,
        &Step {
            leg, enter, leave, ..
        },
    ) in itinerary.steps().iter().enumerate()
    {
        if is_unreliable {
            add(for_good(leg, ALL_ALONG));
        } else if is_timely && number < itinerary.released() {
            // Released ground cannot be taken back, so it is in use until its robot has passed.
            add(TimedLeg {
                leg,
                enter: ALL_ALONG,
                leave,
            });
        } else if is_timely {
            if arrival < enter {
                add(TimedLeg {
                    leg: leg.from.into(),
                    enter: arrival,
                    leave: enter,
                });
            }
            add(TimedLeg { leg, enter, leave });
        }
        arrival = leave;
    }
}

fn for_good(leg: Leg, enter: f64) -> TimedLeg {
    TimedLeg {
        leg,
        enter,
        leave: f64::INFINITY,
    }
}
