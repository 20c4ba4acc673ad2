//! Whether a robot has a way to its goal, and if it has none, why.

use std::sync::Arc;

use super::access::escape_limit;
use super::mission_space::Endpoints;
use crate::world::errors::{GoalError, Obstruction, PlanError, StartError};
use crate::world::geometry::{EPSILON, Leg, Point};
use crate::world::mission::{Mission, Task};
use crate::world::site::{Site, ZoneKind};
use crate::world::space::{FreeSpace, escape};

impl Endpoints<'_> {
    /// Checks one robot as if the others would make way, and says where it will end.
    pub fn destination(&self, index: usize) -> Result<Point, PlanError> {
        let robot = &self.mission.robots[index];
        self.check_start(robot)?;
        let start = robot.start.position;
        let Some(goal) = robot.goal.filter(|_| !self.stays_put[index]) else {
            return Ok(start);
        };
        let bad_goal = |cause| PlanError::BadGoal {
            robot: robot.name.clone(),
            cause,
        };
        if !goal.is_finite() {
            return Err(bad_goal(GoalError::NotFinite));
        }
        let goal = self.legal_goal(robot, goal.position).map_err(bad_goal)?;
        self.check_rules(robot, goal).map_err(bad_goal)?;
        self.check_way(robot, goal)?;
        Ok(goal)
    }

    fn check_start(&self, robot: &Task) -> Result<(), PlanError> {
        let start = robot.start.position;
        let cause = match self.map.info().cell_at(start) {
            _ if !robot.start.is_finite() => StartError::NotFinite,
            _ if robot.pinned && start.is_in_range() => return Ok(()),
            None => StartError::OutsideMap {
                start,
                map: Box::new(*self.map.info()),
            },
            Some(_) if self.map.is_in_wall(start) => StartError::Occupied(start),
            Some(_) => return Ok(()),
        };
        Err(PlanError::BadStart {
            robot: robot.name.clone(),
            cause,
        })
    }

    /// The goal, moved off a wall if the tolerance allows.
    fn legal_goal(&self, robot: &Task, goal: Point) -> Result<Point, GoalError> {
        if self.map.info().cell_at(goal).is_none() {
            let map = Box::new(*self.map.info());
            return Err(GoalError::OutsideMap { goal, map });
        }
        if self.map.is_in_wall(goal) {
            return Err(GoalError::Occupied(goal));
        }
        let space = self.space(robot.radius);
        let missing = space.clearance - space.room_at(goal);
        if missing > EPSILON {
            let tolerance = self.mission.goal_tolerance;
            return escape(&space, goal, tolerance, |_| true).ok_or(GoalError::NearWall {
                goal,
                missing,
                tolerance,
            });
        }
        match self
            .static_obstacles
            .iter()
            .zip(&space.obstacles)
            .find(|it| it.1.bars(goal.into()))
        {
            Some((standing, obstacle)) => Err(GoalError::NearRobot {
                goal,
                other: standing.name.into(),
                missing: obstacle.separation - obstacle.ground.distance_to(goal),
            }),
            None => Ok(goal),
        }
    }

    fn check_rules(&self, robot: &Task, goal: Point) -> Result<(), GoalError> {
        let closure = self.mission.rules(robot.radius).closure(goal.into());
        match (closure, self.rules(robot.radius).closure(goal.into())) {
            (Some(closure), _) => Err(GoalError::Closed { goal, closure }),
            (None, Some(zone)) => Err(GoalError::ZoneTaken { goal, zone }),
            (None, None) => Ok(()),
        }
    }

    fn check_way(&self, robot: &Task, goal: Point) -> Result<(), PlanError> {
        let space = self.space(robot.radius);
        if self
            .departure(&space, robot, Leg::new(robot.start.position, goal))
            .is_some()
        {
            return Ok(());
        }
        match way_out(&space, robot.start.position, |_| true) {
            Some(_) => Err(self.walled_off(robot, goal)),
            None => Err(boxed_in(robot)),
        }
    }

    /// The nearest point to the start that is clear in `space` and has a way to the goal.
    pub fn departure(&self, space: &FreeSpace, robot: &Task, ends: Leg) -> Option<Point> {
        let leads_on = |from| {
            self.connection(robot.radius, Leg::new(from, ends.to))
                .is_some()
        };
        way_out(space, ends.from, leads_on)
    }

    pub fn walled_off(&self, robot: &Task, goal: Point) -> PlanError {
        let from = way_out(&self.space(robot.radius), robot.start.position, |_| true);
        let rule = from
            .filter(|_| self.mission.site.restricts())
            .and_then(|from| {
                self.with_access(robot.radius, |it| it.cutting_rule(Leg::new(from, goal)))
            });
        if let Some(rule) = rule {
            let site = self.mission.site.clone();
            let cause = match self.has_way_alone(robot, goal, site) {
                true => format!("robots that stay put, and the way round them by {rule}"),
                false => rule,
            };
            return PlanError::Unreachable {
                robot: robot.name.clone(),
                cause: format!("its goal {goal} is cut off by {cause}"),
                by: Obstruction::Rule,
            };
        }
        let (by, verdict) = match self.has_way_alone(robot, goal, Arc::default()) {
            true => (Obstruction::Obstacles, "barred by robots that stay put"),
            false => (Obstruction::Walls, "walled off"),
        };
        let width = 2.0 * self.mission.passage_clearance(robot.radius);
        PlanError::Unreachable {
            robot: robot.name.clone(),
            cause: format!(
                "its goal {goal} is {verdict}: the lattice has no way there that is {width:.3} m wide"
            ),
            by,
        }
    }

    /// Whether there are robots that stay put, and a way without them under the rules of `site`.
    fn has_way_alone(&self, robot: &Task, goal: Point, site: Arc<Site>) -> bool {
        let ends = Leg::new(robot.start.position, goal);
        let leads_there =
            |it: &Endpoints| it.departure(&it.space(robot.radius), robot, ends).is_some();
        !self.static_obstacles.is_empty() && self.alone(robot, site, leads_there)
    }

    /// Whether one-way zones would let a robot get to `goal`, and never come back. Robots that stay
    /// put do not count, since they will leave.
    pub fn is_trap(&self, robot: &Task, goal: Point) -> bool {
        let (trip, site) = (Leg::new(robot.start.position, goal), &self.mission.site);
        let is_trap = |endpoints: &Endpoints| {
            endpoints.with_access(endpoints.sizes.round_up(robot.radius), |access| {
                let [start, goal] = access.links(trip);
                access.is_trap(trip, [&start, &goal])
            })
        };
        site.has_one_way()
            && is_trap(self)
            && (self.static_obstacles.is_empty() || self.alone(robot, site.clone(), is_trap))
    }

    fn alone<T>(&self, robot: &Task, site: Arc<Site>, ask: impl Fn(&Endpoints) -> T) -> T {
        let alone = Mission {
            robots: vec![robot.clone()],
            keep_out: Vec::new(),
            site,
            ..self.mission.clone()
        };
        ask(&Endpoints::new(self.map, &alone, self.refinement))
    }
}

/// The end of the shortest straight leg that gets a robot clear, breaks no rule, and is `wanted`.
fn way_out(space: &FreeSpace, start: Point, wanted: impl Fn(Point) -> bool) -> Option<Point> {
    let rules = &space.rules;
    let is_allowed = |leg| rules.tolerates(leg) && rules.entered(leg).next().is_none();
    let may_stop = |end: Point| {
        let mut zones = (rules.site).touched(ZoneKind::NoStopping, end.into(), rules.radius);
        zones.all(|it| it.touches(start.into(), rules.radius))
    };
    let suits = |end| is_allowed(Leg::new(start, end)) && may_stop(end) && wanted(end);
    escape(space, start, escape_limit(space), suits)
}

pub fn boxed_in(robot: &Task) -> PlanError {
    PlanError::BadStart {
        robot: robot.name.clone(),
        cause: StartError::BoxedIn(robot.start.position),
    }
}
