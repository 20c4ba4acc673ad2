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
    /// Cuts `paths` into the fewest segments, and drops any waiting after a final arrival. A robot
    /// pauses where it may not only if there is no other cut.
    pub fn new(problem: &Problem, mut paths: Vec<Path>) -> Self {
        for path in &mut paths {
            while matches!(path[..], [.., before, last] if before == last) {
                path.pop();
            }
        }
        let timeline = Segmenter::new(problem).timeline(&paths);
        let boundaries = timeline.boundaries_where(|step| may_all_pause(problem, &paths, step));
        Self { paths, boundaries }
    }

    /// The first boundary at which a robot is where it may not pause.
    pub fn forbidden_pause(&self, problem: &Problem) -> Option<Step> {
        let mut boundaries = self.boundaries.iter().copied();
        boundaries.find(|&step| !may_all_pause(problem, &self.paths, step))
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

fn may_all_pause(problem: &Problem, paths: &[Path], step: Step) -> bool {
    let may_pause = |(agent, path): (usize, &Path)| {
        (path.get(step as usize)).is_none_or(|&place| problem.may_pause(agent, place))
    };
    problem.graph().no_stopping().is_empty() || paths.iter().enumerate().all(may_pause)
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
