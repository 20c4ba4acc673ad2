//! The lattices and route graphs of one map, kept from one plan to the next.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use crate::basics::lock;
use crate::world::map::unwatched;
use crate::world::site::Site;
use crate::world::space::{FreeSpace, Obstacle};

const CAPACITY: usize = 8;

/// All that a graph depends on, apart from its map.
#[derive(Debug, PartialEq)]
struct Key {
    step: usize,
    clearance: f64,
    preferred: f64,
    obstacles: Vec<Obstacle>,
    /// The site, the robot's radius and reach, and the zones that are taken.
    rules: Option<(Arc<Site>, [f64; 2], Vec<String>)>,
}

impl Key {
    fn new(space: &FreeSpace, step: usize) -> Self {
        Self {
            step,
            clearance: space.clearance,
            preferred: space.preferred,
            obstacles: space.obstacles.clone(),
            rules: None,
        }
    }
}

/// The most recently used graph comes first.
#[derive(Debug)]
pub struct Cache<Graph>(Mutex<VecDeque<(Key, Arc<Graph>)>>);

impl<Graph> Default for Cache<Graph> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<Graph> Cache<Graph> {
    /// The graph of `space` with a pitch of `step` nodes. A build that stops leaves nothing behind.
    pub fn get_or_build<Stop>(
        &self,
        space: &FreeSpace,
        step: usize,
        build: impl FnOnce() -> Result<Graph, Stop>,
    ) -> Result<Arc<Graph>, Stop> {
        self.get(Key::new(space, step), build)
    }

    /// Likewise, for what depends on the site's rules too.
    pub fn get_under_rules(
        &self,
        space: &FreeSpace,
        step: usize,
        build: impl FnOnce() -> Graph,
    ) -> Arc<Graph> {
        let rules = &space.rules;
        let taken = Vec::from_iter(rules.taken.iter().map(|it| it.name.clone()));
        let key = Key {
            rules: Some((
                rules.site.clone(),
                [rules.radius, rules.exclusive_reach],
                taken,
            )),
            ..Key::new(space, step)
        };
        unwatched(|_| self.get(key, || Ok(build())))
    }

    fn get<Stop>(
        &self,
        key: Key,
        build: impl FnOnce() -> Result<Graph, Stop>,
    ) -> Result<Arc<Graph>, Stop> {
        let mut kept = lock(&self.0);
        let known = kept.iter().position(|it| it.0 == key);
        let graph = match known.and_then(|index| kept.remove(index)) {
            Some((_, graph)) => graph,
            None => Arc::new(build()?),
        };
        kept.truncate(CAPACITY - 1);
        kept.push_front((key, Arc::clone(&graph)));
        Ok(graph)
    }
}
