//! Keeps a schedule free of deadlock.
//!
//! **If the robots drove one step at a time, in the order of the steps' times, no step would come
//! too near a robot that stands.** So the earliest step can always be granted, whatever the delays,
//! and any order that keeps the [`Precedence`] is as good.

use slotmap::SecondaryMap;

use super::id::RobotId;
use super::itinerary::{Itinerary, Step};
use super::precedence::{NEAR, Precedence};
use super::reservations::{Reservations, SLACK};
use super::schedule::Schedule;
use crate::world::routing::{LONGEST_STEP, Motion, Timing};
use crate::world::{Leg, PointGrid, Polyline};

/// Keeps the times along an itinerary rising where a step has no length.
const SHORTEST_STEP: f64 = 1e-6;

#[derive(Default)]
pub struct Timetable {
    precedence: Precedence,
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
    /// The robot at its cursor.
    pub start: Timing,
}

impl Timetable {
    pub fn precedence(&self) -> &Precedence {
        &self.precedence
    }

    /// Catches up with itineraries that were cut short. Whoever would now run into a robot that
    /// stays is cut short in turn. Returns those robots.
    pub fn repair(&mut self, schedule: &mut Schedule, reservations: &Reservations) -> Vec<RobotId> {
        let mut shortened = Vec::new();
        loop {
            let changed = self.precedence.update(schedule, reservations);
            let robots: Vec<_> = schedule
                .iter()
                .map(|(robot, _)| robot)
                .filter(|_| !changed.is_empty())
                .collect();
            let known = shortened.len();
            for robot in robots {
                let others = changed.iter().filter(|&&other| other != robot);
                let blocked = others.filter_map(|&other| {
                    Pair::new(schedule, reservations, robot, other).first_blocked_for_good()
                });
                if let Some(step) = blocked.min() {
                    shorten(schedule, reservations, robot, step);
                    shortened.push(robot);
                }
            }
            if shortened.len() == known {
                return shortened;
            }
        }
    }

    /// Makes the revisions, if they keep the schedule free of deadlock. They must be so among
    /// themselves.
    pub fn try_revise(
        &mut self,
        schedule: &mut Schedule,
        reservations: &Reservations,
        revisions: Vec<Revision>,
    ) -> bool {
        let former: SecondaryMap<_, _> = revisions
            .iter()
            .map(|it| (it.robot, schedule[it.robot].clone()))
            .collect();
        for Revision { robot, kept, steps } in revisions {
            schedule.replace(robot, kept, steps);
        }
        let is_blocked =
            |robot, other| Pair::new(schedule, reservations, robot, other).is_blocked();
        let mut is_sound = !schedule.iter().any(|(other, _)| {
            !former.contains_key(other)
                && former
                    .keys()
                    .any(|robot| is_blocked(robot, other) || is_blocked(other, robot))
        });
        if is_sound {
            self.precedence.update(schedule, reservations);
            // Released ground cannot be taken back, so nobody may get in ahead on it.
            is_sound = (schedule.iter())
                .all(|(robot, it)| self.precedence.turn(robot, schedule).0 >= it.released());
        }
        if !is_sound {
            former
                .into_iter()
                .for_each(|(robot, itinerary)| schedule.restore(robot, itinerary));
            self.precedence.update(schedule, reservations);
        }
        is_sound
    }

    /// Gives every step its expected time, in seconds from now. The precedence stays as it is.
    pub fn forecast(&self, schedule: &mut Schedule, pace: impl Fn(RobotId) -> Pace) {
        let times = self.precedence.propagate(
            schedule,
            pace,
            |robot, pace, index, after: Option<(f64, f64)>| {
                let (itinerary, free_at) = (
                    &schedule[robot],
                    after.map_or(f64::NEG_INFINITY, |(leave, _)| leave),
                );
                if index == itinerary.released() && !pace.motion.extends {
                    pace.start = Timing::standing(pace.start.time);
                }
                let enter = pace.start.enter(free_at);
                let metres = itinerary.steps()[index].leg.length().max(SHORTEST_STEP);
                pace.start = pace.motion.drive(enter, metres);
                (pace.start.time, enter.time)
            },
        );
        for (robot, times) in times {
            schedule.set_times(
                robot,
                times.into_iter().map(|(leave, enter)| (enter, leave)),
            );
        }
    }

