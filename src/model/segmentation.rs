//! Greedy segmentation: a segment grows until a robot reaches ground that another has used in it.
//!
//! Almagor and Lahijanian (AAMAS 2020) show that this gives the fewest segments. The paths may
//! collide, as they do inside a search; a collision then ends a segment like any other meeting.

use super::{Place, Problem, Rules, Step};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Visit {
    pub agent: usize,
    pub place: Place,
    pub step: Step,
}

/// Two robots' visits to places that are too close, which no segment can hold both of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Meeting {
    pub earlier: Visit,
    pub later: Visit,
}

/// For each step of some paths, the meeting at that step whose earlier visit is the most recent.
///
/// That is all a segmentation depends on, wherever its segments begin.
#[derive(Clone, Debug)]
pub struct Timeline {
    rules: Rules,
    tightest: Vec<Option<Meeting>>,
}

impl Timeline {
    /// The step of the last arrival.
    pub fn makespan(&self) -> Step {
        self.tightest.len() as Step - 1
    }

    pub fn meetings(&self) -> impl Iterator<Item = Meeting> {
        self.tightest.iter().flatten().copied()
    }

    /// The first step of the segment that opens when `step` does not fit the one before.
    pub fn segment_start(&self, step: Step) -> Step {
        step.saturating_sub(self.rules.shared_steps())
    }

    /// The meeting that ends the segment which opened at `step`.
    pub fn break_after(&self, step: Step) -> Option<Meeting> {
        let start = self.segment_start(step);
        let later = self.tightest.get(step as usize + 1..)?;
        later
            .iter()
            .flatten()
            .find(|meeting| meeting.earlier.step >= start)
            .copied()
    }

    /// The meeting that ends each segment but the last.
    pub fn breaks(&self) -> impl Iterator<Item = Meeting> {
        std::iter::successors(self.break_after(0), |last| {
            self.break_after(last.later.step)
        })
    }

    pub fn boundaries(&self) -> impl Iterator<Item = Step> + use<> {
        self.boundaries_where(|_| true).into_iter()
    }

    /// Each segment ends at the last step that `suits`, if it has one.
    pub fn boundaries_where(&self, suits: impl Fn(Step) -> bool) -> Vec<Step> {
        let (mut boundaries, mut opened_at) = (Vec::new(), 0);
        while let Some(meeting) = self.break_after(opened_at) {
            let latest = self.segment_start(meeting.later.step);
            let mut steps = (self.segment_start(opened_at) + 1..=latest).rev();
            let boundary = steps.find(|&it| suits(it)).unwrap_or(latest);
            boundaries.push(boundary);
            opened_at = boundary + self.rules.shared_steps();
        }
        boundaries
    }
}

/// Makes [`Timeline`]s, with memory that it keeps from one to the next.
pub struct Segmenter<'a> {
    problem: &'a Problem,
    /// For each place, the latest visitor and the latest other than that one.
    visitors: Vec<[Option<(u32, Step)>; 2]>,
}

impl<'a> Segmenter<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            visitors: vec![[None; 2]; problem.graph().place_count()],
        }
    }

    /// An empty path stands for a robot that is left out.
    pub fn timeline(&mut self, paths: &[impl AsRef<[Place]>]) -> Timeline {
        let rules = self.problem.rules();
        let steps = paths
            .iter()
            .map(|path| path.as_ref().len())
            .max()
            .unwrap_or(0)
            .max(1);
        let mut tightest: Vec<Option<Meeting>> = Vec::with_capacity(steps);
        let mut arrivals = Vec::with_capacity(paths.len());
        for step in 0..steps as Step {
            // A robot that stands can start no new meeting, except straight after a collision.
            let after_collision =
                matches!(tightest.last(), Some(Some(last)) if last.earlier.step + 2 >= step);
            arrivals.clear();
            for (agent, path) in paths.iter().map(AsRef::as_ref).enumerate() {
                let Some(place) = rules.position(path, step) else {
                    continue;
                };
                let visit = Visit { agent, place, step };
                self.record(visit);
                if step == 0 || after_collision || rules.position(path, step - 1) != Some(place) {
                    arrivals.push(visit);
                }
            }
            let meetings = arrivals
                .iter()
                .filter_map(|&visit| self.tightest_meeting(visit));
            tightest.push(meetings.max_by_key(|meeting| meeting.earlier.step));
        }
        for &place in paths.iter().flat_map(AsRef::as_ref) {
            self.visitors[place as usize] = [None; 2];
        }
        Timeline { rules, tightest }
    }

    fn record(&mut self, visit: Visit) {
        let [latest, other] = &mut self.visitors[visit.place as usize];
        if latest.is_some_and(|(agent, _)| agent as usize != visit.agent) {
            *other = *latest;
        }
        *latest = Some((visit.agent as u32, visit.step));
    }

    fn tightest_meeting(&self, later: Visit) -> Option<Meeting> {
        let near = self.problem.graph().too_close(later.place).iter();
        near.filter_map(|&place| {
            let mut visitors = self.visitors[place as usize].into_iter().flatten();
            let (agent, step) = visitors.find(|&(agent, _)| agent as usize != later.agent)?;
            Some(Visit {
                agent: agent as usize,
                place,
                step,
            })
        })
        .max_by_key(|earlier| earlier.step)
        .map(|earlier| Meeting { earlier, later })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::samples::{fewest_segments, random_problem, random_walk};
    use crate::model::{Path, Plan, validate};

    #[test]
    fn greedy_segmentation_is_minimal_and_valid() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut cut = 0;
        for case in 0..6000 {
            let sample = random_problem(&mut rng, [4, 4], 3, Rules::ALL[case % 2], case % 3 == 0);
            let walks = sample
                .agents()
                .iter()
                .map(|agent| random_walk(&mut rng, &sample, agent.start, 7));
            let paths: Vec<Path> = walks.collect();
            let Some(problem) = sample.ending_like(&paths) else {
                continue;
            };
            let plan = Plan::new(&problem, paths);
            let fewest = fewest_segments(&problem, &plan.paths);
            assert_eq!(
                validate(&problem, &plan).is_ok(),
                fewest.is_some(),
                "{plan:?}"
            );
            if let Some(fewest) = fewest {
                assert_eq!(plan.segments(), fewest, "{plan:?}");
                cut += usize::from(fewest > 1);
            }
        }
        assert!(cut > 200, "only {cut} cases had a boundary");
    }
}
