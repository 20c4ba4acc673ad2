//! The places of robots of one size, and the straight moves between them.
//!
//! In the open this is a square lattice. Near walls it adapts: every connected free part of every
//! block has a place, and parts that touch are joined, round bends if need be. So however coarse it
//! is, it connects all that the fine grid does.

use super::blocks::{Parts, Window};
use super::point_grid::PointGrid;
use crate::model::{Cell, Place, PlaceLists};
use crate::world::geometry::{Leg, Point, Polyline};
use crate::world::map::{MapInfo, Node, Progress};
use crate::world::space::FreeSpace;

#[derive(Debug)]
pub struct Lattice {
    /// The pitch, in nodes of the fine grid.
    pub step: usize,
    /// Metres between the nodes of the fine grid.
    spacing: f64,
    info: MapInfo,
    pub points: Vec<Point>,
    pub neighbours: PlaceLists,
    /// For each place, the lowest place that it is connected to.
    pub components: Vec<Place>,
    point_grid: PointGrid,
}

/// A way onto the lattice from a point beside it: straight legs by `bends` to `place`.
pub struct Link {
    pub bends: Vec<Point>,
    pub place: Place,
}

impl Lattice {
    pub fn new<Stop>(
        space: &FreeSpace,
        step: usize,
        progress: Progress<Stop>,
    ) -> Result<Self, Stop> {
        let Parts {
            representatives,
            contacts,
        } = Parts::new(space, step, &|share| progress(0.6 * share))?;
        let mut points: Vec<_> = representatives
            .iter()
            .map(|&spot| space.field.point(spot))
            .collect();
        let mut neighbours = vec![Vec::new(); points.len()];
        let mut bent = Vec::new();
        for (index, &[one, other]) in contacts.iter().enumerate() {
            if index % 1024 == 0 {
                progress(0.6 + 0.3 * index as f64 / contacts.len() as f64)?;
            }
            match space.clears(Leg::new(points[one as usize], points[other as usize])) {
                true => join(&mut neighbours, one, other),
                false => bent.push([one, other]),
            }
        }
        for (index, &[one, other]) in bent.iter().enumerate() {
            progress(0.9 + 0.1 * index as f64 / bent.len() as f64)?;
            if is_within_moves(&neighbours, one, other, 3) {
                continue;
            }
            let (from, to) = (
                representatives[one as usize],
                representatives[other as usize],
            );
            let Some(way) = fine_path(space, from, 2 * step, |node| node == to) else {
                continue;
            };
            let mut last = one;
            for bend in bends(space, &way) {
                let place = points.len() as Place;
                points.push(bend);
                neighbours.push(Vec::new());
                join(&mut neighbours, std::mem::replace(&mut last, place), place);
            }
            join(&mut neighbours, last, other);
        }
        let neighbours: PlaceLists = neighbours.into_iter().collect();
        Ok(Self {
            step,
            spacing: space.field.spacing,
            info: *space.walls.info(),
            components: neighbours.components(),
            point_grid: PointGrid::new(&points),
            points,
            neighbours,
        })
    }

    /// The column and row of the block that a point lies in.
    pub fn block_at(&self, point: Point) -> Cell {
        let Point { x, y } = self.info.to_grid(point);
        [x, y].map(|metres| (metres / self.spacing + 0.5) as u32 / self.step as u32)
    }

    /// How far a point beside the lattice looks for places: across a block, and a little more.
    pub fn link_reach(&self, space: &FreeSpace) -> f64 {
        (1.5 * self.step as f64 + 1.0) * space.field.spacing
    }

    /// The places within `reach` of a point.
    pub fn near(&self, point: Point, reach: f64) -> impl Iterator<Item = Place> {
        self.point_grid.near(point, reach).map(|(place, _)| place)
    }

