//! Joins starts and goals to the lattice, also where they are nearer to a wall than passages may be.

use crate::model::Place;
use crate::world::geometry::{Leg, Point, Polyline};
use crate::world::roadmap::{Lattice, Link, Overlay};
use crate::world::space::{FreeSpace, escape};

pub struct Access<'a> {
    /// Where a start or a goal may be.
    pub space: &'a FreeSpace<'a>,
    /// The part of it that the lattice covers.
    pub passages: &'a FreeSpace<'a>,
    pub lattice: &'a Lattice,
    /// `None` if the site forbids nothing.
    pub overlay: Option<&'a Overlay>,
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
        let [mut start, goal] = match from_one_end(ends.from, ends.to) {
            // The free space nearest to the start may be cut off from the goal, so link the goal
            // first.
            [_, goal] if goal.is_empty() && self.is_tight(ends.from) => {
                let [goal, start] = from_one_end(ends.to, ends.from);
                [start, goal]
            }
            links => links,
        };
        if let Some(overlay) = self.overlay {
            overlay.keep_ways_out(&mut start, self.lattice, &self.space.rules, ends.from);
        }
        [start, goal]
    }

    /// Whether the goal is one straight move from the start.
    pub fn is_direct(&self, ends: Leg) -> bool {
        let is_tight = || self.is_tight(ends.from) || self.is_tight(ends.to);
        ends.length() <= self.lattice.link_reach(self.passages)
            && (self.passages.clears(ends) || (is_tight() && self.space.clears(ends)))
            && self.space.rules.tolerates(ends)
    }

    /// The ways along these links from `end` to the lattice that the rules allow.
    pub fn departures(&self, end: Point, links: &[Link]) -> Vec<(Polyline, Place)> {
        let ways = links
            .iter()
            .map(|it| (self.lattice.departure(end, it), it.place));
        Vec::from_iter(ways.filter(|it| it.0.legs().all(|leg| self.space.rules.tolerates(leg))))
    }

    /// Likewise, from the lattice to `end`.
    pub fn arrivals(&self, end: Point, links: &[Link]) -> Vec<(Polyline, Place)> {
        let ways = links
            .iter()
            .map(|it| (self.lattice.arrival(end, it), it.place));
        Vec::from_iter(ways.filter(|it| it.0.legs().all(|leg| self.space.rules.permits(leg))))
    }

    /// Whether the lattice leads from the start to the goal, by their [links](Self::links).
    pub fn connects(&self, ends: Leg, [start, goal]: [&[Link]; 2]) -> bool {
        let leads_on = |start| goal.iter().any(|goal| self.lattice.connects(start, goal));
        let is_allowed = |overlay: &Overlay| {
            let [starts, goals] = self.places(ends, [start, goal]);
            overlay.leads(&starts, &goals)
        };
        start.iter().any(leads_on) && self.overlay.is_none_or(is_allowed)
    }

    /// In words, the rule that keeps the start from the goal. `None` if the walls do.
    pub fn cutting_rule(&self, ends: Leg) -> Option<String> {
        let ([start, goal], overlay, lattice) = (self.links(ends), self.overlay?, self.lattice);
        start
            .iter()
            .find(|start| goal.iter().any(|goal| lattice.connects(start, goal)))?;
        let [starts, goals] = self.places(ends, [&start, &goal]);
        let cut = overlay.cut(&lattice.neighbours, &starts, &goals);
        let cut = cut.map(|it| it.map(|place| lattice.points[place as usize]));
        let departures = start.iter().map(|it| lattice.departure(ends.from, it));
        let links = (departures.filter(|_| starts.is_empty()))
            .chain(goal.iter().map(|it| lattice.arrival(ends.to, it)));
        let ways = cut
            .map(|[from, to]| Polyline::through(from, [to]))
            .into_iter()
            .chain(links);
        let rules = &self.space.rules;
        let mut broken = ways.filter_map(|way| {
            way.legs()
                .find_map(|it| rules.closure(it).or_else(|| rules.breach(it)))
        });
        Some(broken.next().unwrap_or_else(|| "the site's rules".into()))
    }

    /// Whether one-way zones leave no way from the goal back to the start, or to the rest of the floor.
    pub fn is_trap(&self, ends: Leg, [start, goal]: [&[Link]; 2]) -> bool {
        let rules = &self.space.rules;
        let Some(overlay) = self.overlay.filter(|_| rules.site.has_one_way()) else {
            return false;
        };
        let [exits, entrances] = self.places(ends.to.into(), [goal, goal]);
        let [_, to_start] = self.places(ends.from.into(), [&[], start]);
        overlay.is_trap(&entrances, &exits)
            || !to_start.is_empty() && !overlay.leads(&exits, &to_start)
    }

    /// Where the robot may join the lattice, and where it may leave it.
    fn places(&self, ends: Leg, [start, goal]: [&[Link]; 2]) -> [Vec<Place>; 2] {
        [
            self.departures(ends.from, start),
            self.arrivals(ends.to, goal),
        ]
        .map(|ways| ways.into_iter().map(|it| it.1).collect())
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
