//! A map's walls, together with what plans have computed from them.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use super::geometry::{Point, Polyline};
use super::map::{
    Blocking, Corners, DistanceField, OccupancyGrid, Progress, TOUCHING, Walls, unwatched,
};
use super::mission::Mission;
use super::roadmap::{Cache, Lattice, Overlay, RouteGraph};
use super::space::FreeSpace;
use super::validation;

/// [`Walls`], and caches that the first plan fills, so share one. Maps with the same walls are equal.
#[derive(Debug)]
pub struct Map {
    walls: Walls,
    field: OnceLock<DistanceField>,
    corners: OnceLock<Corners>,
    lattices: Cache<Lattice>,
    overlays: Cache<Overlay>,
    route_graphs: Cache<RouteGraph>,
    ruled_route_graphs: Cache<RouteGraph>,
}

impl Map {
    pub fn new(grid: &OccupancyGrid, blocking: Blocking) -> Self {
        Self::of(Walls::new(grid, blocking))
    }

    fn of(walls: Walls) -> Self {
        Self {
            walls,
            field: OnceLock::new(),
            corners: OnceLock::new(),
            lattices: Cache::default(),
            overlays: Cache::default(),
            route_graphs: Cache::default(),
            ruled_route_graphs: Cache::default(),
        }
    }

    /// This map with every cell freed that touches one of these discs, for a live map that shows
    /// the fleet's own robots.
    #[cfg_attr(not(feature = "ros"), allow(dead_code))]
    pub fn without_robots(&self, discs: &[(Point, f64)]) -> Self {
        Self::of(self.walls.without_discs(discs))
    }

    /// Whether `point` is in a wall, or off the map.
    pub fn is_in_wall(&self, point: Point) -> bool {
        self.info().cell_at(point).is_none() || self.clearance(point.into(), TOUCHING) < TOUCHING
    }

    /// Whether a robot that needs `clearance` from walls may drive `piece`. One that begins nearer
    /// may leave, as from an awkward start.
    pub fn admits(&self, piece: &Polyline, clearance: f64) -> bool {
        validation::admits(&self.walls, piece, clearance)
    }

    /// The free space of a robot that has the map to itself.
    pub(super) fn free_space<'a>(&'a self, mission: &'a Mission, radius: f64) -> FreeSpace<'a> {
        let clearance = mission.wall_clearance(radius);
        FreeSpace {
            walls: &self.walls,
            field: unwatched(|progress| self.field(progress)),
            clearance,
            preferred: clearance + mission.margin,
            obstacles: Vec::new(),
            rules: mission.rules(radius),
        }
    }

    pub(super) fn corners(&self) -> &Corners {
        self.corners.get_or_init(|| Corners::new(&self.walls))
    }

    pub(super) fn route_graph(
        &self,
        space: &FreeSpace,
        separation: f64,
        robots: usize,
    ) -> Arc<RouteGraph> {
        let step = RouteGraph::step(space, separation, robots);
        let graph = unwatched(|_| {
            self.route_graphs
                .get_or_build(space, step, || Ok(RouteGraph::new(space, step)))
        });
        match space.rules.site.restricts() {
            true => {
                (self.ruled_route_graphs).get_under_rules(space, step, || graph.under_rules(space))
            }
            false => graph,
        }
    }

    /// `None` if the site forbids nothing.
    pub(super) fn overlay(&self, space: &FreeSpace, lattice: &Lattice) -> Option<Arc<Overlay>> {
        let build = || Overlay::new(&lattice.points, &lattice.neighbours, space);
        (space.rules.site.restricts())
            .then(|| self.overlays.get_under_rules(space, lattice.step, build))
    }

    pub(super) fn field<Stop>(&self, progress: Progress<Stop>) -> Result<&DistanceField, Stop> {
        if let Some(field) = self.field.get() {
            return Ok(field);
        }
        let field = DistanceField::new(&self.walls, progress)?;
        Ok(self.field.get_or_init(|| field))
    }

    pub(super) fn lattice<Stop>(
        &self,
        space: &FreeSpace,
        step: usize,
        progress: Progress<Stop>,
    ) -> Result<Arc<Lattice>, Stop> {
        self.lattices
            .get_or_build(space, step, || Lattice::new(space, step, progress))
    }
}

impl Deref for Map {
    type Target = Walls;

    fn deref(&self) -> &Walls {
        &self.walls
    }
}

impl PartialEq for Map {
    fn eq(&self, other: &Self) -> bool {
        self.walls == other.walls
    }
}
