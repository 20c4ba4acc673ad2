//! One action for each robot in each segment, with the conflicts that this leaves.

use rustc_hash::FxHashMap;

use super::footprint::Activity;
use super::team::Team;

/// A set of tethered agents, a bit each.
pub type Set = u128;

pub fn members(mut set: Set) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let first = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(first)
    })
}

pub fn pair(one: usize, other: usize) -> [usize; 2] {
    [one.min(other), one.max(other)]
}

#[derive(Clone)]
pub struct Segment {
    /// By agent.
    pub actions: Vec<usize>,
    /// For each tethered agent, those that it lies over at some time in the segment.
    pub over: Vec<Set>,
    /// Likewise, at the segment's end.
    pub over_after: Vec<Set>,
    pub conflicts: Vec<[usize; 2]>,
    /// How often each pair has been left in conflict here.
    pub history: FxHashMap<[usize; 2], f64>,
}

impl Segment {
    /// The cables of `upper`, and all that lie under them, directly or by way of any but `except`.
    pub fn below(&self, upper: Set, except: Set) -> Set {
        let (mut reached, mut last) = (upper, upper);
        while last != 0 {
            last = members(last).fold(0, |set, it| set | self.over[it]) & !reached & !except;
            reached |= last;
        }
        reached
    }
}

#[derive(Clone)]
pub struct Schedule {
    /// For each tethered agent, those that it lies over at the start.
    pub over_at_start: Vec<Set>,
    pub segments: Vec<Segment>,
}

impl Schedule {
    pub fn timeline(&self, agent: usize) -> Vec<usize> {
        self.segments.iter().map(|it| it.actions[agent]).collect()
    }

    /// In metres: the longest piece of each segment.
    pub fn makespan(&self, team: &Team) -> f64 {
        let length = |(agent, &action): (usize, &usize)| {
            team.agents[agent].repertoire.actions[action].length
        };
        let longest = |segment: &Segment| {
            let lengths = segment.actions.iter().enumerate().map(length);
            lengths.fold(0.0, f64::max)
        };
        self.segments.iter().map(longest).sum()
    }

    /// Each conflict, with its segment.
    pub fn conflicts(&self) -> Vec<(usize, [usize; 2])> {
        let segments = self.segments.iter().enumerate();
        segments
            .flat_map(|(index, it)| it.conflicts.iter().map(move |&pair| (index, pair)))
            .collect()
    }

    /// Adds a segment in which all stand. There must be one already.
    pub fn insert_pause(&mut self, team: &Team, index: usize) {
        let stand = |agent: usize| {
            let repertoire = &team.agents[agent].repertoire;
            repertoire.stand_at(match index {
                0 => repertoire.actions[self.segments[0].actions[agent]].from,
                _ => repertoire.actions[self.segments[index - 1].actions[agent]].to,
            })
        };
        let over = index
            .checked_sub(1)
            .map_or(&self.over_at_start, |it| &self.segments[it].over_after);
        let segment = Segment {
            actions: (0..team.agents.len()).map(stand).collect(),
            over: over.clone(),
            over_after: over.clone(),
            conflicts: Vec::new(),
            history: FxHashMap::default(),
        };
        self.segments.insert(index, segment);
    }

    /// Drops the segments in which nobody moves, but leaves one.
    pub fn drop_pauses(&mut self, team: &Team) {
        let drives = |(agent, &action): (usize, &usize)| {
            team.footprint(agent, action).activity == Activity::Driving
        };
        let has_mover = |segment: &Segment| segment.actions.iter().enumerate().any(drives);
        match self.segments.iter().any(has_mover) {
            true => self.segments.retain(has_mover),
            false => self.segments.truncate(1),
        }
    }
}
