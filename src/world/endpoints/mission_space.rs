//! A mission on its map: who stays put, and the free space and the lattices of the others.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::access::Access;
use crate::world::geometry::{EPSILON, Leg, Point};
use crate::world::map::{Progress, unwatched};
use crate::world::mission::{Mission, Task};
use crate::world::prepared_map::Map;
use crate::world::roadmap::{Connection, Lattice, Overlay, Sizes};
use crate::world::site::{SiteRules, Zone};
use crate::world::space::{FreeSpace, Obstacle};

/// Ground that a robot holds for the whole plan.
pub(super) struct StaticObstacle<'a> {
    pub(super) name: &'a str,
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
    pub(super) static_obstacles: Vec<StaticObstacle<'a>>,
    /// The exclusive zones that nobody may enter: an obstacle is there, or several robots start there.
    taken: Vec<&'a Zone>,
    /// How many times finer than usual the lattices are.
    pub(super) refinement: usize,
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
        let starts = Vec::from_iter(mission.robots.iter().map(standing));
        let crowded = exclusive_zones(mission, starts.iter().chain(&static_obstacles), 2);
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
            let rules = SiteRules {
                taken: crowded.clone(),
                ..mission.rules(robot.radius)
            };
            map.clearance(spot, clearance) < clearance - EPSILON
                || rules.is_closed(robot.start.position)
                || others.any(|it| it.obstacle(mission, robot.radius).bars(spot))
        };
        let stays = |robot: &Task| robot.pinned || (robot.is_idle() && cannot_return(robot));
        let stays_put: Vec<_> = mission.robots.iter().map(stays).collect();
        let robots = || mission.robots.iter().zip(&stays_put);
        static_obstacles.extend(robots().filter(|it| *it.1).map(|it| standing(it.0)));
        let mut taken = exclusive_zones(mission, static_obstacles.iter(), 1);
        taken.retain(|it| !crowded.contains(it));
        taken.extend(crowded);
        Self {
            map,
            mission,
            taken,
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
            taken: Vec::new(),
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
            rules: self.rules(radius),
            ..self.map.free_space(self.mission, radius)
        }
    }

    pub fn rules(&self, radius: f64) -> SiteRules<'a> {
        SiteRules {
            taken: self.taken.clone(),
            ..self.mission.rules(radius)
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
        // A larger robot might touch a zone there, and so have other rules.
        let reach = self.mission.rules(size).exclusive_reach;
        let is_near_a_rule = |end: Point| self.mission.site.is_near(end.into(), reach);
        if size > radius && (is_near_a_rule(ends.from) || is_near_a_rule(ends.to)) {
            return self.connection_at_size(radius, ends);
        }
        let own = || (size > radius).then(|| self.connection_at_size(radius, ends))?;
        self.connection_at_size(size, ends).or_else(own)
    }

    pub fn connection_at_size(&self, size: f64, ends: Leg) -> Option<Connection> {
        let space = self.space(size);
        if !(space.clears(ends.from.into()) && space.clears(ends.to.into())) {
            return None;
        }
        let (lattice, overlay) = self.lattice_under_rules(size);
        self.with_access(size, |access| {
            let [start_links, goal_links] = access.links(ends);
            let is_direct = access.is_direct(ends);
            (is_direct || access.connects(ends, [&start_links, &goal_links])).then_some(
                Connection {
                    size,
                    lattice,
                    overlay,
                    ends,
                    start_links,
                    goal_links,
                    is_direct,
                },
            )
        })
    }

    fn lattice_under_rules(&self, size: f64) -> (Arc<Lattice>, Option<Arc<Overlay>>) {
        let passages = self.passage_space(size);
        let lattice = unwatched(|progress| self.lattice(size, &passages, progress));
        let overlay = self.map.overlay(&passages, &lattice);
        (lattice, overlay)
    }

    pub(super) fn with_access<T>(&self, size: f64, act: impl FnOnce(&Access) -> T) -> T {
        let (lattice, overlay) = self.lattice_under_rules(size);
        act(&Access {
            space: &self.space(size),
            passages: &self.passage_space(size),
            lattice: &lattice,
            overlay: overlay.as_deref(),
        })
    }
}

/// Those that at least so many of these robots need.
fn exclusive_zones<'a, 'b>(
    mission: &'a Mission,
    robots: impl Iterator<Item = &'b StaticObstacle<'b>>,
    least: usize,
) -> Vec<&'a Zone> {
    let mut users = BTreeMap::<&str, (&Zone, usize)>::new();
    for zone in robots.flat_map(|it| mission.rules(it.radius).exclusive(it.ground)) {
        users.entry(&zone.name).or_insert((zone, 0)).1 += 1;
    }
    Vec::from_iter(
        users
            .into_values()
            .filter(|it| it.1 >= least)
            .map(|it| it.0),
    )
}

impl StaticObstacle<'_> {
    fn obstacle(&self, mission: &Mission, radius: f64) -> Obstacle {
        Obstacle::new(self.ground, mission.separation(radius, self.radius))
    }
}
