//! A lattice with diagonals and true lengths, on which one robot is routed alone.

use super::lattice::Lattice;
use super::point_grid::PointGrid;
use crate::model::Place;
use crate::world::geometry::{Leg, Point};
use crate::world::map::unwatched;
use crate::world::space::FreeSpace;

/// On a large map the pitch grows, so that a route still takes milliseconds.
const MOST_PLACES: f64 = 50_000.0;

#[derive(Debug)]
pub struct RouteGraph {
    pub lattice: Lattice,
    /// Where each place's moves begin in `moves`.
    offsets: Vec<u32>,
    moves: Vec<(Place, f32)>,
    grid: PointGrid,
}

impl RouteGraph {
    /// The pitch in nodes: half of `separation`, if the map allows.
    pub fn step(space: &FreeSpace, separation: f64) -> usize {
        let pitch = (separation / 2.0).max((space.field.free_area / MOST_PLACES).sqrt());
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
            grid: PointGrid::new(&lattice.points),
            lattice,
            offsets,
            moves,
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
        let place = place as usize;
        &self.moves[self.offsets[place] as usize..self.offsets[place + 1] as usize]
    }

    pub fn longest_move(&self, place: Place) -> f64 {
        let lengths = self.moves(place).iter().map(|&(_, length)| length);
        f64::from(lengths.fold(0.0, f32::max)) + 1e-6
    }

    pub fn places_near(&self, point: Point, reach: f64) -> impl Iterator<Item = Place> {
        self.grid.near(point, reach).map(|(place, _)| place)
    }
}
