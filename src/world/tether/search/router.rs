//! Finds one piece for one robot, in a given homotopy class of its cable or in any.
//!
//! A state of the search is a place and the way that the cable winds (Kim, Bhattacharya and Kumar,
//! ICRA 2014). The heuristic is a second taut cable from the target to the robot, which winds as the
//! rest of the way must: its length is the shortest that a point could drive.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::footprint::{Footprint, sweeps_anchor};
use crate::model::Place;
use crate::search::Allowance;
use crate::world::geometry::{EPSILON, Leg, Point, Polyline, Triangle};
use crate::world::map::Corners;
use crate::world::mission::Mission;
use crate::world::roadmap::{Lattice, Link, Overlay};
use crate::world::smoothing::{PASSES, is_shortcut, without_straight_corners};
use crate::world::space::FreeSpace;
use crate::world::tether::cable::Cable;
use crate::world::tether::crossing::count_crossings;
use crate::world::tether::sweep::Sweep;

/// The weight of the heuristic when the cable's winding is given. Shortcuts remove the detours that
/// this causes.
const GREED: f64 = 1.6;
/// The limit on expansions when the winding is given: a number for each pitch of the way, and a
/// constant.
const EXPANSIONS: (f64, usize) = (25.0, 500);

/// Where a robot is, and how its cable lies if it has one.
#[derive(Clone, Debug, PartialEq)]
pub struct Configuration {
    pub point: Point,
    pub cable: Option<Cable>,
}

impl Configuration {
    /// With no regard to any cable.
    pub fn at(point: Point) -> Self {
        Self { point, cable: None }
    }

    pub fn winding(&self) -> u64 {
        self.cable.as_ref().map_or(0, Cable::winding)
    }
}

/// Another robot's footprint, to be kept clear of.
#[derive(Clone, Copy)]
pub struct Avoid<'a> {
    pub footprint: &'a Footprint,
    /// Whether the spans that lie still are to be avoided too.
    pub with_spans: bool,
}

#[derive(Clone)]
pub struct Router<'a> {
    pub mission: &'a Mission,
    pub corners: &'a Corners,
    pub space: FreeSpace<'a>,
    pub lattice: Arc<Lattice>,
    pub overlay: Option<Arc<Overlay>>,
    pub radius: f64,
    /// The most cable that may be out.
    pub most_cable: f64,
    /// Those of the other robots.
    pub anchors: Vec<Point>,
}

struct Node {
    here: Configuration,
    /// From the target to here. It is straight if the class is free.
    guide: Cable,
    driven: f64,
    parent: Option<usize>,
}

/// One run of A*. An edge is checked only when its far end is taken from the open list.
struct AStar<'a> {
    router: &'a Router<'a>,
    others: &'a [Avoid<'a>],
    /// Whether the class is given.
    is_guided: bool,
    nodes: Vec<Node>,
    /// The bits of an estimate, which order as it does; a place; and the node before it.
    open: BinaryHeap<(Reverse<u64>, Place, usize)>,
    closed: FxHashSet<(Place, u64)>,
}

