//! The last good map.

use std::sync::Arc;

use crate::world::{Map, Polyline};

#[derive(Default)]
pub struct LatestMap {
    map: Option<Arc<Map>>,
    /// Why a newer map could not be read.
    unreadable: Option<String>,
}

impl LatestMap {
    pub fn update(&mut self, map: Result<Arc<Map>, String>) {
        self.unreadable = map.as_ref().err().cloned();
        self.map = map.ok().or(self.map.take());
    }

    pub fn get(&self) -> Option<&Arc<Map>> {
        self.map.as_ref()
    }

    pub fn problem(&self) -> Option<&str> {
        self.unreadable.as_deref()
    }

    /// Whether a robot that needs `clearance` from walls may no longer drive `path`.
    pub fn blocks(&self, path: &Polyline, clearance: f64) -> bool {
        !path.is_point() && self.get().is_some_and(|map| !map.admits(path, clearance))
    }
}
