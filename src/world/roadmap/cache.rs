//! The lattices of one map, kept from one plan to the next.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use super::lattice::Lattice;
use crate::basics::lock;
use crate::world::map::{FreeSpace, Obstacle, Progress};

const CAPACITY: usize = 8;

/// All that a lattice depends on, apart from its map.
#[derive(Debug, PartialEq)]
struct Key {
    step: usize,
    clearance: f64,
    preferred: f64,
    obstacles: Vec<Obstacle>,
}

/// The most recently used lattice comes first.
#[derive(Debug, Default)]
pub struct LatticeCache(Mutex<VecDeque<(Key, Arc<Lattice>)>>);

impl LatticeCache {
    pub fn get_or_build<Stop>(
        &self,
        space: &FreeSpace,
        step: usize,
        progress: Progress<Stop>,
    ) -> Result<Arc<Lattice>, Stop> {
        let key = Key {
            step,
            clearance: space.clearance,
            preferred: space.preferred,
            obstacles: space.obstacles.clone(),
        };
        let mut kept = lock(&self.0);
        let known = kept.iter().position(|it| it.0 == key);
        let lattice = match known.and_then(|index| kept.remove(index)) {
            Some((_, lattice)) => lattice,
            None => Arc::new(Lattice::new(space, step, progress)?),
        };
        kept.truncate(CAPACITY - 1);
        kept.push_front((key, Arc::clone(&lattice)));
        Ok(lattice)
    }
}
