//! What is asked: robots with starts and goals on a graph, under one set of rules.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Graph, Place, Step};

/// What robots may do around their goals, a boundary, and each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Rules {
    /// A robot stays at its goal, and the step at a boundary belongs to both segments. Such a plan
    /// is safe whatever the delays.
    #[default]
    Fleet,
    /// A robot vanishes at its goal, and may enter a cell as another leaves it. This reproduces the
    /// paper; it is not safe to drive.
    Paper,
}

impl Rules {
    pub(crate) const ALL: [Self; 2] = [Self::Fleet, Self::Paper];

    /// The name on the command line and in files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Fleet => "fleet",
            Self::Paper => "paper",
        }
    }

    /// Whether a robot still takes up room once it has arrived.
    pub(crate) fn robots_stay(self) -> bool {
        self == Self::Fleet
    }

    /// How many steps two neighbouring segments have in common.
    pub(crate) fn shared_steps(self) -> Step {
        Step::from(self == Self::Fleet)
    }

    /// Where the robot that drives `path` is at `step`, unless it has vanished.
    #[inline]
    pub(crate) fn position(self, path: &[Place], step: Step) -> Option<Place> {
        path.get(step as usize)
            .or(path.last().filter(|_| self.robots_stay()))
            .copied()
    }
}

#[derive(Clone, Debug)]
pub struct Agent {
    pub name: String,
    pub start: Place,
    pub goal: Place,
}

/// Two robots that could never both be where they are asked to be.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ProblemError {
    #[error("the starts of {0} and {1} are too close to each other")]
    StartsTooClose(String, String),
    #[error("the goals of {0} and {1} are too close to each other")]
    GoalsTooClose(String, String),
}

#[derive(Clone, Debug)]
pub struct Problem {
    graph: Arc<Graph>,
    agents: Vec<Agent>,
    rules: Rules,
}

impl Problem {
    pub fn new(graph: Arc<Graph>, agents: Vec<Agent>, rules: Rules) -> Result<Self, ProblemError> {
        if let Some((one, other)) = close_pair(&graph, &agents, |agent| agent.start) {
            return Err(ProblemError::StartsTooClose(one, other));
        }
        if rules.robots_stay()
            && let Some((one, other)) = close_pair(&graph, &agents, |agent| agent.goal)
        {
            return Err(ProblemError::GoalsTooClose(one, other));
        }
        Ok(Self {
            graph,
            agents,
            rules,
        })
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub fn agents(&self) -> &[Agent] {
        &self.agents
    }

    pub fn rules(&self) -> Rules {
        self.rules
    }

    /// Whether this robot may be at `place` when segments switch.
    #[inline]
    pub fn may_pause(&self, agent: usize, place: Place) -> bool {
        let Agent { start, goal, .. } = self.agents[agent];
        self.graph.no_stopping().binary_search(&place).is_err() || place == start || place == goal
    }
}

fn close_pair(
    graph: &Graph,
    agents: &[Agent],
    end: impl Fn(&Agent) -> Place,
) -> Option<(String, String)> {
    let mut holders: FxHashMap<Place, &Agent> = FxHashMap::default();
    for agent in agents {
        let place = end(agent);
        if let Some(holder) = graph
            .too_close(place)
            .iter()
            .find_map(|near| holders.get(near))
        {
            return Some((holder.name.clone(), agent.name.clone()));
        }
        holders.insert(place, agent);
    }
    None
}
