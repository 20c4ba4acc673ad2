//! The passages near a point. A large fleet has so many that they are indexed in runs, not one by one.

use super::passage::{LONGEST_STEP, Passage};
use crate::world::geometry::{Bounds, Point};
use crate::world::roadmap::PointGrid;

/// The midpoints of a run fit in a square of so many metres.
const RUN_SIZE: f64 = 1.2;

pub struct PassageIndex<'a> {
    runs: Vec<Run<'a>>,
    centres: PointGrid,
    widest_separation: f64,
}

/// Passages that follow each other in the list, and lie near each other.
struct Run<'a> {
    passages: &'a [Passage],
    /// Of their midpoints.
    bounds: Bounds,
    enter: f64,
    leave: f64,
}

impl<'a> PassageIndex<'a> {
    pub fn new(mut passages: &'a [Passage]) -> Self {
        let (mut runs, mut widest_separation) = (Vec::new(), 0.0f64);
        while !passages.is_empty() {
            let run = Run::first_of(passages);
            (run.passages.iter())
                .for_each(|it| widest_separation = widest_separation.max(it.separation));
            passages = &passages[run.passages.len()..];
            runs.push(run);
        }
        let centres = Vec::from_iter(runs.iter().map(|it| it.bounds.min.lerp(it.bounds.max, 0.5)));
        Self {
            runs,
            centres: PointGrid::new(&centres),
            widest_separation,
        }
    }

    /// All that may be too near a point within `reach` of this one.
    pub fn around(&self, point: Point, reach: f64) -> impl Iterator<Item = &'a Passage> {
        self.runs_around(point, reach).flat_map(|it| it.passages)
    }

    /// Those of them that are in use at some time between `enter` and `leave`.
    pub fn around_between(
        &self,
        point: Point,
        reach: f64,
        [enter, leave]: [f64; 2],
    ) -> impl Iterator<Item = &'a Passage> {
        (self.runs_around(point, reach))
            .filter(move |it| it.enter < leave && enter < it.leave)
            .flat_map(|it| it.passages)
            .filter(move |it| it.is_in_use_between(enter, leave))
    }

    fn runs_around(&self, point: Point, reach: f64) -> impl Iterator<Item = &Run<'a>> {
        let reach = reach + self.widest_separation + LONGEST_STEP / 2.0;
        (self
            .centres
            .near(point, reach + RUN_SIZE * std::f64::consts::FRAC_1_SQRT_2))
        .map(|(index, _)| &self.runs[index as usize])
        .filter(move |it| it.bounds.gap_to(point) <= reach)
    }
}

impl<'a> Run<'a> {
    fn first_of(passages: &'a [Passage]) -> Self {
        let mut run = Self {
            passages: &[],
            bounds: Bounds::of([passages[0].ground.leg.midpoint()]),
            enter: f64::INFINITY,
            leave: f64::NEG_INFINITY,
        };
        for (index, Passage { ground, .. }) in passages.iter().enumerate() {
            let bounds = Bounds::of([run.bounds.min, run.bounds.max, ground.leg.midpoint()]);
            let size = bounds.max - bounds.min;
            if index > 0 && size.x.max(size.y) > RUN_SIZE {
                break;
            }
            run = Self {
                passages: &passages[..=index],
                bounds,
                enter: run.enter.min(ground.enter),
                leave: run.leave.max(ground.leave),
            };
        }
        run
    }
}
