//! Parts the places into groups that each hold one robot, and contracts each group to a node.
//!
//! All places of a group are too close to each other, so a group serves one robot in a segment. A
//! robot may enter a group twice and still use it only once. In the contracted graph a lightest path
//! never does, so its weight is never more than what a real path uses.

use crate::model::{Graph, Place, PlaceLists};

/// An index into the contracted graph. Each size of robot has its own node in a group.
pub type Node = u32;

const UNASSIGNED: u32 = u32::MAX;

pub struct Groups {
    /// By group: its places, beginning with the one that it grew from.
    pub places: PlaceLists,
    /// By place.
    pub node_of: Vec<Node>,
    /// By node.
    pub group_of: Vec<u32>,
    pub neighbours: PlaceLists,
    /// The nodes row by row: from left to right, and from right to left.
    pub orders: [Vec<Node>; 2],
}

impl Groups {
    /// Groups grow from `seeds` first, so that a door is not shared out among its neighbours.
    pub fn new(graph: &Graph, seeds: &[Place]) -> Self {
        let mut cliques = Cliques::new(graph);
        let mut places = PlaceLists::default();
        let mut group_at = vec![UNASSIGNED; graph.place_count()];
        for seed in seeds.iter().copied().chain(graph.places()) {
            if group_at[seed as usize] == UNASSIGNED {
                let members = cliques.around(seed, |place| group_at[place as usize] == UNASSIGNED);
                for &member in &members {
                    group_at[member as usize] = places.len() as u32;
                }
                places.push(members);
            }
        }
        Self::contract(graph, places, &group_at)
    }

    fn contract(graph: &Graph, places: PlaceLists, group_at: &[u32]) -> Self {
        let components = graph.components_without(&[]);
        let mut node_of = vec![UNASSIGNED; graph.place_count()];
        let (mut group_of, mut members) = (Vec::new(), PlaceLists::default());
        for place in graph.places().map(|place| place as usize) {
            if node_of[place] == UNASSIGNED {
                let alike = places.of(group_at[place]).iter().copied();
                let alike = alike.filter(|&it| components[it as usize] == components[place]);
                (alike.clone()).for_each(|it| node_of[it as usize] = group_of.len() as Node);
                group_of.push(group_at[place]);
                members.push(alike);
            }
        }
        let nodes = 0..group_of.len() as Node;
        let neighbours = nodes.clone().map(|node| {
            let next = members.of(node).iter().flat_map(|&it| graph.adjacent(it));
            let mut next: Vec<Node> = next.map(|&it| node_of[it as usize]).collect();
            next.retain(|&other| other != node);
            next.sort_unstable();
            next.dedup();
            next
        });
        let orders = [1, -1].map(|direction: i64| {
            let mut order: Vec<Node> = nodes.clone().collect();
            order.sort_by_cached_key(|&node| {
                let [x, y] = graph.position(members.of(node)[0]);
                (y, direction * i64::from(x))
            });
            order
        });
        Self {
            neighbours: neighbours.collect(),
            places,
            node_of,
            group_of,
            orders,
        }
    }

    pub fn group_at(&self, place: Place) -> usize {
        self.group_of[self.node_of[place as usize] as usize] as usize
    }
}

/// Finds sets of places that are all too close to each other.
pub struct Cliques<'a> {
    graph: &'a Graph,
    /// By place: how many members of the set at hand are too close to it.
    close_members: Vec<u32>,
}

impl<'a> Cliques<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            close_members: vec![0; graph.place_count()],
        }
    }

    /// `seed` and as many free places as will join it: first those that it has moves to, the nearest
    /// first, and then those of other sizes.
    pub fn around(&mut self, seed: Place, is_free: impl Fn(Place) -> bool) -> Vec<Place> {
        let graph = self.graph;
        let mut members = Vec::new();
        let mut join = |members: &mut Vec<Place>, place: Place| {
            if self.close_members[place as usize] as usize == members.len()
                && is_free(place)
                && !members.contains(&place)
            {
                members.push(place);
                for &near in graph.too_close(place) {
                    self.close_members[near as usize] += 1;
                }
            }
        };
        join(&mut members, seed);
        let mut expanded = 0;
        while let Some(&member) = members.get(expanded) {
            expanded += 1;
            (graph.adjacent(member).iter()).for_each(|&next| join(&mut members, next));
        }
        (graph.too_close(seed).iter()).for_each(|&near| join(&mut members, near));
        for &near in members.iter().flat_map(|&member| graph.too_close(member)) {
            self.close_members[near as usize] = 0;
        }
        members
    }
}
