//! Joins starts and goals to the lattice, also where they are nearer to a wall than passages may be.

use crate::world::geometry::{Leg, Point};
use crate::world::roadmap::{Lattice, Link};
use crate::world::space::{FreeSpace, escape};

pub struct Access<'a> {
    /// Where a start or a goal may be.
    pub space: &'a FreeSpace<'a>,
    /// The part of it that the lattice covers.
    pub passages: &'a FreeSpace<'a>,
    pub lattice: &'a Lattice,
}

impl Access<'_> {
    /// The links of the start and of the goal, which lead to each other if any do.
    pub fn links(&self, ends: Leg) -> [Vec<Link>; 2] {
        let from_one_end = |one: Point, other: Point| {
            let first = self.links_of(one, |_| true);
            let leads_there = |link: &Link| first.iter().any(|it| self.lattice.connects(it, link));
            let second = self.links_of(other, leads_there);
            [first, second]
        };
        match from_one_end(ends.from, ends.to) {
            // The free space nearest to the start may be cut off from the goal, so link the goal
            // first.
            [_, goal] if goal.is_empty() && self.is_tight(ends.from) => {
                let [goal, start] = from_one_end(ends.to, ends.from);
                [start, goal]
            }
            links => links,
        }
    }

    /// Whether the goal is one straight move from the start.
    pub fn is_direct(&self, ends: Leg) -> bool {
        let is_tight = || self.is_tight(ends.from) || self.is_tight(ends.to);
        ends.length() <= self.lattice.link_reach(self.passages)
            && (self.passages.clears(ends) || (is_tight() && self.space.clears(ends)))
    }

    fn is_tight(&self, end: Point) -> bool {
        self.passages.clearance > self.space.clearance && !self.passages.clears(end.into())
    }

    /// The links from `end` to the lattice. If `end` is too near a wall for the lattice, each begins
    /// with the shortest straight leg to a point that has a `wanted` link.
    fn links_of(&self, end: Point, wanted: impl Fn(&Link) -> bool) -> Vec<Link> {
        let links = |point| self.lattice.links(self.passages, point);
        if !self.is_tight(end) {
            return links(end);
        }
        let suits =
            |entry| self.space.clears(Leg::new(end, entry)) && links(entry).iter().any(&wanted);
        let Some(entry) = escape(self.passages, end, escape_limit(self.passages), suits) else {
            return Vec::new();
        };
        let mut links = links(entry);
        links
            .iter_mut()
            .for_each(|link| link.bends.insert(0, entry));
        links
    }
}

/// How far a robot may drive to get clear: out of a dock, or past a neighbour.
pub fn escape_limit(space: &FreeSpace) -> f64 {
    1.0 + 6.0 * space.preferred
}
