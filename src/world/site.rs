//! A mission on its map: who stays put, and whether each other robot has a way to its goal.

use std::cell::RefCell;
use std::sync::Arc;

use super::escape::way_out;
use super::geometry::EPSILON;
use super::lattice::{Lattice, Link};
use super::sizes::Sizes;
use super::space::{Obstacle, Space};
use super::validation::TOUCHING;
use super::{Leg, Map, Mission, PlanError, Point, Robot};

/// Ground that a robot holds for the whole plan.
struct Fixture<'a> {
    name: &'a str,
    radius: f64,
    ground: Leg,
}

/// A start and a goal that one lattice connects.
pub struct Trip {
    /// The radius that the lattice is for: the robot's own, or a little more.
    pub size: f64,
    pub lattice: Arc<Lattice>,
    pub ends: Leg,
    pub start_links: Vec<Link>,
    pub goal_links: Vec<Link>,
    /// Whether the goal is one move from the start.
    pub is_direct: bool,
}

pub struct Site<'a> {
    pub map: &'a Map,
    pub mission: &'a Mission,
    pub sizes: Sizes,
    /// For each robot, whether it is only an obstacle.
    pub stays_put: Vec<bool>,
    fixtures: Vec<Fixture<'a>>,
    /// How many times finer than usual the lattices are.
    refinement: usize,
    lattices: RefCell<Vec<(f64, Arc<Lattice>)>>,
}

/// Whether a robot has nowhere to go.
pub fn is_idle(robot: &Robot) -> bool {
    robot.pinned
        || robot
            .goal
            .is_none_or(|goal| goal.position == robot.start.position)
}