impl Router<'_> {
    /// Drives straight to `to`, unless that breaks a rule. The walls are not looked at.
    pub fn step(&self, from: &Configuration, to: Point, others: &[Avoid]) -> Option<Configuration> {
        let (leg, room) = (
            Leg::new(from.point, to),
            self.mission.cable_clearance(self.radius),
        );
        let bars = |&Avoid {
                        footprint,
                        with_spans,
                    }: &Avoid| {
            footprint.bars_leg(self.mission, self.radius, leg)
                || footprint.sweeps_near(room, leg)
                || (with_spans && footprint.has_span_near(room, leg))
        };
        if !self.space.rules.tolerates(leg)
            || others.iter().any(bars)
            || self
                .anchors
                .iter()
                .any(|&it| leg.approaches(it.into(), room))
        {
            return None;
        }
        let Some(cable) = &from.cable else {
            return Some(Configuration::at(to));
        };
        let sweep = Sweep::new(self.corners, cable, &[to], self.radius);
        let snags = |other: &Avoid| {
            sweep
                .swept
                .iter()
                .any(|&it| other.footprint.bars_sweep(self.mission, it))
        };
        (self.allows(&sweep) && !others.iter().any(snags)).then_some(Configuration {
            point: to,
            cable: Some(sweep.end),
        })
    }

    /// Whether the reel, the robot's own cable and the anchors allow a sweep.
    pub fn allows(&self, sweep: &Sweep) -> bool {
        let snags = |&it: &Triangle| {
            self.anchors
                .iter()
                .any(|&anchor| sweeps_anchor(self.mission, it, anchor))
        };
        !sweep.loops && sweep.longest <= self.most_cable + EPSILON && !sweep.swept.iter().any(snags)
    }

    /// The parts of `other` that a piece between these ends could avoid. It is `None` if the ends
    /// themselves conflict with it.
    pub fn avoidable<'b>(
        &self,
        other: Avoid<'b>,
        [from, to]: [&Configuration; 2],
    ) -> Option<Avoid<'b>> {
        let Avoid {
            footprint,
            with_spans,
        } = other;
        let room = self.mission.cable_clearance(self.radius);
        let separation = self.mission.separation(self.radius, footprint.radius);
        let theirs = self.mission.rules(footprint.radius);
        let mut zones = self.space.rules.exclusive(to.point.into());
        let mut is_hopeless = footprint.piece.distance_to(to.point) < separation - EPSILON
            || zones.any(|it| theirs.needs(it, &footprint.piece))
            || footprint.bars_leg(self.mission, self.radius, from.point.into())
            || [from, to]
                .iter()
                .any(|end| footprint.sweeps_near(room, end.point.into()));
        let mut must_cross = footprint.has_span_at(room, to.point);
        if let (Some(before), Some(after)) = (&from.cable, &to.cable) {
            let shared = before
                .bends()
                .iter()
                .zip(after.bends())
                .take_while(|it| it.0 == it.1)
                .count();
            let mut moved = before
                .spans()
                .skip(shared)
                .chain(after.spans().skip(shared));
            is_hopeless |= moved
                .any(|it| footprint.bars_sweep(self.mission, Triangle([it.from, it.to, it.to])));
            let changes =
                |theirs| count_crossings(before, theirs) != count_crossings(after, theirs);
            must_cross |= footprint.cable().is_some_and(changes);
        }
        (!is_hopeless).then_some(Avoid {
            footprint,
            with_spans: with_spans && !must_cross,
        })
    }

    /// A short piece between two clear points. It ends with the cable of `target`, if that has one.
    pub fn route(
        &self,
        from: &Configuration,
        target: &Configuration,
        others: &[Avoid],
        allowance: &Allowance,
    ) -> Option<Polyline> {
        if self.space.rules.is_closed(target.point) {
            return None;
        }
        let guide = match (&from.cable, &target.cable) {
            (Some(ours), Some(wanted)) => {
                let way = wanted.via().rev().chain([ours.anchor()]).chain(ours.via());
                Cable::through(self.corners, target.point, way.chain([from.point]))
            }
            _ => Cable::straight(target.point, from.point),
        };
        let direct = Leg::new(from.point, target.point);
        if guide.bends().is_empty()
            && is_shortcut(&self.space, direct)
            && self.space.rules.cost(direct) <= direct.length() + EPSILON
            && self.step(from, direct.to, others).is_some()
        {
            return Some(Polyline::through(direct.from, [direct.to]));
        }
        let mut search = AStar {
            router: self,
            others,
            is_guided: target.cable.is_some(),
            nodes: vec![Node {
                here: from.clone(),
                guide,
                driven: 0.0,
                parent: None,
            }],
            open: BinaryHeap::new(),
            closed: FxHashSet::default(),
        };
        let path = search.run(target.point, allowance)?;
        Some(self.shorten(path, others, allowance))
    }

    /// Takes shortcuts that keep the winding and the rules.
    fn shorten(
        &self,
        mut path: Vec<Configuration>,
        others: &[Avoid],
        allowance: &Allowance,
    ) -> Polyline {
        let mut line = Polyline::from(path[0].point);
        for (done, pass) in PASSES.into_iter().enumerate() {
            if done > 0 {
                path = self.resample(path.swap_remove(0), &line);
            }
            allowance.spend(2 * path.len());
            let joins = |from: usize, to: usize| {
                let replaced = path[from..=to]
                    .windows(2)
                    .map(|it| Leg::new(it[0].point, it[1].point));
                let (from, to) = (&path[from], &path[to]);
                let chord = Leg::new(from.point, to.point);
                is_shortcut(&self.space, chord)
                    && self.space.rules.is_no_dearer(chord, replaced)
                    && self
                        .step(from, to.point, others)
                        .is_some_and(|it| it.winding() == to.winding())
            };
            let corners = pass.corners(path.len() - 1, joins);
            line = without_straight_corners(corners.iter().map(|&it| path[it].point).collect());
        }
        line
    }

    fn resample(&self, start: Configuration, line: &Polyline) -> Vec<Configuration> {
        let spacing = self.lattice.link_reach(&self.space) / 2.5;
        let mut path = vec![start];
        for step in line.legs().flat_map(|leg| leg.steps(spacing)) {
            let mut cable = path[path.len() - 1].cable.clone();
            cable
                .iter_mut()
                .for_each(|it| it.drag(self.corners, step.to));
            path.push(Configuration {
                point: step.to,
                cable,
            });
        }
        path
    }

    /// The places one move from `place`, diagonals among them. Those may not be in sight. From closed
    /// ground, only the shortest ways out lead on.
    fn successors(&self, place: Place) -> impl Iterator<Item = Place> {
        let near = self.lattice.near(
            self.lattice.points[place as usize],
            self.lattice.link_reach(&self.space),
        );
        let overlay = self.overlay.as_deref();
        let is_open = overlay.is_none_or(|it| !it.is_closed[place as usize]);
        let moves = overlay.map_or(&self.lattice.neighbours, |it| &it.moves);
        (near.filter(move |_| is_open)).chain(moves.of(place).iter().copied())
    }
}

