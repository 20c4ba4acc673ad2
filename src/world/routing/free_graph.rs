//! The route graph of one size of robot, less the places that standing robots cover.

use rustc_hash::FxHashSet;

use crate::model::Place;
use crate::world::endpoints::Access;
use crate::world::geometry::{Leg, Point};
use crate::world::roadmap::RouteGraph;

/// A move between two free places may clip a disc that is any smaller than this many separations.
const CHORD_ALLOWANCE: f64 = 1.08;
/// So few places may be cut off: they are only the corner between a robot and a wall.
const MOST_PLACES_IN_A_CORNER: usize = 4;

/// Where a robot stands, and the distance that others keep from its centre.
#[derive(Clone, Copy)]
pub struct Disc {
    pub centre: Point,
    pub separation: f64,
}

pub struct FreeGraph<'a> {
    pub graph: &'a RouteGraph,
    access: &'a Access<'a>,
    /// How many discs cover each place. Closed ground counts as one.
    cover: Vec<u16>,
}

impl<'a> FreeGraph<'a> {
    pub fn new(graph: &'a RouteGraph, access: &'a Access<'a>) -> Self {
        Self {
            graph,
            access,
            cover: match &graph.overlay {
                Some(overlay) => overlay.is_closed.iter().map(|&it| it.into()).collect(),
                None => vec![0; graph.places()],
            },
        }
    }

    pub fn add(&mut self, disc: Disc) {
        for place in self.graph.places_near(disc.centre, disc.reach()) {
            self.cover[place as usize] += 1;
        }
    }

    pub fn remove(&mut self, disc: Disc) {
        for place in self.graph.places_near(disc.centre, disc.reach()) {
            self.cover[place as usize] -= 1;
        }
    }

    pub fn is_free(&self, place: Place) -> bool {
        self.cover[place as usize] == 0
    }

    /// The places by which a robot at `point` joins the graph, whoever stands on them.
    pub fn entrances(&self, point: Point) -> Vec<Place> {
        let space = self.access.space;
        if space.walls.info().cell_at(point).is_none() || !space.clears(point.into()) {
            return Vec::new();
        }
        let [links, _] = self.access.links(Leg::from(point));
        Vec::from_iter(
            self.access
                .departures(point, &links)
                .into_iter()
                .map(|it| it.1),
        )
    }

    /// The free places that are joined to `seeds`, either way, without leaving `bounds`.
    pub fn flood(&self, seeds: &[Place], bounds: impl Fn(Point) -> bool) -> Flood {
        self.flood_along(|it| self.graph.moves_either_way(it), seeds, bounds)
    }

    /// The free places from which there is a free way to any of `seeds`.
    pub fn leading_to(&self, seeds: &[Place]) -> FxHashSet<Place> {
        (self.flood_along(|it| self.graph.moves_to(it).iter(), seeds, |_| true)).places
    }

    fn flood_along<'b, Moves: Iterator<Item = &'b (Place, f32)>>(
        &self,
        moves: impl Fn(Place) -> Moves,
        seeds: &[Place],
        bounds: impl Fn(Point) -> bool,
    ) -> Flood {
        let mut open = Vec::from_iter(seeds.iter().copied().filter(|&it| self.is_free(it)));
        let mut flood = Flood {
            places: open.iter().copied().collect(),
            leaves_bounds: false,
        };
        while let Some(place) = open.pop() {
            for &(next, _) in moves(place).filter(|it| self.is_free(it.0)) {
                if !bounds(self.graph.point(next)) {
                    flood.leaves_bounds = true;
                } else if flood.places.insert(next) {
                    open.push(next);
                }
            }
        }
        flood
    }

    /// The parts that are connected among themselves and hold one of `seeds`, the largest first.
    pub fn parts(
        &self,
        seeds: impl Iterator<Item = Place>,
        bounds: impl Fn(Point) -> bool,
    ) -> Vec<Flood> {
        let (mut parts, mut seen) = (Vec::new(), FxHashSet::default());
        for seed in seeds.filter(|&it| self.is_free(it)) {
            if !seen.contains(&seed) {
                let part = self.flood(&[seed], &bounds);
                seen.extend(part.places.iter().copied());
                parts.push(part);
            }
        }
        parts.sort_by_key(|it| std::cmp::Reverse(it.places.len()));
        parts
    }

    /// Whether one more robot at `disc` leaves a short way round itself, and leaves each of the
    /// `standing` robots its way onto that. All ways that existed then still do.
    pub fn has_room_for(&mut self, disc: Disc, standing: &[Disc]) -> bool {
        let radius = 3.0 * disc.separation + 1.0;
        let is_near = |point: Point| point.distance(disc.centre) <= radius;
        let covered = self.graph.places_near(disc.centre, disc.reach());
        let beside =
            (covered.filter(|&it| self.is_free(it))).flat_map(|it| self.graph.moves_either_way(it));
        let rim = FxHashSet::from_iter(beside.map(|it| it.0));
        self.add(disc);
        let mut parts = self.parts(rim.iter().copied(), is_near);
        self.remove(disc);
        parts.retain(|it| it.leaves_bounds || it.places.len() > MOST_PLACES_IN_A_CORNER);
        let [round] = &parts[..] else {
            return false;
        };
        let mut neighbours = standing.to_vec();
        neighbours.retain(|&it| is_near(it.centre) && self.gets_to(it, &rim, is_near));
        self.add(disc);
        let has_room = (neighbours.into_iter().chain([disc]))
            .all(|it| self.gets_to(it, &round.places, is_near));
        self.remove(disc);
        has_room
    }

    /// Whether the robot that covers `disc` can get to any of `places` within `bounds`.
    fn gets_to(
        &mut self,
        disc: Disc,
        places: &FxHashSet<Place>,
        bounds: impl Fn(Point) -> bool,
    ) -> bool {
        self.remove(disc);
        let reached = self.flood(&self.entrances(disc.centre), bounds).places;
        self.add(disc);
        !reached.is_disjoint(places)
    }
}

pub struct Flood {
    pub places: FxHashSet<Place>,
    leaves_bounds: bool,
}

impl Disc {
    pub fn reach(self) -> f64 {
        CHORD_ALLOWANCE * self.separation
    }
}
