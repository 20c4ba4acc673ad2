//! The constraint tree. A node stores only what sets it apart from its parent.

use super::constraint::{Ban, Constraint};
use crate::model::{Path, Place};

/// What a node costs beside its path: itself, its allocation, and its entries in the open lists.
const NODE_BYTES: usize = 250;

/// A node of a [`Tree`]; `None` is the root.
pub type NodeId = Option<u32>;

struct Node {
    parent: NodeId,
    constraint: Constraint,
    /// What another robot's path already obeys, and must go on obeying.
    kept: Option<Constraint>,
    /// The constrained robot's new path.
    path: Path,
}

pub struct Tree {
    root: Vec<Path>,
    nodes: Vec<Node>,
    bytes: usize,
}

impl Tree {
    pub fn new(root: Vec<Path>) -> Self {
        Self {
            root,
            nodes: Vec::new(),
            bytes: 0,
        }
    }

    pub fn add(
        &mut self,
        parent: NodeId,
        constraint: Constraint,
        kept: Option<Constraint>,
        mut path: Path,
    ) -> NodeId {
        path.shrink_to_fit();
        self.bytes += NODE_BYTES + size_of_val(&path[..]);
        self.nodes.push(Node {
            parent,
            constraint,
            kept,
            path,
        });
        Some(self.nodes.len() as u32 - 1)
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn paths(&self, node: NodeId) -> Vec<&[Place]> {
        let mut newest = vec![None; self.root.len()];
        for node in self.branch(node) {
            newest[node.constraint.agent].get_or_insert(&node.path);
        }
        newest
            .iter()
            .zip(&self.root)
            .map(|(newest, root)| &newest.unwrap_or(root)[..])
            .collect()
    }

    pub fn bans(&self, node: NodeId, agent: usize) -> impl Iterator<Item = Ban> {
        let constraints = self
            .branch(node)
            .flat_map(|node| node.kept.into_iter().chain([node.constraint]));
        constraints
            .filter(move |constraint| constraint.agent == agent)
            .map(|constraint| constraint.ban)
    }

    fn branch(&self, leaf: NodeId) -> impl Iterator<Item = &Node> {
        let node = |id: NodeId| id.map(|id| &self.nodes[id as usize]);
        std::iter::successors(node(leaf), move |child| node(child.parent))
    }
}
