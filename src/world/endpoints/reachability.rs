//! A mission on its map: who stays put, and whether each other robot has a way to its goal.

use std::cell::RefCell;
use std::sync::Arc;

use super::access::{Access, escape_limit};
use crate::world::errors::{GoalError, Obstruction, PlanError, StartError};
use crate::world::geometry::{EPSILON, Leg, Point};
use crate::world::map::{Progress, unwatched};
use crate::world::mission::{Mission, Task};
use crate::world::prepared_map::Map;
use crate::world::roadmap::{Connection, Lattice, Sizes};
use crate::world::space::{FreeSpace, Obstacle, escape};

/// Ground that a robot holds for the whole plan.
struct StaticObstacle<'a> {
    name: &'a str,
    radius: f64,
    ground: Leg,
}

/// A mission's starts and goals, with the free space and the lattices that join them.
pub struct Endpoints<'a> {
    pub map: &'a Map,
    pub mission: &'a Mission,
    pub sizes: Sizes,
    /// For each robot, whether it is only an obstacle.
    pub stays_put: Vec<bool>,
    static_obstacles: Vec<StaticObstacle<'a>>,
    /// How many times finer than usual the lattices are.
    refinement: usize,
    lattices: RefCell<Vec<(f64, Arc<Lattice>)>>,
}

