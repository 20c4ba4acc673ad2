//! What plans prepare for a map, kept for the next.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, OnceLock};

use super::Map;
use super::field::Field;
use super::lattice::Lattice;
use super::space::{Obstacle, Space};
use crate::basics::lock;

const LATTICES_KEPT: usize = 8;

/// All that a lattice depends on, but for its map.
#[derive(Debug, PartialEq)]
struct Recipe {
    step: usize,
    clearance: f64,
    comfort: f64,
    obstacles: Vec<Obstacle>,
}

#[derive(Debug, Default)]
pub struct Preparation {
    field: OnceLock<Field>,
    /// The last used comes first.
    lattices: Mutex<VecDeque<(Recipe, Arc<Lattice>)>>,
}

impl Preparation {
    pub fn field(&self, map: &Map) -> &Field {
        self.field.get_or_init(|| Field::new(map))
    }

    pub fn lattice(&self, space: &Space, step: usize) -> Arc<Lattice> {
        let recipe = Recipe {
            step,
            clearance: space.clearance,
            comfort: space.comfort,
            obstacles: space.obstacles.clone(),
        };
        let mut kept = lock(&self.lattices);
        let known = kept.iter().position(|it| it.0 == recipe);
        let lattice = match known.and_then(|index| kept.remove(index)) {
            Some((_, lattice)) => lattice,
            None => Arc::new(Lattice::new(space, step)),
        };
        kept.truncate(LATTICES_KEPT - 1);
        kept.push_front((recipe, Arc::clone(&lattice)));
        lattice
    }
}
