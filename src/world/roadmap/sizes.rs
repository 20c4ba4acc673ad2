//! How many lattices a fleet gets, and how fine each is.

use crate::world::map::DistanceField;
use crate::world::mission::Mission;

/// Each lattice makes every list of too-close places longer, so further radii are rounded up.
const MAX_SIZES: usize = 4;
/// The pitch is half the separation, as finer lattices only slow the search on real maps. On a map
/// with less free ground than this many square separations (summed over the sizes), it is a third.
const CRAMPED: f64 = 150.0;
/// The largest robots' separation spans at most this many pitches of any lattice. Otherwise each of
/// their places would be too close to thousands of the smallest robots' places.
const MAX_DIVISIONS: f64 = 10.0;
/// On a vast map, or for a vast fleet, the pitch grows so that memory does not: the search keeps a
/// distance for each robot and place. Each robot still gets a few places to move in.
const MAX_PLACES: usize = 1_000_000;
const MAX_DISTANCES: usize = 25_000_000;
const MIN_PLACES_A_ROBOT: usize = 10;

/// The radii that robots are rounded up to, from the smallest.
pub struct Sizes(Vec<f64>);

impl Sizes {
    pub fn new(radii: impl IntoIterator<Item = f64>) -> Self {
        let mut radii: Vec<_> = radii.into_iter().collect();
        radii.sort_by(f64::total_cmp);
        radii.dedup();
        if let [smallest, .., largest] = radii[..]
            && radii.len() > MAX_SIZES
        {
            let share = |radius: f64| (largest / radius).log(largest / smallest);
            let class = |radius| ((share(radius) * MAX_SIZES as f64) as usize).min(MAX_SIZES - 1);
            let classes = radii.chunk_by(|&one, &next| class(one) == class(next));
            radii = classes.filter_map(<[f64]>::last).copied().collect();
        }
        Self(radii)
    }

    pub fn radii(&self) -> &[f64] {
        &self.0
    }

    pub fn round_up(&self, radius: f64) -> f64 {
        self.0
            .iter()
            .copied()
            .find(|&size| size >= radius)
            .unwrap_or(radius)
    }

    /// The pitch, in nodes, for robots of this radius. A whole number of pitches makes up their
    /// separation with little to spare.
    pub fn step(
        &self,
        field: &DistanceField,
        mission: &Mission,
        radius: f64,
        refinement: usize,
    ) -> usize {
        let separation = mission.separation(radius, radius);
        let area = field.free_area * self.0.len() as f64;
        let robots = mission.robots.len();
        let most_places =
            (MAX_DISTANCES / robots).clamp(MIN_PLACES_A_ROBOT * robots, MAX_PLACES) as f64;
        let divisions = match area / (separation * separation) {
            ..CRAMPED => 3,
            squares if 4.0 * squares <= most_places => 2,
            _ => 1,
        };
        let largest = self.0.last().map_or(radius, |&largest| largest.max(radius));
        let pitch = (separation / (divisions * refinement) as f64)
            .max(mission.separation(largest, largest) / MAX_DIVISIONS)
            .max((area / most_places).sqrt());
        (pitch / field.spacing - 1e-4).ceil().max(1.0) as usize
    }
}