impl<'a> Endpoints<'a> {
    pub fn new(map: &'a Map, mission: &'a Mission, refinement: usize) -> Self {
        let mut static_obstacles = Vec::new();
        for zone in &mission.keep_out {
            let (name, radius) = (zone.name.as_str(), zone.radius);
            static_obstacles.extend(zone.ground.legs().map(|ground| StaticObstacle {
                name,
                radius,
                ground,
            }));
        }
        let standing = |robot: &'a Task| StaticObstacle {
            name: &robot.name,
            radius: robot.radius,
            ground: robot.start.position.into(),
        };
        let idle: Vec<_> = mission
            .robots
            .iter()
            .filter(|it| it.is_idle())
            .map(standing)
            .collect();
        // An idle robot must end where it starts. If that is too near something, it could not come
        // back, so it must not step aside.
        let cannot_return = |robot: &Task| {
            let (spot, clearance) = (
                robot.start.position.into(),
                mission.wall_clearance(robot.radius),
            );
            let mut others = static_obstacles
                .iter()
                .chain(&idle)
                .filter(|it| it.name != robot.name);
            map.clearance(spot, clearance) < clearance - EPSILON
                || others.any(|it| it.obstacle(mission, robot.radius).bars(spot))
        };
        let stays = |robot: &Task| robot.pinned || (robot.is_idle() && cannot_return(robot));
        let stays_put: Vec<_> = mission.robots.iter().map(stays).collect();
        let robots = || mission.robots.iter().zip(&stays_put);
        static_obstacles.extend(robots().filter(|it| *it.1).map(|it| standing(it.0)));
        Self {
            map,
            mission,
            sizes: Sizes::new(robots().filter(|it| !it.1).map(|it| it.0.radius)),
            stays_put,
            static_obstacles,
            refinement,
            lattices: RefCell::default(),
        }
    }

    /// Only this robot moves. Its space has the walls alone, so that its lattice is never built anew.
    pub fn for_one(map: &'a Map, mission: &'a Mission, robot: usize) -> Self {
        Self {
            map,
            mission,
            sizes: Sizes::new([mission.robots[robot].radius]),
            stays_put: (0..mission.robots.len()).map(|it| it != robot).collect(),
            static_obstacles: Vec::new(),
            refinement: 1,
            lattices: RefCell::default(),
        }
    }

    /// Where a robot of this radius may be, given the walls and the robots that stay put.
    pub fn space(&self, radius: f64) -> FreeSpace<'a> {
        let obstacles = self
            .static_obstacles
            .iter()
            .map(|it| it.obstacle(self.mission, radius));
        FreeSpace {
            obstacles: obstacles.collect(),
            ..self.map.free_space(self.mission, radius)
        }
    }

    /// The part of [`Self::space`] that robots may pass through.
    pub fn passage_space(&self, radius: f64) -> FreeSpace<'a> {
        self.space(radius)
            .widened(self.mission.passage_clearance(radius))
    }

    /// Makes the distance field and each size's lattice, which are otherwise made on first use.
    pub fn prepare<Stop>(&self, progress: Progress<Stop>) -> Result<(), Stop> {
        let sizes = self.sizes.radii();
        let of_part = |part: usize, share: f64| (part as f64 + share) / (sizes.len() + 1) as f64;
        for (&size, part) in sizes.iter().zip(1..) {
            self.map.field(&|share| progress(of_part(0, share)))?;
            self.lattice(size, &self.passage_space(size), &|share| {
                progress(of_part(part, share))
            })?;
        }
        Ok(())
    }

    fn lattice<Stop>(
        &self,
        size: f64,
        space: &FreeSpace,
        progress: Progress<Stop>,
    ) -> Result<Arc<Lattice>, Stop> {
        let mut lattices = self.lattices.borrow_mut();
        if let Some((_, lattice)) = lattices.iter().find(|it| it.0 == size) {
            return Ok(Arc::clone(lattice));
        }
        let step = self
            .sizes
            .step(space.field, self.mission, size, self.refinement);
        let lattice = self.map.lattice(space, step, progress)?;
        lattices.push((size, Arc::clone(&lattice)));
        Ok(lattice)
    }

    /// A connection on the lattice of the robot's rounded size or, failing that, of its exact radius.
    pub fn connection(&self, radius: f64, ends: Leg) -> Option<Connection> {
        let size = self.sizes.round_up(radius);
        let own = || (size > radius).then(|| self.connection_at_size(radius, ends))?;
        self.connection_at_size(size, ends).or_else(own)
    }

    pub fn connection_at_size(&self, size: f64, ends: Leg) -> Option<Connection> {
        let space = self.space(size);
        if !(space.clears(ends.from.into()) && space.clears(ends.to.into())) {
            return None;
        }
        let passages = self.passage_space(size);
        let lattice = unwatched(|progress| self.lattice(size, &passages, progress));
        let access = Access {
            space: &space,
            passages: &passages,
            lattice: &lattice,
        };
        let [start_links, goal_links] = access.links(ends);
        let is_direct = access.is_direct(ends);
        let leads_on = |start| goal_links.iter().any(|goal| lattice.connects(start, goal));
        (is_direct || start_links.iter().any(leads_on)).then_some(Connection {
            size,
            lattice,
            ends,
            start_links,
            goal_links,
            is_direct,
        })
    }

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

    fn check_way(&self, robot: &Task, goal: Point) -> Result<(), PlanError> {
        let space = self.space(robot.radius);
        if self
            .departure(&space, robot, Leg::new(robot.start.position, goal))
            .is_some()
        {
            return Ok(());
        }
        match escape(&space, robot.start.position, escape_limit(&space), |_| true) {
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
        escape(space, ends.from, escape_limit(space), leads_on)
    }

    pub fn walled_off(&self, robot: &Task, goal: Point) -> PlanError {
        let is_by_walls = self.static_obstacles.is_empty() || !self.has_way_alone(robot, goal);
        let (by, verdict) = match is_by_walls {
            true => (Obstruction::Walls, "walled off"),
            false => (Obstruction::Obstacles, "barred by robots that stay put"),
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

    fn has_way_alone(&self, robot: &Task, goal: Point) -> bool {
        let alone = Mission {
            robots: vec![robot.clone()],
            keep_out: Vec::new(),
            ..self.mission.clone()
        };
        let endpoints = Endpoints::new(self.map, &alone, self.refinement);
        let ends = Leg::new(robot.start.position, goal);
        (endpoints.departure(&endpoints.space(robot.radius), robot, ends)).is_some()
    }
}

pub fn boxed_in(robot: &Task) -> PlanError {
    PlanError::BadStart {
        robot: robot.name.clone(),
        cause: StartError::BoxedIn(robot.start.position),
    }
}

impl StaticObstacle<'_> {
    fn obstacle(&self, mission: &Mission, radius: f64) -> Obstacle {
        Obstacle::new(self.ground, mission.separation(radius, self.radius))
    }
}
