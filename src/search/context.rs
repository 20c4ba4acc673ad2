//! What every part of one search works from.

use super::budget::Budget;
use super::incumbent::Incumbent;
use super::options::Options;
use crate::model::{Distances, Place, Problem};

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub problem: &'a Problem,
    pub options: &'a Options,
    /// For each robot, the fewest moves from each place to its goal.
    pub to_goal: &'a [Distances<'a>],
    pub incumbent: &'a Incumbent<'a>,
    pub budget: &'a Budget<'a>,
}

impl Context<'_> {
    /// The length of each robot's shortest path.
    pub fn trips(&self) -> impl Iterator<Item = u32> {
        let agents = self.problem.agents().iter().zip(self.to_goal);
        agents.map(|(agent, to_goal)| to_goal.from(agent.start))
    }

    pub fn shortest_path(&self, agent: usize) -> impl Iterator<Item = Place> {
        self.to_goal[agent].path(self.problem.agents()[agent].start)
    }

    pub fn makespan_bound(&self) -> usize {
        self.trips().max().unwrap_or(0) as usize
    }

    /// There is nothing to gain from fewer segments than these.
    pub fn enough_segments(&self) -> usize {
        self.incumbent
            .lower_bound()
            .max(self.options.max_segments.unwrap_or(1))
    }

    /// The longest makespan that `max_stretch` allows.
    pub fn longest_makespan(&self) -> Option<usize> {
        // The epsilon keeps a product such as 1.15 × 20 from being rounded down to 22.
        let longest = self.options.max_stretch? * self.makespan_bound() as f64 + 1e-9;
        (longest < f64::from(u32::MAX / 16)).then_some(longest as usize)
    }
}