    /// The segment of each step: the first that comes after all that the step waits for.
    pub fn segments(&self, schedule: &Schedule) -> SecondaryMap<RobotId, Vec<usize>> {
        self.precedence.propagate(
            schedule,
            |_| 0,
            |_, segment, _, after: Option<usize>| {
                *segment = after.map_or(0, |it| it + 1).max(*segment);
                *segment
            },
        )
    }
}

/// A time after that of every step, from which steps that yield to all others can be numbered.
pub fn end_of_schedule(schedule: &Schedule) -> f64 {
    let ends = schedule.iter().filter_map(|(_, it)| it.steps().back());
    ends.map(|step| step.leave).fold(0.0, f64::max) + 1.0
}

/// Ends the robot's itinerary at the first point, up to `most` steps on, where it can stay without
/// standing in anybody's way. Failing that, it ends with its released steps, and others must give way.
pub fn shorten(schedule: &mut Schedule, reservations: &Reservations, robot: RobotId, most: usize) {
    let (steps, released) = (schedule[robot].steps(), schedule[robot].released());
    if released == steps.len() {
        return;
    }
    // Each point, and when the robot gets there.
    let stop = |kept: usize| match kept.checked_sub(1) {
        Some(last) => (steps[last].leg.to, steps[last].leave),
        None => (steps[0].leg.from, f64::NEG_INFINITY),
    };
    let (points, times): (Vec<_>, Vec<_>) = (released..=most).map(stop).unzip();
    let (grid, mut is_clear) = (PointGrid::new(&points), vec![true; points.len()]);
    for (other, itinerary) in schedule.iter().filter(|&(other, _)| other != robot) {
        let separation = reservations.separation(robot, other) - NEAR;
        for step in itinerary.steps() {
            for (index, _) in grid.near(step.leg.midpoint(), separation + LONGEST_STEP) {
                let index = index as usize;
                is_clear[index] &=
                    step.leave < times[index] || step.leg.distance_to(points[index]) >= separation;
            }
        }
    }
    let kept = released + is_clear.iter().position(|&is_clear| is_clear).unwrap_or(0);
    if kept < steps.len() {
        schedule.replace(robot, kept, []);
    }
}

/// One robot's steps, seen against where another stands meanwhile.
struct Pair<'a> {
    mover: &'a Itinerary,
    other: &'a Itinerary,
    /// `None` if the other robot may be anywhere, in which case nothing moves.
    other_ground: Option<&'a Polyline>,
    separation: f64,
}

impl<'a> Pair<'a> {
    fn new(
        schedule: &'a Schedule,
        reservations: &'a Reservations,
        mover: RobotId,
        other: RobotId,
    ) -> Self {
        Self {
            mover: &schedule[mover],
            other: &schedule[other],
            other_ground: reservations.ground(other),
            separation: reservations.separation(mover, other) - NEAR,
        }
    }

    fn is_blocked(&self) -> bool {
        let mut others = self.other.steps().iter().peekable();
        let is_blocked_on_the_way = self
            .mover
            .steps()
            .range(self.mover.released()..)
            .any(|step| {
                while others.next_if(|it| it.leave < step.leave).is_some() {}
                others
                    .peek()
                    .is_some_and(|next| self.runs_into(step.leg, next.leg.from.into()))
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
            None => (self.other_ground)
                .is_some_and(|it| it.legs().any(|leg| self.runs_into(steps[index].leg, leg))),
        };
        (since.max(self.mover.released())..steps.len()).find(is_blocked)
    }

    /// A step that starts too near may still lead away.
    fn runs_into(&self, step: Leg, ground: Leg) -> bool {
        step.bounds()
            .grown(self.separation)
            .overlaps(&ground.bounds())
            && ground.distance(step)
                < self
                    .separation
                    .min(ground.distance_to(step.from) - SLACK / 100.0)
    }
}
