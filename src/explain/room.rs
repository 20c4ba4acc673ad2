//! How large a picture may draw a robot's line and symbols.
//!
//! On a large map they are drawn larger than the robot, or they could not be seen. Each takes less
//! than half of the way to any other robot's piece, so a safe plan never looks like a collision.

use super::neighbours::Neighbours;
use super::scene::Scene;
use crate::world::{Point, Polyline};

/// The share of the way to another robot's piece that a symbol may cover.
const SHARE: f64 = 0.45;

/// The room in one picture, in the plan's own unit of length.
pub struct Room<'a> {
    scene: &'a Scene,
    neighbours: Neighbours,
    /// For each robot, the room all along its piece.
    along: Vec<f64>,
}

impl<'a> Room<'a> {
    /// `pieces` has an entry for each robot. No symbol will ask for more room than `most`.
    pub fn new(scene: &'a Scene, pieces: &[Option<&Polyline>], most: f64) -> Self {
        let radius = |robot: usize| scene.robots[robot].radius;
        let largest = (0..pieces.len()).map(radius).fold(0.0, f64::max);
        let reach = most.max(largest) / SHARE + largest + 2.0 * scene.margin;
        let mut room = Self {
            scene,
            neighbours: Neighbours::new(pieces, reach),
            along: vec![f64::INFINITY; pieces.len()],
        };
        for (robot, piece) in pieces.iter().enumerate() {
            for other in piece.map_or(Vec::new(), |it| room.neighbours.of(robot, it)) {
                room.along[robot] = room.along[robot].min(room.beside(other.robot, other.distance));
            }
        }
        room
    }

    /// How far a symbol of `robot` may extend from any point of its piece.
    pub fn along(&self, robot: usize) -> f64 {
        self.along[robot]
    }

    /// How far a symbol of `robot` may extend from this point of its piece.
    pub fn at(&self, robot: usize, point: Point) -> f64 {
        let others = self.neighbours.of(robot, &point.into());
        let rooms = others.iter().map(|it| self.beside(it.robot, it.distance));
        rooms.fold(f64::INFINITY, f64::min)
    }

    /// A large robot's own ground can take more than half of the distance.
    fn beside(&self, other: usize, distance: f64) -> f64 {
        SHARE * distance.min(2.0 * (distance - self.scene.robots[other].radius))
    }
}
