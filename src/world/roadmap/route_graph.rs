//! A lattice with diagonals and true lengths, on which one robot is routed alone.

use std::sync::Arc;

use super::lattice::Lattice;
use super::overlay::Overlay;
use crate::model::{Place, PlaceLists};
use crate::world::geometry::{Leg, Point};
use crate::world::map::unwatched;
use crate::world::space::FreeSpace;

/// On a large map the pitch grows, so that a route still takes milliseconds.
const MOST_PLACES: f64 = 50_000.0;
/// A fleet is a crowd if it covers this share of the floor, at one square separation for each robot.
const CROWDED: f64 = 0.03;

#[derive(Debug)]
pub struct RouteGraph {
    pub lattice: Arc<Lattice>,
    /// `None` if the site forbids nothing.
    pub overlay: Option<Overlay>,
    outgoing: Moves,
    /// `None` if every move can be made both ways.
    incoming: Option<Moves>,
}

#[derive(Debug)]
struct Moves {
    /// Where each place's moves begin in `moves`.
    offsets: Vec<u32>,
    moves: Vec<(Place, f32)>,
    /// By place.
    longest: Vec<f32>,
}

impl Moves {
    fn new(offsets: Vec<u32>, moves: Vec<(Place, f32)>) -> Self {
        let lists = offsets
            .windows(2)
            .map(|it| &moves[it[0] as usize..it[1] as usize]);
        let longest = lists
            .map(|it| it.iter().map(|it| it.1).fold(0.0, f32::max))
            .collect();
        Self {
            offsets,
            moves,
            longest,
        }
    }

    fn along(lists: &PlaceLists, points: &[Point]) -> Self {
        let (mut offsets, mut moves) = (vec![0], Vec::new());
        for (place, point) in (0..).zip(points) {
            let with_length = |&it: &Place| (it, point.distance(points[it as usize]) as f32);
            moves.extend(lists.of(place).iter().map(with_length));
            offsets.push(moves.len() as u32);
        }
        Self::new(offsets, moves)
    }

    fn of(&self, place: Place) -> &[(Place, f32)] {
        let place = place as usize;
        &self.moves[self.offsets[place] as usize..self.offsets[place + 1] as usize]
    }
}

impl RouteGraph {
    /// The pitch in nodes, if the map allows: half of `separation`, or a quarter among so many
    /// `robots` that the gaps between them are narrow.
    pub fn step(space: &FreeSpace, separation: f64, robots: usize) -> usize {
        let is_crowded = robots as f64 * separation.powi(2) > CROWDED * space.field.free_area;
        let pitch = (separation / if is_crowded { 4.0 } else { 2.0 })
            .max((space.field.free_area / MOST_PLACES).sqrt());
        (pitch / space.field.spacing - 1e-4).ceil().max(1.0) as usize
    }

    pub fn new(space: &FreeSpace, step: usize) -> Self {
        let lattice = unwatched(|progress| Lattice::new(space, step, progress));
        let longest_diagonal = 1.5 * step as f64 * space.field.spacing;
        let (mut offsets, mut moves) = (vec![0], Vec::<(Place, f32)>::new());
        for (place, &point) in lattice.points.iter().enumerate() {
            let first = moves.len();
            let leg_to = |other: Place| Leg::new(point, lattice.points[other as usize]);
            let neighbours = lattice.neighbours.of(place as Place);
            moves.extend(
                neighbours
                    .iter()
                    .map(|&it| (it, leg_to(it).length() as f32)),
            );
            for &other in neighbours.iter().flat_map(|&it| lattice.neighbours.of(it)) {
                let leg = leg_to(other);
                if other as usize != place
                    && leg.length() <= longest_diagonal
                    && moves[first..].iter().all(|known| known.0 != other)
                    && space.clears(leg)
                {
                    moves.push((other, leg.length() as f32));
                }
            }
            offsets.push(moves.len() as u32);
        }
        Self {
            lattice: Arc::new(lattice),
            overlay: None,
            outgoing: Moves::new(offsets, moves),
            incoming: None,
        }
    }

    /// The same places, with the moves that the site's rules leave.
    pub fn under_rules(&self, space: &FreeSpace) -> Self {
        let (points, places) = (&self.lattice.points, 0..self.places() as Place);
        let neighbours = places
            .map(|it| self.moves(it).iter().map(|it| it.0))
            .collect();
        let overlay = Overlay::new(points, &neighbours, space);
        Self {
            lattice: self.lattice.clone(),
            outgoing: Moves::along(&overlay.moves, points),
            incoming: Some(Moves::along(&overlay.moves.reversed(), points)),
            overlay: Some(overlay),
        }
    }

    pub fn places(&self) -> usize {
        self.lattice.points.len()
    }

    pub fn point(&self, place: Place) -> Point {
        self.lattice.points[place as usize]
    }

    /// Each place that is one move away, and that move's length.
    pub fn moves(&self, place: Place) -> &[(Place, f32)] {
        self.outgoing.of(place)
    }

    /// Each place from which one move leads here, and that move's length.
    pub fn moves_to(&self, place: Place) -> &[(Place, f32)] {
        self.incoming.as_ref().unwrap_or(&self.outgoing).of(place)
    }

    /// The moves from and to a place. Some may come twice.
    pub fn moves_either_way(&self, place: Place) -> impl Iterator<Item = &(Place, f32)> {
        let incoming = self.incoming.as_ref().map_or(&[][..], |it| it.of(place));
        self.moves(place).iter().chain(incoming)
    }

    pub fn longest_move(&self, place: Place) -> f64 {
        let of = |moves: &Moves| moves.longest[place as usize];
        f64::from(of(&self.outgoing).max(self.incoming.as_ref().map_or(0.0, of))) + 1e-6
    }

    pub fn places_near(&self, point: Point, reach: f64) -> impl Iterator<Item = Place> {
        self.lattice.near(point, reach)
    }
}
