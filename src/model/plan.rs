//! The answer: a path for each robot, and the steps at which segments switch.

use super::{Path, Place, Problem, Segmenter, Step};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    /// In the order of the problem's agents.
    pub paths: Vec<Path>,
    /// The first step of each segment after the first.
    pub boundaries: Vec<Step>,
}

impl Plan {
    /// Cuts `paths` into the fewest segments, and drops any waiting after a final arrival.
    pub fn new(problem: &Problem, mut paths: Vec<Path>) -> Self {
        for path in &mut paths {
            while matches!(path[..], [.., before, last] if before == last) {
                path.pop();
            }
        }
        let boundaries = Segmenter::new(problem)
            .timeline(&paths)
            .boundaries()
            .collect();
        Self { paths, boundaries }
    }

    /// The paper's *index*.
    pub fn segments(&self) -> usize {
        self.boundaries.len() + 1
    }

    pub fn makespan(&self) -> usize {
        self.costs().max().unwrap_or(0)
    }

    pub fn sum_of_costs(&self) -> usize {
        self.costs().sum()
    }

    fn costs(&self) -> impl Iterator<Item = usize> {
        self.paths.iter().map(|path| path.len().saturating_sub(1))
    }

    /// The places that `agent` drives through in each segment under fleet rules, without its
    /// waits. Each piece begins where the one before ended.
    pub fn pieces(&self, agent: usize) -> impl Iterator<Item = impl Iterator<Item = Place>> {
        pieces(&self.paths[agent], &self.boundaries)
    }
}

/// As [`Plan::pieces`], for any path and boundaries.
pub fn pieces(
    path: &[Place],
    boundaries: &[Step],
) -> impl Iterator<Item = impl Iterator<Item = Place>> {
    let arrival = path.len() - 1;
    let cuts = boundaries
        .iter()
        .map(move |&step| arrival.min(step as usize));
    let mut first = 0;
    let piece_up_to = move |last: usize| {
        let steps = &path[std::mem::replace(&mut first, last)..=last];
        steps.chunk_by(Place::eq).map(|stay| stay[0])
    };
    cuts.chain([arrival]).map(piece_up_to)
}
