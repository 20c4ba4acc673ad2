//! Where the centre of one robot may be: clear of the walls, and of other robots' ground.

use crate::world::geometry::{Bounds, EPSILON, Leg, Point};
use crate::world::map::Walls;
use crate::world::map::{DistanceField, Node};
use crate::world::site::SiteRules;

/// Another robot's ground, and the distance to keep from it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Obstacle {
    pub ground: Leg,
    pub separation: f64,
    reach: Bounds,
}

impl Obstacle {
    pub fn new(ground: Leg, separation: f64) -> Self {
        let reach = ground.bounds().grown(separation);
        Self {
            ground,
            separation,
            reach,
        }
    }

    pub fn bars(&self, leg: Leg) -> bool {
        self.reach.overlaps(&leg.bounds()) && self.ground.distance(leg) < self.separation - EPSILON
    }
}

/// The free configuration space of one round robot.
#[derive(Clone)]
pub struct FreeSpace<'a> {
    pub walls: &'a Walls,
    pub field: &'a DistanceField,
    /// What the robot must keep from walls.
    pub clearance: f64,
    /// The larger distance from walls that it keeps wherever there is room.
    pub preferred: f64,
    pub obstacles: Vec<Obstacle>,
    /// Only [`Self::allows`] looks at these, so that no lattice depends on them.
    pub rules: SiteRules<'a>,
}

impl FreeSpace<'_> {
    /// A copy without the obstacles that do not reach into `bounds`, which makes queries there faster.
    pub fn within(&self, bounds: Bounds) -> Self {
        let near = self
            .obstacles
            .iter()
            .filter(|it| it.reach.overlaps(&bounds));
        Self {
            obstacles: near.copied().collect(),
            rules: self.rules.clone(),
            ..*self
        }
    }

    /// The part of this space that is `clearance` from the walls.
    pub fn widened(&self, clearance: f64) -> Self {
        Self {
            clearance,
            preferred: self.preferred + (clearance - self.clearance),
            ..self.clone()
        }
    }

    pub fn clears(&self, leg: Leg) -> bool {
        self.clears_walls(leg, self.clearance) && self.clears_obstacles(leg)
    }

    /// Whether `leg` is clear, and the site's rules permit it in its direction.
    pub fn allows(&self, leg: Leg) -> bool {
        self.clears(leg) && self.rules.permits(leg)
    }

    pub fn clears_walls(&self, leg: Leg, by: f64) -> bool {
        self.field.clears(self.walls, leg, by)
    }

    pub fn clears_obstacles(&self, leg: Leg) -> bool {
        !self.obstacles.iter().any(|obstacle| obstacle.bars(leg))
    }

    /// The distance from a point to the walls, up to the preferred clearance.
    pub fn room_at(&self, point: Point) -> f64 {
        self.walls.clearance(point.into(), self.preferred)
    }

    /// Whether a node is clear, with enough to spare that the line between two free neighbours is
    /// too.
    pub fn is_free(&self, node: Node) -> bool {
        self.field.squares(node[1])[node[0]] >= self.least_square() && self.avoids_obstacles(node)
    }

    /// The smallest squared distance in the field that a free node may have.
    pub fn least_square(&self) -> f32 {
        self.field.square_of(self.clearance - EPSILON / 2.0)
    }

    pub fn avoids_obstacles(&self, node: Node) -> bool {
        let is_clear_of = |obstacle: &Obstacle| {
            let distance = obstacle.ground.distance_to(self.field.point(node));
            distance.powi(2) >= obstacle.separation.powi(2) + (self.field.spacing / 2.0).powi(2)
        };
        self.obstacles.iter().all(is_clear_of)
    }
}
