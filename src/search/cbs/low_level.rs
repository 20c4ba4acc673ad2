//! Plans for one robot, by the chosen search and its fallbacks.

use super::astar::{AStar, Segments};
use super::constraint::Ban;
use super::interval_table::FOREVER;
use super::query::Query;
use super::xg_astar::XgAStar;
use crate::model::{Path, Place, Segmenter, Step, Timeline};
use crate::search::budget::Halt;
use crate::search::context::Context;
use crate::search::options::LowLevel;

pub struct LowLevelPlanner<'a> {
    kind: LowLevel,
    /// The paper's bound `B` on a path's steps.
    pub longest: Step,
    /// Whether SR-A\* falls back on XG-A\* everywhere, and not only at the root.
    pub always_falls_back: bool,
    query: Query<'a>,
    segmenter: Segmenter<'a>,
    astar: AStar,
    xg_astar: XgAStar,
}

impl<'a> LowLevelPlanner<'a> {
    pub fn new(context: Context<'a>, kind: LowLevel) -> Self {
        Self {
            kind,
            longest: FOREVER,
            always_falls_back: false,
            query: Query::new(context),
            segmenter: Segmenter::new(context.problem),
            astar: AStar::default(),
            xg_astar: XgAStar::default(),
        }
    }

    /// Whether finding no path proves that there is none.
    pub fn is_complete(&self) -> bool {
        self.kind != LowLevel::SrAStar
    }

    pub fn timeline(&mut self, paths: &[&[Place]]) -> Result<Timeline, Halt> {
        let timeline = self.segmenter.timeline(paths);
        self.query
            .context
            .budget
            .spend(1 + paths.len() * timeline.makespan() as usize / 4)?;
        Ok(timeline)
    }

    /// A path for `agent`, whose own entry in `others` is empty.
    pub fn plan(
        &mut self,
        agent: usize,
        bans: &[Ban],
        others: &[&[Place]],
    ) -> Result<Option<Path>, Halt> {
        self.query.reset(agent, bans.iter().copied(), others);
        let weight = match self.kind {
            LowLevel::AStar => return self.astar.search(&self.query, None, self.longest),
            LowLevel::WxgAStar => self.query.context.options.weight,
            LowLevel::XgAStar | LowLevel::SrAStar => 1.0,
        };
        let timeline = self.timeline(others)?;
        if self.kind == LowLevel::SrAStar {
            let path = self.respect_segments(&timeline)?;
            // Without a path for every robot at the root, there would be no tree.
            if path.is_some() || !(bans.is_empty() || self.always_falls_back) {
                return Ok(path);
            }
        }
        match self.xg_astar.search(&self.query, &timeline, weight)? {
            Some(path) if path.len() - 1 <= self.longest as usize => Ok(Some(path)),
            _ => self.astar.search(&self.query, None, self.longest),
        }
    }

    /// Fits the others' segments, or failing that waits for their end and opens one more.
    fn respect_segments(&mut self, others: &Timeline) -> Result<Option<Path>, Halt> {
        let shared_steps = self.query.context.problem.rules().shared_steps();
        for end in [FOREVER, others.makespan()] {
            let segments = Segments::new(others, shared_steps, end);
            if let Some(path) = self
                .astar
                .search(&self.query, Some(&segments), self.longest)?
            {
                return Ok(Some(path));
            }
        }
        Ok(None)
    }
}
