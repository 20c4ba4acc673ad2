//! Keeps a schedule free of deadlock.
//!
//! **If the robots drove one step at a time, in the order of the steps' times, no step would come
//! too near a robot that stands.** So the earliest step can always be granted, whatever the delays,
//! and any order that keeps the [`Precedence`] is as good.

use std::time::Duration;

use rustc_hash::FxHashSet;
use slotmap::SecondaryMap;

use super::precedence::{NEAR, Precedence};
use super::remainder::first_fault;
use crate::fleet::context::Context;
use crate::fleet::gate::{Gate, SLACK};
use crate::fleet::itinerary::{Itinerary, Schedule, Step};
use crate::fleet::protocol::Time;
use crate::fleet::robot::RobotId;
use crate::world::routing::{LONGEST_STEP, Motion, Timing};
use crate::world::{Fault, Leg, PointGrid, Polyline, SiteRules, keeps_clear};

/// Keeps the times along an itinerary rising where a step has no length.
const SHORTEST_STEP: f64 = 1e-6;
/// A forecast of more steps than these takes so long that it serves for several routes.
const MANY_STEPS: usize = 50_000;
const LONGEST_FORECAST_AGE: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Timetable {
    precedence: Precedence,
    forecast_at: Time,
    /// How long the robots that were under way then were to wait, on average.
    pub usual_wait: Duration,
}

/// New steps for a robot, after the first `kept` of its own.
pub struct Revision {
    pub robot: RobotId,
    pub kept: usize,
    pub steps: Vec<Step>,
}

/// What is expected of one robot.
#[derive(Clone, Copy)]
pub struct Pace {
    pub motion: Motion,
    /// When the robot begins its first step, and whether it is moving then.
    pub start: Timing,
}

impl Timetable {
    pub fn precedence(&self) -> &Precedence {
        &self.precedence
    }

    /// Catches up with itineraries that were cut short. Whoever would now run into a robot that
    /// stays, or into its cable, is cut short in turn, and needs a new route.
    pub fn repair(&mut self, context: &mut Context) {
        if self.cut_behind_robots(context) {
            self.cut_until_valid(context);
        }
    }

    /// Says whether any itinerary had changed.
    fn cut_behind_robots(&mut self, context: &mut Context) -> bool {
        let mut changed = self.update(context);
        let has_changed = !changed.is_empty();
        while !changed.is_empty() {
            let (schedule, gate) = (&mut context.schedule, context.supervisor.gate());
            for robot in context.supervisor.robots().ids() {
                let others = changed.iter().filter(|&&other| other != robot);
                let pairs = others.map(|&other| Pair::new(schedule, gate, robot, other));
                if let Some(step) = pairs.filter_map(|it| it.first_blocked_for_good()).min() {
                    shorten(schedule, gate, robot, step);
                    context.destinations[robot].interrupt_plan();
                }
            }
            changed = self.update(context);
        }
        has_changed
    }

    /// With cables, a step may rest on any earlier one, so the validator says which have to go.
    /// Returns `false` if the fault is in what has been released, which is for the gate to mend.
    pub fn cut_until_valid(&mut self, context: &mut Context) -> bool {
        while let Some(fault) = self.cable_fault(context) {
            let named = fault
                .names()
                .into_iter()
                .filter_map(|it| context.robots().find(it));
            let ends = named.filter_map(|id| {
                let itinerary = &context.schedule[id];
                Some((
                    id,
                    itinerary
                        .steps()
                        .back()
                        .filter(|_| itinerary.has_unreleased())?
                        .leave,
                ))
            });
            let Some((last, _)) = ends.max_by(|one, other| one.1.total_cmp(&other.1)) else {
                return false;
            };
            context.schedule[last].keep_released();
            context.destinations[last].interrupt_plan();
            self.cut_behind_robots(context);
        }
        true
    }

    fn cable_fault(&self, context: &Context) -> Option<Fault> {
        (context.has_cables()).then(|| first_fault(context, &self.precedence))?
    }

    /// Returns the robots whose itineraries have changed.
    fn update(&mut self, context: &Context) -> Vec<RobotId> {
        let changed = self.precedence.update(&context.schedule, context.gate());
        if !changed.is_empty() && context.has_cables() {
            self.precedence.add_cable_order(context);
        }
        changed
    }

