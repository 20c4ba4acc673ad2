//! Where two robots come nearest to each other within a segment.

use super::neighbours::Neighbours;
use super::scene::Scene;
use crate::world::{Bounds, Point};

#[derive(Clone, Copy, Debug)]
pub struct Pass {
    pub robots: [usize; 2],
    /// From edge to edge.
    pub gap: f64,
    pub position: Point,
}

impl Scene {
    /// `None` if the segment has fewer than two robots.
    pub fn closest_pass(&self, segment: usize) -> Option<Pass> {
        let pieces = Vec::from_iter(self.robots.iter().map(|it| it.pieces.get(segment)));
        let radius = |robot: usize| self.robots[robot].radius;
        let widest = 2.0 * (0..pieces.len()).map(radius).fold(0.0, f64::max);
        let extent = Bounds::of(pieces.iter().flatten().flat_map(|it| it.points()).copied());
        let mut reach = 2.0 * (widest + self.margin);
        loop {
            let neighbours = Neighbours::new(&pieces, reach);
            let passes = pieces.iter().enumerate().flat_map(|(robot, piece)| {
                let others = piece.map_or(Vec::new(), |it| neighbours.of(robot, it));
                let later = others.into_iter().filter(move |it| it.robot > robot);
                later.map(move |other| Pass {
                    robots: [robot, other.robot],
                    gap: other.distance - radius(robot) - radius(other.robot),
                    position: other.position,
                })
            });
            let closest = passes.min_by(|one, other| {
                one.gap
                    .total_cmp(&other.gap)
                    .then(one.robots.cmp(&other.robots))
            });
            // Robots that are out of reach have a wider gap than this.
            let is_certain = closest.is_some_and(|it| it.gap <= reach - widest);
            if is_certain || !extent.min.is_finite() || reach > extent.min.distance(extent.max) {
                return closest;
            }
            reach *= 4.0;
        }
    }
}
