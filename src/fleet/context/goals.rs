//! What follows from a robot's goal, together with its itinerary and its place.

use std::time::Duration;

use super::Context;
use crate::fleet::gate::SLACK;
use crate::fleet::goals::{Goal, Hindrance, Phase, Refusal, Wait};
use crate::fleet::note::Note;
use crate::fleet::robot::RobotId;
use crate::world::{Point, Polyline, Pose, Route};

/// After this long, newer goals no longer get in the way of one that cables block.
const LONG_BLOCKED: Duration = Duration::from_secs(20);

/// What is known.
impl Context {
    pub fn is_queued(&self, id: RobotId) -> bool {
        self.goals.get(id).is_some_and(|it| it.wait().is_some())
    }

    /// Whether its goal is queued, or its way is blocked in a fleet with tethers.
    pub fn is_waiting(&self, id: RobotId) -> bool {
        self.is_queued(id) || self.destinations[id].blockade.is_some()
    }

    /// The way of a goal that has been blocked for long. Newer goals keep off it, so long as all
    /// who block it are going to leave.
    pub fn claimed_way(&self, id: RobotId) -> Option<&Polyline> {
        let (goal, blockade) = (
            self.goals.get(id)?,
            self.destinations[id].blockade.as_ref()?,
        );
        let will_leave = |&other: &RobotId| {
            let has_goal = self
                .goals
                .get(other)
                .is_some_and(|it| it.open_pose().is_some());
            self.is_working(other) || has_goal && !self.destinations[other].is_refused()
        };
        let holds = self.now() > goal.given_at + LONG_BLOCKED
            && !self.robots()[id].is_obstacle()
            && self.itinerary_end(id) == Some(blockade.way.start())
            && !blockade.has_obstacle
            && blockade.by.iter().all(will_leave);
        holds.then_some(&blockade.way)
    }

    /// Whether there are goals, and each was reached and has not been cancelled since.
    pub fn are_all_goals_reached(&self) -> bool {
        let is_reached = |(id, goal): (RobotId, &Goal)| {
            matches!(goal.phase, Phase::Reached(_)) && self.destinations[id].newest().is_some()
        };
        !self.goals.is_empty() && self.goals.iter().all(is_reached)
    }

    pub fn is_working(&self, id: RobotId) -> bool {
        self.working_since.contains_key(id)
    }

    /// Whether a plan that begins after so many steps of the robot's itinerary must leave it there.
    pub fn stays_put(&self, id: RobotId, steps: usize) -> bool {
        let will_work = !self.settings().stay_at_goal.is_zero() && self.gets_to_goal(id, steps);
        self.robots()[id].is_obstacle() || self.is_busy(id) || will_work
    }

    /// Whether the robot has reached its goal, once it has driven so many steps of its itinerary.
    pub fn gets_to_goal(&self, id: RobotId, steps: usize) -> bool {
        let step = steps
            .checked_sub(1)
            .and_then(|it| self.schedule[id].steps().get(it));
        step.zip(self.goals.get(id).and_then(Goal::admitted_pose))
            .is_some_and(|(step, pose)| {
                self.destinations[id].accepted() == Some(pose)
                    && step.leg.to.distance(pose.position) <= self.settings().arrival_tolerance()
                    && pose.heading.is_none_or(|it| step.heading == Some(it))
            })
    }

    /// Where the robot is sent, if that is a goal and not a place to wait or to come back to.
    pub fn sought_goal(&self, id: RobotId) -> Option<Pose> {
        let (newest, destination) = (self.goals.get(id)?.pose, &self.destinations[id]);
        let is_given = |it: &Pose| [newest, destination.earlier_goal].contains(&Some(*it));
        destination.accepted().filter(is_given)
    }

    /// Whether the robot is sent to `spot` as its goal, or has none and only comes back there.
    pub fn is_goal(&self, id: RobotId, spot: Point) -> bool {
        let destination = &self.destinations[id];
        let home = destination
            .accepted()
            .filter(|_| destination.newest().is_none());
        (self.sought_goal(id).or(home))
            .is_some_and(|it| it.position.distance(spot) <= self.settings().arrival_tolerance())
    }

    /// Whether the route has an end to reach, which is no goal of the robot's.
    pub fn stops_short(&self, id: RobotId, route: &Route) -> bool {
        let is_beside = |goal: Pose, end: Pose| {
            goal.position.distance(end.position) <= self.settings().arrival_tolerance()
        };
        (route.goal).is_some_and(|end| !self.sought_goal(id).is_some_and(|it| is_beside(it, end)))
    }

    /// The highest goes first. A goal that is overdue outranks every priority.
    pub fn standing(&self, id: RobotId) -> i32 {
        match self.goals.get(id).is_some_and(Goal::is_overdue) {
            true => i32::MAX,
            false => self.robots()[id].agent.priority,
        }
    }

    /// Where the robot will stand, unless it gets a new plan.
    pub fn resting_place(&self, id: RobotId) -> Option<Point> {
        let accepted = self.destinations[id].accepted();
        let accepted = accepted
            .filter(|&it| !self.is_displaced(id, it))
            .map(|it| it.position);
        (accepted.or(self.schedule[id].end())).or(self.supervisor.position_on_ground(id))
    }