    /// Makes the revisions, if they fit the newest map and rules, and keep the schedule free of deadlock. They
    /// must be free of it among themselves.
    pub fn try_revise(&mut self, context: &mut Context, revisions: Vec<Revision>) -> bool {
        let (schedule, gate) = (&mut context.schedule, context.supervisor.gate());
        let (mut former, mut is_sound) = (SecondaryMap::new(), true);
        for Revision { robot, kept, steps } in revisions {
            former.insert(robot, schedule[robot].clone());
            schedule[robot].replace(kept, steps);
            let path = schedule[robot].path(kept..schedule[robot].steps().len());
            is_sound &= path.is_none_or(|path| {
                // Its goal was there. It goes on only once it has arrived.
                let goes_on_in_zone =
                    kept > 0 && !path.is_point() && !gate.rules(robot).may_stop(path.start());
                !goes_on_in_zone
                    && !gate.map_blocks(robot, &path)
                    && !gate.site_blocks(robot, &path)
            });
        }
        if is_sound {
            self.update(context);
            let schedule = &context.schedule;
            // Released ground cannot be taken back, so nobody may get in ahead on it.
            is_sound = !self.runs_into_any(context, &former.keys().collect())
                && (schedule.iter())
                    .all(|(robot, it)| self.precedence.turn(robot, schedule).0 >= it.released())
                && !(self.precedence.forbidden_waits(schedule))
                    .any(|it| it.iter().any(|&it| former.contains_key(it)))
                && self.cable_fault(context).is_none();
        }
        if !is_sound {
            former
                .into_iter()
                .for_each(|(id, it)| context.schedule[id] = it);
            self.update(context);
        }
        is_sound
    }

    /// Whether any of these robots and any other would run into each other. Of those that have steps,
    /// only robots that wait for each other somewhere can.
    fn runs_into_any(&self, context: &Context, robots: &FxHashSet<RobotId>) -> bool {
        let (schedule, gate) = (&context.schedule, context.gate());
        let is_blocked = |robot, other| Pair::new(schedule, gate, robot, other).is_blocked();
        let waits_for = |robot, other| self.precedence.waits_for(robot, other, schedule);
        robots.iter().any(|&robot| {
            let mut others = schedule.iter().filter(|it| !robots.contains(&it.0));
            others.any(|(other, itinerary)| {
                (itinerary.is_empty() || waits_for(robot, other) || waits_for(other, robot))
                    && (is_blocked(robot, other) || is_blocked(other, robot))
            })
        })
    }

    /// Gives every step its expected time, and returns the present by those times. The precedence
    /// stays as it is.
    pub fn forecast(
        &mut self,
        context: &mut Context,
        pace: impl Fn(&Context, RobotId) -> Pace,
    ) -> f64 {
        let age = context.now() - self.forecast_at;
        if context.schedule.steps() > MANY_STEPS && age < LONGEST_FORECAST_AGE {
            return age.as_secs_f64();
        }
        self.forecast_at = context.now();
        let (schedule, initial) = (&context.schedule, |id| pace(context, id));
        let site = context.gate().site();
        let drive = |robot, pace: &mut Pace, index, after: Option<(f64, f64)>| {
            if index == schedule[robot].released() && !pace.motion.extends {
                pace.start = Timing::standing(pace.start.time);
            }
            let free_at = after.map_or(f64::NEG_INFINITY, |(leave, _)| leave);
            let enter = pace.motion.enter(pace.start, free_at);
            let metres = site.slowed_length(schedule[robot].steps()[index].leg, pace.motion.speed);
            pace.start = pace.motion.drive(enter, metres.max(SHORTEST_STEP));
            (pace.start.time, enter.time)
        };
        let (mut robots, mut waits) = (0.0, 0.0);
        for (robot, times) in self.precedence.propagate(schedule, initial, drive) {
            let times = times.into_iter().map(|(leave, enter)| (enter, leave));
            context.schedule[robot].set_times(times);
            robots += f64::from(!context.schedule[robot].is_empty());
            waits += context.schedule[robot].seconds_of_waiting();
        }
        self.usual_wait = Duration::try_from_secs_f64(waits / robots).unwrap_or_default();
        0.0
    }
}

/// Ends the robot's itinerary at the first point, up to `most` steps on, where it can stay without
/// standing in anybody's way. Failing that, it ends with its released steps, and others must give way.
pub fn shorten(schedule: &mut Schedule, gate: &Gate, robot: RobotId, most: usize) {
    let kept = first_clear_stop(schedule, gate, robot, most).unwrap_or(schedule[robot].released());
    if kept < schedule[robot].steps().len() {
        schedule[robot].replace(kept, []);
    }
}