impl AStar<'_> {
    fn run(&mut self, target: Point, allowance: &Allowance) -> Option<Vec<Configuration>> {
        let Router { lattice, space, .. } = self.router;
        let pitches = 1.5 * self.nodes[0].guide.length() / lattice.link_reach(space);
        let most = if self.is_guided {
            // The guide knows nothing of the detours that a site's rules call for.
            let site = space.rules.site;
            let detours = lattice.points.len() * usize::from(site.restricts() || site.has_costs());
            (EXPANSIONS.0 * pitches) as usize + EXPANSIONS.1 + detours
        } else {
            usize::MAX
        };
        let start = self.nodes[0].here.point;
        let mut links = lattice.links(space, start);
        if let Some(overlay) = &self.router.overlay {
            overlay.keep_ways_out(&mut links, lattice, &space.rules, start);
        }
        for Link { bends, place } in links {
            if let Some(node) = bends
                .iter()
                .try_fold(0, |node, &bend| self.advance(node, bend))
            {
                self.push(node, place);
            }
        }
        let exits = lattice.links(space, target);
        while let Some((_, place, parent)) = self.open.pop() {
            let point = lattice.points[place as usize];
            if self.is_closed(parent, place)
                || !space.clears(Leg::new(self.nodes[parent].here.point, point))
            {
                continue;
            }
            allowance.spend(1);
            let Some(node) = self.advance(parent, point) else {
                continue;
            };
            if !self
                .closed
                .insert((place, self.nodes[node].guide.winding()))
            {
                continue;
            }
            if let Some(path) = exits
                .iter()
                .filter(|it| it.place == place)
                .find_map(|it| self.finish(node, it, target))
            {
                return Some(path);
            }
            if self.closed.len() > most
                || (self.closed.len().is_multiple_of(256) && allowance.is_over())
            {
                break;
            }
            self.router
                .successors(place)
                .for_each(|next| self.push(node, next));
        }
        None
    }

    fn is_closed(&self, parent: usize, place: Place) -> bool {
        self.closed
            .contains(&(place, self.nodes[parent].guide.winding()))
    }

    fn push(&mut self, parent: usize, place: Place) {
        if !self.is_closed(parent, place) {
            let (node, point) = (
                &self.nodes[parent],
                self.router.lattice.points[place as usize],
            );
            let greed = if self.is_guided { GREED } else { 1.05 };
            let estimate = node.driven
                + self
                    .router
                    .space
                    .rules
                    .cost(Leg::new(node.here.point, point))
                + greed * node.guide.length_to(point);
            self.open.push((Reverse(estimate.to_bits()), place, parent));
        }
    }

    fn advance(&mut self, parent: usize, point: Point) -> Option<usize> {
        let node = &self.nodes[parent];
        let here = self.router.step(&node.here, point, self.others)?;
        let mut guide = node.guide.clone();
        if self.is_guided {
            guide.drag(self.router.corners, point);
        }
        let driven = node.driven
            + self
                .router
                .space
                .rules
                .cost(Leg::new(node.here.point, point));
        self.nodes.push(Node {
            here,
            guide,
            driven,
            parent: Some(parent),
        });
        Some(self.nodes.len() - 1)
    }

    /// The whole path, if `exit` leads from this node to the target in the right class.
    fn finish(&mut self, node: usize, exit: &Link, target: Point) -> Option<Vec<Configuration>> {
        let mut rest = exit.bends.iter().rev().chain([&target]);
        let last = rest.try_fold(node, |node, &point| self.advance(node, point))?;
        self.nodes[last].guide.bends().is_empty().then(|| {
            let back = std::iter::successors(Some(last), |&it| self.nodes[it].parent);
            let mut path: Vec<_> = back.map(|it| self.nodes[it].here.clone()).collect();
            path.reverse();
            path
        })
    }
}