    /// Along the robot's itinerary if that leads there or near, and straight on from its end.
    pub fn metres_to(&self, id: RobotId, spot: Point) -> f64 {
        let (itinerary, position) = (&self.schedule[id], self.supervisor.position(id));
        let straight = position.map_or(0.0, |it| it.distance(spot));
        match itinerary.path(0..itinerary.steps().len()).zip(position) {
            Some((path, position)) if path.end().distance(spot) <= straight => {
                let released = itinerary.path(0..itinerary.released());
                let driven = released.map_or(0.0, |it| it.project(position).along);
                path.length() - driven + path.end().distance(spot)
            }
            _ => straight,
        }
    }

    pub fn straight_seconds_to(&self, id: RobotId, spot: Point) -> f64 {
        let metres = self
            .supervisor
            .position(id)
            .map_or(0.0, |it| it.distance(spot));
        metres / self.robots()[id].agent.speed
    }

    /// Whether walls alone keep the robot from standing at `spot`, or within `goal_tolerance` of it.
    pub fn is_in_wall(&self, id: RobotId, spot: Point) -> bool {
        let needed =
            self.gate().wall_clearance(id) - self.settings().mission.goal_tolerance - SLACK;
        (self.gate().map())
            .is_some_and(|it| needed > 0.0 && it.clearance(spot.into(), needed) < needed)
    }

    /// With the time that speed limits add to the robot's itinerary.
    pub fn seconds_to(&self, id: RobotId, spot: Point) -> f64 {
        let (site, speed) = (self.gate().site(), self.robots()[id].agent.speed);
        let steps = self.schedule[id]
            .steps()
            .iter()
            .filter(|_| site.speed_mask.is_some());
        let slowed: f64 = steps
            .map(|it| site.slowed_length(it.leg, speed) - it.leg.length())
            .sum();
        (self.metres_to(id, spot) + slowed) / speed
    }

    /// It names the robot.
    pub fn why_queued(&self, id: RobotId) -> Option<String> {
        let goal = self.goals.get(id)?;
        let spot = goal.pose?.position;
        let Some(wait) = goal.wait() else {
            let by = &self.destinations[id].blockade.as_ref()?.names;
            return Some(self.blame(id, format_args!("its goal {spot} is blocked by {by}")));
        };
        let name = |other| match self.robots().contains(other) {
            true => self.robots()[other].name(),
            false => "a robot that has left",
        };
        let mut reason = match &wait.hindrance {
            Hindrance::Taken(by) => {
                let zone = self.gate().rules(id).exclusive(spot.into()).next();
                let zone =
                    zone.map_or(String::new(), |it| format!(", which has {}", it.describe()));
                self.blame(
                    id,
                    format_args!("its goal {spot} is taken by {}{zone}", name(*by)),
                )
            }
            Hindrance::ShutIn(by, _) => self.blame(
                id,
                format_args!("its goal {spot} is shut in by {}", name(*by)),
            ),
            Hindrance::NoRoute(reason) => reason.clone(),
            Hindrance::Lifted => return None,
        };
        if wait.has_no_room {
            reason += ", and there is no room to wait without cutting others off: clear some floor, or cancel a goal";
        }
        Some(reason)
    }
}

/// What happens.
impl Context {
    /// The status shows the refusal until the robot's next goal.
    pub fn note_refusal(&mut self, id: RobotId, refusal: Refusal) {
        if !self.goals.contains_key(id) {
            self.goals
                .insert(id, Goal::new(refusal.id, None, self.now()));
        }
        self.destinations[id].refusal = Some(refusal.reason.clone());
        self.goals[id].refused = Some(refusal);
    }

    /// Goals that had no route are tried afresh.
    pub(super) fn lift_waits_for_routes(&mut self) {
        for goal in self.goals.values_mut() {
            if goal
                .wait()
                .is_some_and(|it| matches!(it.hindrance, Hindrance::NoRoute(_)))
            {
                goal.phase = Phase::Queued(Wait::new(Hindrance::Lifted));
            }
        }
    }

    /// A robot that is to work stays at its goal, even if the plan had it make way later.
    pub fn note_arrival(&mut self, id: RobotId) -> Option<()> {
        let (goal_id, pose) = (self.goals[id].id, self.goals[id].pose?);
        let works = !self.settings().stay_at_goal.is_zero();
        (works || !self.schedule[id].moves_from(0)).then_some(())?;
        let measured = self.robots()[id].localisation.newest.last();
        self.goals[id].phase = Phase::Reached(measured.and_then(|it| it.heading));
        let robot = self.robots()[id].name().to_owned();
        self.notices.note(Note::Arrived { robot, goal_id });
        if works {
            self.working_since.insert(id, self.now());
            self.destinations[id].accept(Some(pose));
            self.destinations[id].finish_plan();
        }
        for (other, theirs) in self.goals.iter_mut().filter(|it| it.1.id < goal_id) {
            let separation = self.supervisor.gate().separation(id, other);
            let was_passed_over = theirs.wait().is_some_and(|wait| match &wait.hindrance {
                Hindrance::ShutIn(_, way) => way.distance_to(pose.position) < separation,
                _ => theirs
                    .pose
                    .is_some_and(|it| it.position.distance(pose.position) < separation),
            });
            theirs.overtakings += u32::from(was_passed_over);
        }
        Some(())
    }
}