/// The fewest steps, from the released ones up to `most`, after which the robot is in nobody's way.
pub fn first_clear_stop(
    schedule: &Schedule,
    gate: &Gate,
    robot: RobotId,
    most: usize,
) -> Option<usize> {
    let (steps, released) = (schedule[robot].steps(), schedule[robot].released());
    if released == steps.len() || most < released {
        return None;
    }
    // Each point, and when the robot gets there.
    let stop = |kept: usize| match kept.checked_sub(1) {
        Some(last) => (steps[last].leg.to, steps[last].leave),
        None => (steps[0].leg.from, f64::NEG_INFINITY),
    };
    let (points, times): (Vec<_>, Vec<_>) = (released..=most).map(stop).unzip();
    let (grid, rules) = (PointGrid::new(&points), gate.rules(robot));
    let may_stay = |(index, &point)| {
        (index == 0 || rules.may_stop(point))
            && rules.exclusive(Leg::from(point)).all(|zone| {
                let mut others = schedule.iter().filter(|it| it.0 != robot);
                others.all(|(other, itinerary)| {
                    let mut later = itinerary
                        .steps()
                        .iter()
                        .filter(|it| it.leave >= times[index]);
                    !later.any(|it| zone.touches(it.leg, gate.rules(other).exclusive_reach))
                })
            })
    };
    let mut is_clear = Vec::from_iter(points.iter().enumerate().map(may_stay));
    for (other, itinerary) in schedule.iter().filter(|&(other, _)| other != robot) {
        let separation = gate.separation(robot, other) - NEAR;
        for step in itinerary.steps() {
            for (index, _) in grid.near(step.leg.midpoint(), separation + LONGEST_STEP) {
                let index = index as usize;
                is_clear[index] &=
                    step.leave < times[index] || step.leg.distance_to(points[index]) >= separation;
            }
        }
    }
    Some(released + is_clear.iter().position(|&is_clear| is_clear)?)
}

/// One robot's steps, seen against where another stands meanwhile.
struct Pair<'a> {
    mover: &'a Itinerary,
    other: &'a Itinerary,
    /// `None` if the other robot may be anywhere, in which case nothing moves.
    other_ground: Option<&'a Polyline>,
    separation: f64,
    /// The mover's and the other's, if the site forbids anything.
    rules: Option<[SiteRules<'a>; 2]>,
}

impl<'a> Pair<'a> {
    fn new(schedule: &'a Schedule, gate: &'a Gate, mover: RobotId, other: RobotId) -> Self {
        Self {
            mover: &schedule[mover],
            other: &schedule[other],
            other_ground: gate.ground(other),
            separation: gate.separation(mover, other) - NEAR,
            rules: (gate.site().restricts()).then(|| [mover, other].map(|it| gate.rules(it))),
        }
    }

    fn is_blocked(&self) -> bool {
        let mut others = self.other.steps().iter().peekable();
        let mut unreleased = self.mover.steps().range(self.mover.released()..);
        let is_blocked_on_the_way = unreleased.any(|step| {
            while others.next_if(|it| it.leave < step.leave).is_some() {}
            (others.peek()).is_some_and(|next| self.runs_into(step.leg, next.leg.from.into()))
        });
        is_blocked_on_the_way || self.first_blocked_for_good().is_some()
    }

    /// The mover's first step that runs into the other robot after that one's last.
    fn first_blocked_for_good(&self) -> Option<usize> {
        let (steps, last) = (self.mover.steps(), self.other.steps().back());
        let since = last.map_or(0, |last| {
            steps.partition_point(|step| step.leave <= last.leave)
        });
        let is_blocked = |&index: &usize| match last {
            Some(last) => self.runs_into(steps[index].leg, last.leg.to.into()),
            None => (self.other_ground).is_some_and(|it| self.runs_onto(steps[index].leg, it)),
        };
        (since.max(self.mover.released())..steps.len()).find(is_blocked)
    }

    /// The other robot may be anywhere on its ground, so a step must not even run along that.
    fn runs_onto(&self, step: Leg, ground: &Polyline) -> bool {
        let runs_along = || {
            let path = Polyline::through(step.from, [step.to]);
            !keeps_clear(&path, ground, self.separation)
        };
        ground.legs().any(|leg| self.runs_into(step, leg))
            || !ground.is_point() && ground.distance_to(step.from) < self.separation && runs_along()
    }

    /// A step that starts too near may still lead away.
    fn runs_into(&self, step: Leg, ground: Leg) -> bool {
        let reach = step.bounds().grown(self.separation);
        let allowed = || (ground.distance_to(step.from) - SLACK / 100.0).min(self.separation);
        let intrudes = |[ours, theirs]: &[SiteRules; 2]| {
            let ground = || Polyline::through(ground.from, [ground.to]);
            ours.exclusive(step).next().is_some()
                && ours.intrusion(step, theirs, &ground()).is_some()
        };
        reach.overlaps(&ground.bounds()) && ground.distance(step) < allowed()
            || self.rules.as_ref().is_some_and(intrudes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::world::Point;

    #[test]
    fn a_robot_beside_the_ground_of_another_may_leave_it_but_not_run_along_it() {
        let ground = Polyline::through(Point::new(-3.0, 0.0), [Point::new(3.0, 0.0)]);
        let nothing = Itinerary::default();
        let pair = Pair {
            mover: &nothing,
            other: &nothing,
            other_ground: Some(&ground),
            separation: 0.6,
            rules: None,
        };
        let step = |x| Leg::new(Point::new(0.0, 0.3), Point::new(x, 0.35));
        assert!(!pair.runs_onto(step(0.0), &ground) && pair.runs_onto(step(0.25), &ground));
    }
}
