//! The graph of one mission: a lattice for each size, with the robots' own starts and goals.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::lattice::{Lattice, Link};
use super::too_close::{PlaceInfo, too_close};
use crate::model::{Cell, Graph, Place, PlaceLists};
use crate::world::geometry::{Leg, Point};
use crate::world::mission::Mission;
use crate::world::space::Obstacle;

/// A start and a goal that one lattice connects.
pub struct Connection {
    /// The radius that the lattice is for: the robot's own, or a little more.
    pub size: f64,
    pub lattice: Arc<Lattice>,
    pub ends: Leg,
    pub start_links: Vec<Link>,
    pub goal_links: Vec<Link>,
    /// Whether the goal is one move from the start.
    pub is_direct: bool,
}

pub struct Roadmap {
    pub graph: Arc<Graph>,
    pub points: Vec<Point>,
    /// Each connection's start and goal.
    pub ends: Vec<[Place; 2]>,
}

impl Roadmap {
    /// Each connection's start place also occupies its lead-in. `None` if the graph would be too large, or
    /// once `must_stop`.
    pub fn new(
        mission: &Mission,
        connections: &[Connection],
        lead_ins: &[Leg],
        must_stop: &dyn Fn() -> bool,
    ) -> Option<Self> {
        let mut builder = Builder::default();
        let mut ends = vec![[0; 2]; connections.len()];
        let mut positions: Vec<Cell> = Vec::new();
        let mut by_size: Vec<_> = connections.iter().zip(&mut ends).collect();
        by_size.sort_by(|one, other| one.0.size.total_cmp(&other.0.size));
        for alike in by_size.chunk_by_mut(|one, next| one.0.size == next.0.size) {
            builder.extent = alike[0].0.size + mission.margin;
            let places = builder.add_lattice(&alike.iter().map(|it| it.0).collect::<Vec<_>>());
            for (connection, ends) in &mut *alike {
                **ends = builder.add_ends(connection, &places);
            }
            // Each size gets its own rows, so that the blocks of two lattices never share a position.
            let first_row = positions.iter().map(|it| it[1] + 2).max().unwrap_or(0);
            let added = builder.infos[positions.len()..].iter();
            let blocks = added.map(|info| alike[0].0.lattice.block_at(info.point));
            positions.extend(blocks.map(|[column, row]| [column, first_row + row]));
        }
        builder.join_direct_connections(connections, &ends);
        let (infos, neighbours) = builder.finish();
        let starts = ends.iter().map(|it| it[0]);
        let lead_ins: Vec<_> = starts.zip(lead_ins.iter().copied()).collect();
        let too_close = too_close(&infos, &neighbours, &lead_ins, must_stop)?;
        Some(Self {
            graph: Arc::new(Graph::new(neighbours, too_close).with_positions(positions)),
            points: infos.iter().map(|info| info.point).collect(),
            ends,
        })
    }
}

#[derive(Default)]
struct Builder {
    /// The radius and the margin of the robots whose places are now being added.
    extent: f64,
    infos: Vec<PlaceInfo>,
    lattice_moves: PlaceLists,
    other_moves: FxHashMap<Place, Vec<Place>>,
}

impl Builder {
    /// Adds the components that these connections use of the lattice they share. Gives each of that
    /// lattice's places its number here.
    fn add_lattice(&mut self, connections: &[&Connection]) -> Vec<Place> {
        let lattice = &connections[0].lattice;
        let links = connections
            .iter()
            .flat_map(|connection| connection.start_links.iter().chain(&connection.goal_links));
        let used: FxHashSet<_> = links
            .map(|link| lattice.components[link.place as usize])
            .collect();
        let is_used = |place: &usize| used.contains(&lattice.components[*place]);
        let kept: Vec<_> = (0..lattice.points.len()).filter(is_used).collect();
        let mut places = vec![Place::MAX; lattice.points.len()];
        for (index, &place) in kept.iter().enumerate() {
            places[place] = (self.infos.len() + index) as Place;
        }
        for place in kept {
            let neighbours = lattice.neighbours.of(place as Place).iter();
            self.add(
                lattice.points[place],
                neighbours.map(|&it| places[it as usize]),
            );
        }
        places
    }

    fn add(&mut self, point: Point, lattice_moves: impl IntoIterator<Item = Place>) -> Place {
        self.infos.push(PlaceInfo {
            point,
            extent: self.extent,
            is_start: false,
            is_goal: false,
        });
        self.lattice_moves.push(lattice_moves);
        self.infos.len() as Place - 1
    }

    fn add_ends(&mut self, connection: &Connection, places: &[Place]) -> [Place; 2] {
        let start = self.add_linked(connection.ends.from, &connection.start_links, places);
        let goal = match connection.ends.from == connection.ends.to {
            true => start,
            false => self.add_linked(connection.ends.to, &connection.goal_links, places),
        };
        self.infos[start as usize].is_start = true;
        self.infos[goal as usize].is_goal = true;
        [start, goal]
    }

    fn add_linked(&mut self, point: Point, links: &[Link], places: &[Place]) -> Place {
        let end = self.add(point, []);
        for link in links {
            let mut last = end;
            for &bend in &link.bends {
                let place = self.add(bend, []);
                self.join(std::mem::replace(&mut last, place), place);
            }
            self.join(last, places[link.place as usize]);
        }
        end
    }

    /// Adds a direct move from start to goal where there is one, unless it passes an idle robot. That
    /// robot's place is a start and a goal, and two starts or two goals may not be marked too close.
    fn join_direct_connections(&mut self, connections: &[Connection], ends: &[[Place; 2]]) {
        let at_home = ends.iter().filter(|[start, goal]| start == goal);
        let homes: Vec<_> = at_home.map(|it| self.infos[it[0] as usize]).collect();
        for (connection, &[start, goal]) in connections.iter().zip(ends) {
            let extent = self.infos[start as usize].extent;
            let bars = |home: &PlaceInfo| {
                Obstacle::new(home.point.into(), home.extent + extent).bars(connection.ends)
            };
            if connection.is_direct && start != goal && !homes.iter().any(bars) {
                self.join(start, goal);
            }
        }
    }

    fn join(&mut self, one: Place, other: Place) {
        self.other_moves.entry(one).or_default().push(other);
        self.other_moves.entry(other).or_default().push(one);
    }

    fn finish(self) -> (Vec<PlaceInfo>, PlaceLists) {
        let moves = |place: Place| {
            let others = self.other_moves.get(&place).into_iter().flatten();
            self.lattice_moves.of(place).iter().chain(others).copied()
        };
        let neighbours = (0..self.infos.len() as Place).map(moves).collect();
        (self.infos, neighbours)
    }
}
