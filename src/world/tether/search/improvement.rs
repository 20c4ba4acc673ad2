//! From a valid schedule to one with fewer segments, within the stretch limit, and then with less
//! driving.

use std::cmp::Ordering;

use super::footprint::Activity;
use super::repair::Search;
use super::schedule::Schedule;
use super::team::Team;
use crate::search::Options;

/// The first try at one segment fewer gets this many repairs for each robot. Later tries get more.
const REPAIRS_PER_TRY: usize = 20;
/// The share of the limit after which the search only polishes.
const POLISH_FROM: f64 = 0.85;
/// A schedule that is too slow is polished from the first of these shares on. From the second to the
/// third, a quick one is sought.
const HASTEN_BY: [f64; 3] = [0.65, 0.7, 0.8];
/// Tries at one segment fewer end after this many repairs for each robot, with no success.
const PATIENCE: usize = 2500;
/// Polishing ends after this many passes over the robots that each gain less than `LEAST_GAIN` metres.
const POLISHING_PATIENCE: usize = 30;
const LEAST_GAIN: f64 = 0.01;
/// A schedule with a segment fewer gets so many passes to come within the stretch limit.
const PASSES_TO_FIT: usize = 4;

pub struct Improver<'s, 'a, Report> {
    pub search: &'s mut Search<'a>,
    pub options: &'s Options,
    /// The makespan that the stretch limit allows, in metres.
    pub longest: f64,
    pub report: Report,
}

impl<Report: FnMut(&Team, &Schedule)> Improver<'_, '_, Report> {
    /// The fewest segments within the stretch limit, or else the fewest of all.
    pub fn improve(&mut self, first: Schedule) -> Schedule {
        let mut quick = first.clone();
        let mut best = self.reduce(first, &mut quick, HASTEN_BY[0]);
        if self.is_too_slow(&best) {
            self.polish(&mut best, HASTEN_BY[1]);
        }
        if self.is_too_slow(&best) {
            self.search.scheduler.is_in_haste = true;
            self.hasten(&mut quick);
            match self.is_too_slow(&quick) {
                true => self.search.scheduler.is_in_haste = false,
                false => best = quick.clone(),
            }
            best = self.reduce(best, &mut quick, POLISH_FROM);
        }
        self.polish(&mut best, 1.0);
        best
    }

    fn makespan(&self, schedule: &Schedule) -> f64 {
        schedule.makespan(&self.search.team)
    }

    fn is_too_slow(&self, schedule: &Schedule) -> bool {
        self.makespan(schedule) > self.longest
    }

    fn must_stop(&self, share: f64) -> bool {
        let allowance = self.search.team.allowance;
        allowance.is_over() || allowance.is_content() || allowance.share_used() > share
    }

    /// Takes segments out for as long as that works, but only until `share` of the limit while the
    /// result is too slow. `quick` keeps the last that was not, or else the quickest.
    fn reduce(&mut self, mut best: Schedule, quick: &mut Schedule, share: f64) -> Schedule {
        let (bound, movers, mut in_vain) = (self.options.max_segments, self.search.movers.len(), 0);
        loop {
            (self.report)(&self.search.team, &best);
            if self.makespan(&best) <= self.longest.max(self.makespan(quick)) {
                quick.clone_from(&best);
            }
            let until = if self.is_too_slow(&best) {
                share
            } else {
                POLISH_FROM
            };
            let has_tried_enough = self.must_stop(until) || in_vain > PATIENCE * movers;
            if best.segments.len() <= bound.unwrap_or(1)
                || self.search.team.allowance.is_over()
                || (bound.is_none() && has_tried_enough)
            {
                return best;
            }
            let repairs = REPAIRS_PER_TRY * movers + in_vain / 3;
            let fewer = self.search.with_a_segment_fewer(&best, repairs);
            match fewer.and_then(|it| self.fitted(it)) {
                Some(better) => (best, in_vain) = (better, 0),
                None => in_vain += repairs,
            }
            self.keeping_pace(&mut best, |search, it| search.polish_once(it));
        }
    }

    /// In haste, a schedule counts only if it comes within the stretch limit.
    fn fitted(&mut self, mut schedule: Schedule) -> Option<Schedule> {
        for _ in 0..PASSES_TO_FIT {
            if !(self.search.scheduler.is_in_haste && self.is_too_slow(&schedule)) {
                return Some(schedule);
            }
            self.search.polish_once(&mut schedule);
        }
        None
    }

