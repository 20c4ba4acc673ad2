//! The best-first search of one constraint tree, for CBS and XG-CBS alike.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::constraint::{Ban, Constraint, collisions, separate};
use super::low_level::LowLevelPlanner;
use super::tree::{NodeId, Tree};
use crate::model::{Meeting, Path, Place, Plan};
use crate::search::budget::Halt;
use crate::search::context::Context;
use crate::search::segment_space::repack;

/// Keeps memory bounded on a search that cannot end.
const MAX_TREE_BYTES: usize = 96 << 20;

/// Which nodes come first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// The sum of costs, then collisions: CBS.
    Cost,
    /// Segments, then collisions, then the sum of costs: XG-CBS.
    Segments,
}

/// A collision counts as just one more segment, and robots can put one off for ever. So that such a
/// branch cannot take up the whole search, one in this many nodes is taken by cost.
const COST_TURN: usize = 4;

type OpenList = BinaryHeap<Reverse<([u32; 3], NodeId)>>;

pub enum Outcome {
    Found(Plan),
    /// Every branch has ended.
    Exhausted,
    /// Out of work or memory, or with plans that no branch has covered.
    Abandoned,
}

pub struct HighLevel<'a, 'b> {
    context: Context<'a>,
    planner: &'b mut LowLevelPlanner<'a>,
    order: Order,
    tree: Tree,
    by_cost: OpenList,
    by_segments: OpenList,
    expanded: FxHashSet<NodeId>,
    /// Whether a node's children have left any of its plans out, so that its end proves nothing.
    has_left_plans_out: bool,
}

impl<'a, 'b> HighLevel<'a, 'b> {
    /// Plans the root, one robot after another as `agents` lists them.
    pub fn new(
        context: Context<'a>,
        planner: &'b mut LowLevelPlanner<'a>,
        order: Order,
        agents: &[usize],
    ) -> Result<Self, Halt> {
        let mut root = vec![Path::new(); agents.len()];
        for &agent in agents {
            let others: Vec<&[Place]> = root.iter().map(|path| &path[..]).collect();
            // No goal is walled off, and no constraint is in the way yet.
            root[agent] = planner.plan(agent, &[], &others)?.ok_or(Halt)?;
        }
        let open = || BinaryHeap::from([Reverse(([0; 3], None))]);
        Ok(Self {
            context,
            planner,
            order,
            tree: Tree::new(root),
            by_cost: open(),
            by_segments: open(),
            expanded: FxHashSet::default(),
            has_left_plans_out: false,
        })
    }

    /// Looks for a plan of at most `bound` segments, until the work spent reaches `until`. It can be
    /// called again with a lower bound: the children made for a bound cover every lower one.
    pub fn search(&mut self, bound: usize, until: u64) -> Result<Outcome, Halt> {
        let problem = self.context.problem;
        while let Some(node) = self.next_node() {
            let paths = self.tree.paths(node);
            let timeline = self.planner.timeline(&paths)?;
            let pairs: Vec<[Constraint; 2]> = match collisions(problem, &paths, &timeline).next() {
                Some(pair) => vec![pair],
                // A plan within the bound does without at least one of these conflicts.
                None if timeline.breaks().count() >= bound => {
                    timeline.breaks().take(bound).map(separate).collect()
                }
                None => {
                    let plan = Plan::new(problem, paths.iter().map(|it| it.to_vec()).collect());
                    let pause = plan.forbidden_pause(problem);
                    let plan = match pause {
                        Some(_) => repack(self.context, &plan)?,
                        None => Some(plan),
                    };
                    if let Some(plan) = plan.filter(|it| it.segments() <= bound) {
                        return Ok(Outcome::Found(plan));
                    }
                    // No-stopping places keep the boundaries from where they are needed.
                    self.has_left_plans_out = true;
                    let is_culprit = |it: &Meeting| pause.is_none_or(|step| it.later.step > step);
                    Vec::from_iter(timeline.breaks().find(is_culprit).map(separate))
                }
            };
            if self.context.budget.spent() >= until || self.tree.bytes() > MAX_TREE_BYTES {
                return Ok(Outcome::Abandoned);
            }
            self.expanded.insert(node);
            for [one, other] in pairs {
                // Children that share no plan share no work (Li et al., "Disjoint Splitting for
                // Multi-Agent Path Finding", 2019). SR-A* is left out: it would often find no path at all.
                let kept = one.negated().filter(|_| self.planner.is_complete());
                self.branch(node, one, None)?;
                self.branch(node, other, kept)?;
            }
        }
        Ok(match self.has_left_plans_out {
            true => Outcome::Abandoned,
            false => Outcome::Exhausted,
        })
    }

    fn next_node(&mut self) -> Option<NodeId> {
        let by_cost = self.order == Order::Cost || self.expanded.len() % COST_TURN == COST_TURN - 1;
        let open = if by_cost {
            &mut self.by_cost
        } else {
            &mut self.by_segments
        };
        while let Some(&Reverse((_, node))) = open.peek() {
            if !self.expanded.contains(&node) {
                return Some(node);
            }
            open.pop();
        }
        None
    }

    fn branch(
        &mut self,
        parent: NodeId,
        constraint: Constraint,
        kept: Option<Constraint>,
    ) -> Result<(), Halt> {
        let agent = constraint.agent;
        let bans: Vec<Ban> = self
            .tree
            .bans(parent, agent)
            .chain([constraint.ban])
            .collect();
        self.context.budget.spend(20 + bans.len())?;
        let mut paths = self.tree.paths(parent);
        paths[agent] = &[];
        let Some(path) = self.planner.plan(agent, &bans, &paths)? else {
            return Ok(());
        };
        paths[agent] = &path;
        let timeline = self.planner.timeline(&paths)?;
        let cost = paths.iter().map(|path| path.len() as u32 - 1).sum();
        let collisions = collisions(self.context.problem, &paths, &timeline).count() as u32;
        let breaks = timeline.breaks().count() as u32;
        let node = self.tree.add(parent, constraint, kept, path);
        self.by_cost
            .push(Reverse(([cost, collisions, breaks], node)));
        self.by_segments
            .push(Reverse(([breaks, collisions, cost], node)));
        Ok(())
    }
}
