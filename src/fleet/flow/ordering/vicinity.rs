//! The steps of an itinerary that may be near some points, found without a look at most of the others.

use crate::fleet::itinerary::{Itinerary, Step};
use crate::world::routing::LONGEST_STEP;
use crate::world::{Bounds, Point};

const BOXES: usize = 16;

pub struct Vicinity(Vec<Bounds>);

impl Vicinity {
    /// It fits closely if the points follow one route.
    pub fn of(points: &[Point], reach: f64) -> Self {
        let runs = points.chunks(points.len().div_ceil(BOXES).max(1));
        Self(Vec::from_iter(
            runs.map(|it| Bounds::of(it.iter().copied()).grown(reach)),
        ))
    }

    /// Those whose midpoints may be within reach, each with its number.
    pub fn steps_of<'a>(
        &'a self,
        itinerary: &'a Itinerary,
    ) -> impl Iterator<Item = (usize, &'a Step)> {
        let mut next = 0;
        std::iter::from_fn(move || {
            loop {
                let (index, step) = (next, itinerary.steps().get(next)?);
                let gaps = self.0.iter().map(|it| it.gap_to(step.leg.midpoint()));
                // It takes at least so many steps to close the gap.
                let steps = (gaps.fold(f64::MAX, f64::min) / LONGEST_STEP) as usize;
                next = next.saturating_add(steps.max(1));
                if steps == 0 {
                    return Some((itinerary.passed() + index, step));
                }
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fleet::protocol::Stage;
    use crate::world::Leg;

    #[test]
    fn no_step_within_reach_is_missed_and_most_others_are() {
        let rng = &mut fastrand::Rng::with_seed(0);
        let mut trip = || {
            let [from, to] = [(); 2].map(|()| Point::new(40.0 * rng.f64(), 40.0 * rng.f64()));
            Vec::from_iter(Leg::new(from, to).steps(LONGEST_STEP))
        };
        let (mut all, mut near, mut found) = (0, 0, 0);
        for _ in 0..200 {
            let points = Vec::from_iter(trip().into_iter().map(Leg::midpoint));
            let step = |leg| Step {
                leg,
                stage: Stage::default(),
                heading: None,
                enter: 0.0,
                leave: 0.0,
            };
            let mut itinerary = Itinerary::default();
            itinerary.replace(0, trip().into_iter().map(step));
            let numbers = Vec::from_iter(
                Vicinity::of(&points, 1.0)
                    .steps_of(&itinerary)
                    .map(|it| it.0),
            );
            for (number, step) in itinerary.numbered_steps() {
                let is_near = points
                    .iter()
                    .any(|it| it.distance(step.leg.midpoint()) <= 1.0);
                assert!(!is_near || numbers.contains(&number));
                (all, near) = (all + 1, near + usize::from(is_near));
            }
            found += numbers.len();
        }
        assert!(near > 100 && found < all / 5, "{near}, {found} of {all}");
    }
}
