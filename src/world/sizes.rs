//! How many lattices a fleet gets, and how fine each is.

use super::field::Field;

/// Each lattice makes every list of too-close places longer, so more radii than this share.
const MAX_SIZES: usize = 4;
/// Finer lattices give fewer segments, and slower searches. The finest is taken that has at most
/// this many pairs of too-close places.
const AFFORDABLE_PAIRS: f64 = 150_000.0;
/// On a vast map the pitch grows, so that memory does not.
const MAX_PLACES: f64 = 2_000_000.0;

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

    pub fn round_up(&self, radius: f64) -> f64 {
        self.0
            .iter()
            .copied()
            .find(|&size| size >= radius)
            .unwrap_or(radius)
    }

    /// The pitch, in nodes, for robots that keep `separation` from their like. A whole number of
    /// pitches makes up the separation with little to spare.
    pub fn step(&self, field: &Field, separation: f64, refinement: usize) -> usize {
        let area = field.free_area * self.0.len() as f64;
        let pairs = |divisions: &usize| {
            let per_separation = (divisions * divisions) as f64;
            let places = area * per_separation / (separation * separation);
            places * per_separation * std::f64::consts::PI * self.0.len() as f64
        };
        let divisions = (3..=3)
            .rfind(|it| pairs(it) <= AFFORDABLE_PAIRS)
            .unwrap_or(2);
        let pitch = (separation / (divisions * refinement) as f64).max((area / MAX_PLACES).sqrt());
        (pitch / field.spacing - 1e-4).ceil().max(1.0) as usize
    }
}