    /// Makes a change, and gives its gain. In haste, one that breaks the stretch limit is undone.
    fn keeping_pace(
        &mut self,
        schedule: &mut Schedule,
        change: impl FnOnce(&mut Search<'_>, &mut Schedule) -> f64,
    ) -> f64 {
        let before = self.search.scheduler.is_in_haste.then(|| schedule.clone());
        let gain = change(self.search, schedule);
        match before.filter(|_| self.is_too_slow(schedule)) {
            Some(before) => {
                *schedule = before;
                0.0
            }
            None => gain,
        }
    }

    fn polish(&mut self, best: &mut Schedule, share: f64) {
        let mut idle_passes = 0;
        while idle_passes < POLISHING_PATIENCE && !self.must_stop(share) {
            let gain = self.keeping_pace(best, |search, it| {
                search.polish_once(it) + search.reorder_once(it)
            });
            idle_passes = if gain < LEAST_GAIN {
                idle_passes + 1
            } else {
                0
            };
            (self.report)(&self.search.team, best);
        }
    }

    /// Shortens the makespan until it is within the limit, whatever segments that takes.
    fn hasten(&mut self, schedule: &mut Schedule) {
        let mut idle_passes = 0;
        while self.is_too_slow(schedule)
            && idle_passes < POLISHING_PATIENCE
            && !self.must_stop(HASTEN_BY[2])
        {
            let (before, search) = (self.makespan(schedule), &mut *self.search);
            let index = search.rng.usize(..=schedule.segments.len());
            schedule.insert_pause(&search.team, index);
            search.polish_once(schedule);
            schedule.drop_pauses(&search.team);
            search.reorder_once(schedule);
            let gain = before - self.makespan(schedule);
            idle_passes = if gain < LEAST_GAIN {
                idle_passes + 1
            } else {
                0
            };
        }
    }
}

impl Search<'_> {
    /// Merges two neighbouring segments, and repairs what that breaks.
    fn with_a_segment_fewer(&mut self, best: &Schedule, repairs: usize) -> Option<Schedule> {
        let mut schedule = best.clone();
        let index = self.rng.usize(..schedule.segments.len() - 1);
        let later = schedule.segments.remove(index + 1);
        for (agent, &second) in later.actions.iter().enumerate() {
            let first = schedule.segments[index].actions[agent];
            schedule.segments[index].actions[agent] = match [first, second]
                .map(|it| self.team.footprint(agent, it).activity == Activity::Driving)
            {
                [true, true] => self.proposer(agent).concatenate(first, second)?,
                [true, false] => first,
                [false, _] => second,
            };
        }
        self.repair_afresh(schedule, repairs)
    }

    /// Has one robot do all its driving in one segment, and repairs what that breaks.
    fn with_a_single_drive(&mut self, best: &Schedule) -> Option<Schedule> {
        let agent = *self.rng.choice(&self.movers)?;
        let mut drives = best.timeline(agent);
        drives.retain(|&it| self.team.footprint(agent, it).activity == Activity::Driving);
        let (&first, rest) = drives.split_first()?;
        let drive = rest.iter().try_fold(first, |so_far, &next| {
            self.proposer(agent).concatenate(so_far, next)
        })?;
        let repertoire = &self.team.agents[agent].repertoire;
        let mut schedule = best.clone();
        let chosen = self.rng.usize(..schedule.segments.len());
        for (index, segment) in schedule.segments.iter_mut().enumerate() {
            segment.actions[agent] = match index.cmp(&chosen) {
                Ordering::Less => repertoire.stand_at(repertoire.actions[drive].from),
                Ordering::Equal => drive,
                Ordering::Greater => repertoire.stand_at(repertoire.actions[drive].to),
            };
        }
        self.repair_afresh(schedule, REPAIRS_PER_TRY)
    }

    fn repair_afresh(&mut self, mut schedule: Schedule, repairs: usize) -> Option<Schedule> {
        self.scheduler.history.clear();
        for segment in &mut schedule.segments {
            segment.history.clear();
        }
        self.scheduler.refresh(&self.team, &mut schedule);
        self.repair(&mut schedule, repairs).then(|| {
            schedule.drop_pauses(&self.team);
            schedule
        })
    }

    /// Tries another order of driving. Polishing cannot find one, as it changes one robot at a time.
    /// Returns the metres of makespan saved.
    fn reorder_once(&mut self, best: &mut Schedule) -> f64 {
        let Some(other) = self.with_a_single_drive(best) else {
            return 0.0;
        };
        let gain = best.makespan(&self.team) - other.makespan(&self.team);
        if gain < LEAST_GAIN {
            return 0.0;
        }
        *best = other;
        gain
    }

    /// Proposes a new move for each robot, and gives it its cheapest timeline. Returns the cost
    /// saved.
    fn polish_once(&mut self, schedule: &mut Schedule) -> f64 {
        let mut gain = 0.0;
        for agent in self.movers.clone() {
            if self.team.allowance.is_over() {
                break;
            }
            let (segment, rival) = (
                self.rng.usize(..schedule.segments.len()),
                self.rng.usize(..self.team.agents.len()),
            );
            self.proposer(agent).propose(schedule, segment, rival);
            gain += self.scheduler.improve(&mut self.team, schedule, agent);
            schedule.drop_pauses(&self.team);
        }
        gain
    }
}
