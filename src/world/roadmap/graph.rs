//! The graph of one mission: a lattice for each size, with the robots' own starts and goals.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::lattice::{Lattice, Link};
use super::overlay::Overlay;
use super::too_close::{PlaceInfo, too_close};
use crate::model::{Cell, Graph, Place, PlaceLists};
use crate::world::geometry::{Leg, Point};
use crate::world::mission::Mission;
use crate::world::site::SiteRules;
use crate::world::space::Obstacle;

/// A start and a goal that one lattice connects.
pub struct Connection {
    /// The radius that the lattice is for: the robot's own, or a little more.
    pub size: f64,
    pub lattice: Arc<Lattice>,
    pub overlay: Option<Arc<Overlay>>,
    pub ends: Leg,
    /// Each is of use in at least one direction.
    pub start_links: Vec<Link>,
    pub goal_links: Vec<Link>,
    /// Whether the goal is one move from the start.
    pub is_direct: bool,
}

impl Connection {
    fn moves(&self) -> &PlaceLists {
        (self.overlay.as_ref()).map_or(&self.lattice.neighbours, |it| &it.moves)
    }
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
    pub fn new<'a>(
        mission: &Mission,
        rules: impl Fn(f64) -> SiteRules<'a>,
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
            builder
                .sizes
                .push((builder.infos.len() as Place, rules(alike[0].0.size)));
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
        let starts = ends.iter().map(|it| it[0]);
        let lead_ins: Vec<_> = starts.zip(lead_ins.iter().copied()).collect();
        let graph = match mission.site.restricts() {
            true => builder.graph_under_rules(&lead_ins, must_stop)?,
            false => builder.graph(builder.moves(), &lead_ins, &[], must_stop)?,
        };
        let weight = |it: Place| builder.rules(it).weight(builder.infos[it as usize].point);
        let graph = match mission.site.has_costs() {
            true => graph.with_weights(weight),
            false => graph,
        };
        Some(Self {
            graph: Arc::new(graph.with_positions(positions)),
            points: builder.infos.iter().map(|info| info.point).collect(),
            ends,
        })
    }
}

#[derive(Default)]
struct Builder<'a> {
    /// The first place of each size of robot, and its rules.
    sizes: Vec<(Place, SiteRules<'a>)>,
    /// The radius and the margin of the robots whose places are now being added.
    extent: f64,
    infos: Vec<PlaceInfo>,
    lattice_moves: PlaceLists,
    other_moves: FxHashMap<Place, Vec<Place>>,
}

impl<'a> Builder<'a> {
    /// Adds what these connections can get to of the lattice they share. Gives each of that
    /// lattice's places its number here.
    fn add_lattice(&mut self, connections: &[&Connection]) -> Vec<Place> {
        let (lattice, moves) = (&connections[0].lattice, connections[0].moves());
        let links = connections
            .iter()
            .flat_map(|connection| connection.start_links.iter().chain(&connection.goal_links));
        let is_used = moves.flood(links.map(|link| link.place));
        let kept = Vec::from_iter((0..lattice.points.len()).filter(|&it| is_used[it]));
        let mut places = vec![Place::MAX; lattice.points.len()];
        for (index, &place) in kept.iter().enumerate() {
            places[place] = (self.infos.len() + index) as Place;
        }
        for place in kept {
            let neighbours = moves.of(place as Place).iter();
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

    /// Adds the moves both ways, as far as the rules allow. `one` is the nearer to a start or a goal.
    fn join(&mut self, one: Place, other: Place) {
        if self.rules(one).tolerates(self.leg(one, other)) {
            self.other_moves.entry(one).or_default().push(other);
        }
        if self.rules(one).permits(self.leg(other, one)) {
            self.other_moves.entry(other).or_default().push(one);
        }
    }

    fn rules(&self, place: Place) -> &SiteRules<'a> {
        &self.sizes[self.sizes.partition_point(|it| it.0 <= place) - 1].1
    }

    fn leg(&self, from: Place, to: Place) -> Leg {
        Leg::new(
            self.infos[from as usize].point,
            self.infos[to as usize].point,
        )
    }

    /// `moves` are symmetric. Each of the `groups` takes one robot at a time.
    fn graph(
        &self,
        moves: PlaceLists,
        lead_ins: &[(Place, Leg)],
        groups: &[Vec<Place>],
        must_stop: &dyn Fn() -> bool,
    ) -> Option<Graph> {
        let too_close = too_close(&self.infos, &moves, lead_ins, groups, must_stop)?;
        Some(Graph::new(moves, too_close))
    }

    /// The places of an exclusive zone are all too close to each other. A move that clips its corner
    /// uses none of them, and is left out.
    fn graph_under_rules(
        &self,
        lead_ins: &[(Place, Leg)],
        must_stop: &dyn Fn() -> bool,
    ) -> Option<Graph> {
        let (moves, places) = (self.moves(), 0..self.infos.len() as Place);
        let kept = |from| {
            let moves = moves.of(from).iter().copied();
            moves.filter(move |&to| !self.rules(from).grazes_exclusive(self.leg(from, to)))
        };
        let allowed: PlaceLists = places.clone().map(kept).collect();
        let mut zones = BTreeMap::<&str, Vec<Place>>::new();
        for (place, ground) in places
            .map(|it| (it, self.leg(it, it)))
            .chain(lead_ins.iter().copied())
        {
            let rules = self.rules(place);
            // No move leads into a zone that is taken, and those inside may leave together.
            for zone in rules
                .exclusive(ground)
                .filter(|it| !rules.taken.contains(it))
            {
                zones.entry(&zone.name).or_default().push(place);
            }
        }
        let groups = Vec::from_iter(zones.into_values());
        let graph = self.graph(
            allowed.joined(&allowed.reversed()),
            lead_ins,
            &groups,
            must_stop,
        )?;
        let is_forbidden = |it: Place| !self.rules(it).may_stop(self.infos[it as usize].point);
        Some(graph.with_only(allowed).with_no_stopping(is_forbidden))
    }

    fn moves(&self) -> PlaceLists {
        let moves = |place: Place| {
            let others = self.other_moves.get(&place).into_iter().flatten();
            self.lattice_moves.of(place).iter().chain(others).copied()
        };
        (0..self.infos.len() as Place).map(moves).collect()
    }
}