impl<'a> Site<'a> {
    pub fn new(map: &'a Map, mission: &'a Mission, refinement: usize) -> Self {
        let mut fixtures = Vec::new();
        for zone in &mission.keep_out {
            let (name, radius) = (zone.name.as_str(), zone.radius);
            fixtures.extend(zone.ground.legs().map(|ground| Fixture {
                name,
                radius,
                ground,
            }));
        }
        let standing = |robot: &'a Robot| Fixture {
            name: &robot.name,
            radius: robot.radius,
            ground: robot.start.position.into(),
        };
        let idle: Vec<_> = mission
            .robots
            .iter()
            .filter(|it| is_idle(it))
            .map(standing)
            .collect();
        // A robot that stands where the rules forbid could step aside, but never come back.
        let cannot_return = |robot: &Robot| {
            let (spot, clearance) = (
                robot.start.position.into(),
                mission.wall_clearance(robot.radius),
            );
            let mut others = fixtures
                .iter()
                .chain(&idle)
                .filter(|it| it.name != robot.name);
            map.clearance(spot, clearance) < clearance - EPSILON
                || others.any(|it| it.obstacle(mission, robot.radius).bars(spot))
        };
        let stays = |robot: &Robot| robot.pinned || (is_idle(robot) && cannot_return(robot));
        let stays_put: Vec<_> = mission.robots.iter().map(stays).collect();
        let robots = || mission.robots.iter().zip(&stays_put);
        fixtures.extend(robots().filter(|it| *it.1).map(|it| standing(it.0)));
        Self {
            map,
            mission,
            sizes: Sizes::new(robots().filter(|it| !it.1).map(|it| it.0.radius)),
            stays_put,
            fixtures,
            refinement,
            lattices: RefCell::default(),
        }
    }

    /// Where a robot of this radius may be, were no other robot moving.
    pub fn space(&self, radius: f64) -> Space<'a> {
        let obstacles = self
            .fixtures
            .iter()
            .map(|it| it.obstacle(self.mission, radius));
        Space {
            obstacles: obstacles.collect(),
            ..Space::new(self.map, self.mission, radius)
        }
    }

    fn lattice(&self, size: f64, space: &Space) -> Arc<Lattice> {
        let mut lattices = self.lattices.borrow_mut();
        if let Some((_, lattice)) = lattices.iter().find(|it| it.0 == size) {
            return Arc::clone(lattice);
        }
        let step = self
            .sizes
            .step(space.field, self.mission, size, self.refinement);
        let lattice = self.map.preparation.lattice(space, step);
        lattices.push((size, Arc::clone(&lattice)));
        lattice
    }

    /// A trip on the lattice of the robot's rounded size or, failing that, of its very own.
    pub fn trip(&self, radius: f64, ends: Leg) -> Option<Trip> {
        let size = self.sizes.round_up(radius);
        let own = || (size > radius).then(|| self.trip_at_size(radius, ends))?;
        self.trip_at_size(size, ends).or_else(own)
    }

    pub fn trip_at_size(&self, size: f64, ends: Leg) -> Option<Trip> {
        let space = self.space(size);
        if !(space.clears(ends.from.into()) && space.clears(ends.to.into())) {
            return None;
        }
        let lattice = self.lattice(size, &space);
        let [start_links, goal_links] = [ends.from, ends.to].map(|end| lattice.links(&space, end));
        let is_direct = ends.length() <= lattice.link_reach(&space) && space.clears(ends);
        let leads_on = |start| goal_links.iter().any(|goal| lattice.connects(start, goal));
        (is_direct || start_links.iter().any(leads_on)).then_some(Trip {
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
            return Err(bad_goal("its goal is not finite (NaN or infinity)".into()));
        }
        let goal = self.legal_goal(robot, goal.position).map_err(bad_goal)?;
        self.check_way(robot, goal)?;
        Ok(goal)
    }

    fn check_start(&self, robot: &Robot) -> Result<(), PlanError> {
        let start = robot.start.position;
        let cause = match self.misplacement(start) {
            _ if !robot.start.is_finite() => "its start is not finite (NaN or infinity)".into(),
            Some(place) if !(robot.pinned && start.is_in_range()) => {
                format!("its start {start} is {place}")
            }
            _ => return Ok(()),
        };
        Err(PlanError::BadStart {
            robot: robot.name.clone(),
            cause,
        })
    }

    fn misplacement(&self, point: Point) -> Option<&'static str> {
        match self.map.info().cell_at(point) {
            None => Some("off the map"),
            Some(_) if self.map.clearance(point.into(), TOUCHING) < TOUCHING => {
                Some("in a wall (an occupied or unknown cell)")
            }
            Some(_) => None,
        }
    }

    /// The goal, moved off a wall if the tolerance allows. The error is a cause.
    fn legal_goal(&self, robot: &Robot, goal: Point) -> Result<Point, String> {
        if let Some(place) = self.misplacement(goal) {
            return Err(format!("its goal {goal} is {place}"));
        }
        let space = self.space(robot.radius);
        let missing = space.clearance - space.room_at(goal);
        if missing > EPSILON {
            let tolerance = self.mission.goal_tolerance;
            return way_out(&space, goal, tolerance, |_| true).ok_or_else(|| {
                format!(
                    "its goal {goal} is too close to a wall: {:.3} m is missing, and no spot within goal_tolerance ({tolerance} m) has room",
                    missing.max(0.001)
                )
            });
        }
        match self
            .fixtures
            .iter()
            .zip(&space.obstacles)
            .find(|it| it.1.bars(goal.into()))
        {
            Some((fixture, obstacle)) => Err(format!(
                "its goal {goal} is too close to {}, which stays put: {:.3} m is missing",
                fixture.name,
                obstacle.separation - obstacle.ground.distance_to(goal)
            )),
            None => Ok(goal),
        }
    }

    fn check_way(&self, robot: &Robot, goal: Point) -> Result<(), PlanError> {
        let space = self.space(robot.radius);
        if self
            .departure(&space, robot, Leg::new(robot.start.position, goal))
            .is_some()
        {
            return Ok(());
        }
        match way_out(&space, robot.start.position, escape_limit(&space), |_| true) {
            Some(_) => Err(self.walled_off(robot, goal)),
            None => Err(boxed_in(robot)),
        }
    }

    /// The nearest point to the start that is clear in `space` and has a way to the goal.
    pub fn departure(&self, space: &Space, robot: &Robot, ends: Leg) -> Option<Point> {
        let leads_on = |from| self.trip(robot.radius, Leg::new(from, ends.to)).is_some();
        way_out(space, ends.from, escape_limit(space), leads_on)
    }

    pub fn walled_off(&self, robot: &Robot, goal: Point) -> PlanError {
        let by = match self.fixtures.is_empty() {
            true => "",
            false => ", or barred by robots that stay put",
        };
        let width = 2.0 * self.mission.wall_clearance(robot.radius);
        PlanError::Unreachable {
            robot: robot.name.clone(),
            cause: format!(
                "its goal {goal} is walled off{by}: the lattice has no way there that is {width:.3} m wide"
            ),
        }
    }
}

/// How far a robot may drive to get clear: out of a dock, or past a neighbour.
fn escape_limit(space: &Space) -> f64 {
    1.0 + 6.0 * space.comfort
}

pub fn boxed_in(robot: &Robot) -> PlanError {
    PlanError::BadStart {
        robot: robot.name.clone(),
        cause: format!(
            "its start {} is too close to a wall or another robot, and every way out comes closer still",
            robot.start.position
        ),
    }
}

impl Fixture<'_> {
    fn obstacle(&self, mission: &Mission, radius: f64) -> Obstacle {
        Obstacle::new(self.ground, mission.separation(radius, self.radius))
    }
}
