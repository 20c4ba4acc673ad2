//! Obstacles that the last few maps have lacked. One that comes back was there all along, and has
//! caught any cable that seemed to sweep over it.

use crate::world::{Bounds, Cables, Map, Point, vanished_corners};

/// An obstacle that more maps in a row lack is gone.
const MOST_MAPS: u8 = 3;

#[derive(Default)]
pub struct Vanished {
    /// Each with the number of maps that have lacked it.
    corners: Vec<(Point, u8)>,
    /// The robots whose cables have passed over one, each with that corner.
    swept: Vec<(String, Point)>,
}

impl Vanished {
    /// Returns the cables that have passed a corner which is back. None reaches beyond `bounds`.
    pub fn change_map(
        &mut self,
        before: &Map,
        after: &Map,
        bounds: Bounds,
    ) -> Vec<(String, Point)> {
        let cell = after.info().resolution();
        let is_back = |corner: Point| after.clearance(corner.into(), cell) < cell;
        let caught = self.swept.extract_if(.., |it| is_back(it.1)).collect();
        self.corners.retain_mut(|(corner, maps)| {
            *maps += 1;
            *maps <= MOST_MAPS && !is_back(*corner)
        });
        self.swept
            .retain(|swept| self.corners.iter().any(|it| it.0 == swept.1));
        let new = vanished_corners(before, after, bounds).into_iter();
        self.corners.extend(new.map(|it| (it, 1)));
        caught
    }

    /// The corners that a cable would pass, if its end moved straight to `position`.
    pub fn in_sweep(&self, map: &Map, cables: &Cables, name: &str, position: Point) -> Vec<Point> {
        let sweep = self
            .corners
            .first()
            .and_then(|_| cables.sweep(map, name, &position.into()));
        let swept = sweep.map(|it| it.swept).unwrap_or_default();
        let corners = self.corners.iter().map(|it| it.0);
        corners
            .filter(|&corner| swept.iter().any(|it| it.distance(corner.into()) == 0.0))
            .collect()
    }

    pub fn note_swept(&mut self, name: &str, corners: Vec<Point>) {
        for swept in corners.into_iter().map(|it| (name.to_owned(), it)) {
            self.swept
                .extend((!self.swept.contains(&swept)).then_some(swept));
        }
    }

    /// An operator has looked at this cable.
    pub fn forget(&mut self, name: &str) {
        self.swept.retain(|it| it.0 != name);
    }
}