    /// The ways from `point` onto the lattice.
    pub fn links(&self, space: &FreeSpace, point: Point) -> Vec<Link> {
        let near = self.point_grid.near(point, self.link_reach(space));
        let near: Vec<_> = near
            .map(|(place, _)| (place, self.points[place as usize]))
            .collect();
        let in_sight = near.iter().filter(|it| space.clears(Leg::new(point, it.1)));
        let straight = |&(place, _): &(Place, Point)| Link {
            bends: Vec::new(),
            place,
        };
        let mut links: Vec<_> = in_sight.map(straight).collect();
        if links.len() < near.len()
            && let Some(bent) = self.bent_link(space, point, &near)
            && !links.iter().any(|link| self.connects(link, &bent))
        {
            links.push(bent);
        }
        links
    }

    /// From `end` along its link to the lattice.
    pub fn departure(&self, end: Point, link: &Link) -> Polyline {
        let place = self.points[link.place as usize];
        Polyline::through(end, link.bends.iter().copied().chain([place]))
    }

    /// The same way back.
    pub fn arrival(&self, end: Point, link: &Link) -> Polyline {
        let place = self.points[link.place as usize];
        Polyline::through(place, link.bends.iter().rev().copied().chain([end]))
    }

    /// Whether the walls leave a way between two links.
    pub fn connects(&self, one: &Link, other: &Link) -> bool {
        self.components[one.place as usize] == self.components[other.place as usize]
    }

    /// The way over the fine grid to the first of the `near` places.
    fn bent_link(&self, space: &FreeSpace, point: Point, near: &[(Place, Point)]) -> Option<Link> {
        let field = space.field;
        let leg_to = |node| Leg::new(point, field.point(node));
        let entry = Window::around(space, field.nearest_node(point), 2)
            .nodes()
            .filter(|&node| space.is_free(node) && space.clears(leg_to(node)))
            .min_by(|&one, &other| leg_to(one).length().total_cmp(&leg_to(other).length()))?;
        let place_at = |at: Point| near.iter().find(|it| it.1 == at).map(|it| it.0);
        let mut way = fine_path(space, entry, self.step, |it| {
            place_at(field.point(it)).is_some()
        })?;
        let place = place_at(*way.last()?)?;
        way.insert(0, point);
        Some(Link {
            bends: bends(space, &way),
            place,
        })
    }
}

fn join(neighbours: &mut [Vec<Place>], one: Place, other: Place) {
    neighbours[one as usize].push(other);
    neighbours[other as usize].push(one);
}

fn is_within_moves(neighbours: &[Vec<Place>], from: Place, to: Place, moves: usize) -> bool {
    let leads_there = |&next: &Place| is_within_moves(neighbours, next, to, moves - 1);
    from == to || (moves > 0 && neighbours[from as usize].iter().any(leads_there))
}

/// A shortest way over free nodes within `reach` of `start`, to the first that `is_end`.
fn fine_path(
    space: &FreeSpace,
    start: Node,
    reach: usize,
    is_end: impl Fn(Node) -> bool,
) -> Option<Vec<Point>> {
    let window = Window::around(space, start, reach);
    let space = window.crop(space);
    let mut came_from = vec![None; window.len()];
    let mut frontier = std::collections::VecDeque::from([start]);
    while let Some(node) = frontier.pop_front() {
        if is_end(node) {
            let back = std::iter::successors(Some(node), |&it| came_from[window.index(it)]);
            let mut way: Vec<_> = back.map(|it| space.field.point(it)).collect();
            way.reverse();
            return Some(way);
        }
        for next in window.neighbours(node) {
            if next != start && came_from[window.index(next)].is_none() && space.is_free(next) {
                came_from[window.index(next)] = Some(node);
                frontier.push_back(next);
            }
        }
    }
    None
}

/// The few inner points of a clear way at which it has to turn.
fn bends(space: &FreeSpace, way: &[Point]) -> Vec<Point> {
    let furthest_in_sight = |&from: &usize| {
        let in_sight = |&to: &usize| to == from + 1 || space.clears(Leg::new(way[from], way[to]));
        (from + 1..way.len()).rev().find(in_sight)
    };
    let corners = std::iter::successors(furthest_in_sight(&0), furthest_in_sight);
    corners
        .filter(|&index| index + 1 < way.len())
        .map(|index| way[index])
        .collect()
}
