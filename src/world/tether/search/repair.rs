//! Local search for a schedule with no conflict, then with fewer segments, then with less driving.
//!
//! Conflicts are repaired one robot at a time (Minton et al., 1992), and one that stays grows dearer
//! (Morris, "The breakout method", 1993).

use std::cmp::Ordering;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::footprint::Activity;
use super::proposals::Proposer;
use super::reach::{clash, have_goals_that_fit, reconcile};
use super::repertoire::START;
use super::schedule::{Schedule, Segment, Set};
use super::scheduler::Scheduler;
use super::team::Team;
use crate::search::Options;
use crate::world::errors::PlanError;

/// How often a repair begins by adding to its robot's repertoire.
const PROPOSAL_CHANCE: f64 = 0.3;
/// When a repair leaves a conflict, that pair's conflicts get dearer: by the first amount in that
/// segment, and by the second in all segments.
const HISTORY_IN_SEGMENT: f64 = 0.5;
const HISTORY_OF_PAIR: f64 = 0.1;
/// The first try at one segment fewer gets this many repairs for each robot. Later tries get more.
const REPAIRS_PER_TRY: usize = 20;
/// The share of the limit after which the search only polishes.
const POLISH_FROM: f64 = 0.85;
/// Tries at one segment fewer end after this many repairs for each robot, with no success.
const PATIENCE: usize = 2500;
/// Polishing ends after this many passes over the robots that each gain less than `LEAST_GAIN` metres.
const POLISHING_PATIENCE: usize = 30;
const LEAST_GAIN: f64 = 0.01;

pub struct Search<'a> {
    pub team: Team<'a>,
    pub rng: Rng,
    scheduler: Scheduler,
    movers: Vec<usize>,
}

impl<'a> Search<'a> {
    pub fn new(team: Team<'a>, rng: Rng) -> Self {
        Self {
            movers: team.movers(),
            team,
            rng,
            scheduler: Scheduler::default(),
        }
    }

    fn proposer(&mut self, agent: usize) -> Proposer<'_, 'a> {
        Proposer {
            team: &mut self.team,
            rng: &mut self.rng,
            agent,
        }
    }

    /// A schedule with no conflict, in however many segments.
    pub fn first(&mut self, over_at_start: Vec<Set>) -> Result<Schedule, PlanError> {
        let mut schedule = self.insert_bottom_first(over_at_start)?;
        let mut reconciled = FxHashSet::default();
        for round in 1.. {
            let is_solved = self.repair(&mut schedule, 10 + 2 * self.movers.len());
            schedule.drop_pauses(&self.team);
            if is_solved {
                break;
            }
            let conflicts = schedule.conflicts();
            let history = |it: &[usize; 2]| self.scheduler.history.get(it).copied().unwrap_or(0.0);
            let worst = conflicts
                .iter()
                .map(|it| it.1)
                .max_by(|one, other| history(one).total_cmp(&history(other)));
            if self.team.allowance.is_over() {
                return Err(self.not_found(worst));
            }
            if let Some(agents) =
                worst.filter(|&it| round >= 4 && !have_goals_that_fit(&self.team, it))
                && reconciled.insert(agents)
            {
                reconcile(&mut self.team, &mut self.rng, agents)?;
            }
            let at = self.rng.choice(conflicts).map_or(0, |it| it.0);
            for index in [schedule.segments.len(), at + 1, at, 0] {
                schedule.insert_pause(&self.team, index);
            }
        }
        Ok(schedule)
    }

    /// Adds the robots one by one, from the lowest cable up. Each may take a new first segment to
    /// reel in off the others, and a new last one to drive out over them. Until its turn, a robot is
    /// taken to be at home.
    fn insert_bottom_first(&mut self, over_at_start: Vec<Set>) -> Result<Schedule, PlanError> {
        let mut segment = Segment {
            actions: self
                .team
                .agents
                .iter()
                .map(|it| it.repertoire.stand_at(it.base))
                .collect(),
            over: over_at_start.clone(),
            over_after: over_at_start.clone(),
            conflicts: Vec::new(),
            history: Default::default(),
        };
        let mut order = self.movers.clone();
        order.sort_by_key(|&it| {
            segment
                .below(over_at_start.get(it).copied().unwrap_or(0), 0)
                .count_ones()
        });
        segment.over.fill(0);
        segment.over_after.fill(0);
        let mut schedule = Schedule {
            over_at_start,
            segments: vec![segment],
        };
        for fixed in (0..self.team.agents.len()).filter(|it| !self.movers.contains(it)) {
            self.scheduler
                .assign(&self.team, &mut schedule, fixed, &[START]);
        }
        for agent in order {
            if self.team.allowance.is_over() {
                return Err(self.not_found(None));
            }
            for index in [schedule.segments.len(), 0] {
                schedule.insert_pause(&self.team, index);
            }
            self.scheduler.improve(&mut self.team, &mut schedule, agent);
            schedule.drop_pauses(&self.team);
        }
        self.scheduler.refresh(&self.team, &mut schedule);
        Ok(schedule)
    }

    fn not_found(&self, worst: Option<[usize; 2]>) -> PlanError {
        let name = |agent: usize| self.team.agents[agent].name;
        PlanError::NotFound(match worst {
            Some([one, other]) if !have_goals_that_fit(&self.team, [one, other]) => {
                format!(
                    "{}: {}",
                    name(other),
                    clash(&self.team, one, "by every way that was tried")
                )
            }
            Some([one, other]) => format!(
                "no plan was found: {} and {}, or their cables, kept getting in each other's way; raise the time limit, or change one of their goals",
                name(one),
                name(other)
            ),
            None => "no plan was found; raise the time limit, or plan for fewer robots".into(),
        })
    }

    /// Makes at most this many repairs, and tells whether no conflict is left.
    fn repair(&mut self, schedule: &mut Schedule, repairs: usize) -> bool {
        for done in 0.. {
            if schedule.conflicts().is_empty() {
                self.scheduler.refresh(&self.team, schedule);
            }
            let Some((segment, mut agents)) = self.rng.choice(schedule.conflicts()) else {
                return true;
            };
            if done == repairs || self.team.allowance.is_over() {
                break;
            }
            self.rng.shuffle(&mut agents);
            agents.sort_by_key(|&it| self.team.agents[it].router.is_none());
            let [agent, rival] = agents;
            if self.rng.f64() < PROPOSAL_CHANCE {
                self.proposer(agent).propose(schedule, segment, rival);
            }
            self.scheduler.improve(&mut self.team, schedule, agent);
            for segment in &mut schedule.segments {
                for &agents in segment.conflicts.iter().filter(|it| it.contains(&agent)) {
                    *segment.history.entry(agents).or_default() += HISTORY_IN_SEGMENT;
                    *self.scheduler.history.entry(agents).or_default() += HISTORY_OF_PAIR;
                }
            }
        }
        false
    }

    /// Takes segments out of a valid schedule for as long as that works, and then polishes it.
    pub fn improve(
        &mut self,
        mut best: Schedule,
        options: &Options,
        mut report: impl FnMut(&Team, &Schedule),
    ) -> Schedule {
        let (allowance, enough) = (self.team.allowance, options.max_segments.unwrap_or(1));
        let mut in_vain = 0;
        loop {
            report(&self.team, &best);
            let is_within_bound = options
                .max_segments
                .is_none_or(|it| best.segments.len() <= it);
            let has_tried_enough = allowance.is_content()
                || allowance.share_used() > POLISH_FROM
                || in_vain > PATIENCE * self.movers.len();
            if best.segments.len() <= enough
                || allowance.is_over()
                || (is_within_bound && has_tried_enough)
            {
                break;
            }
            let repairs = REPAIRS_PER_TRY * self.movers.len() + in_vain / 3;
            match self.with_a_segment_fewer(&best, repairs) {
                Some(better) => (best, in_vain) = (better, 0),
                None => in_vain += repairs,
            }
            self.polish_once(&mut best);
        }
        let mut idle_passes = 0;
        while idle_passes < POLISHING_PATIENCE && !allowance.is_over() && !allowance.is_content() {
            let gain = self.polish_once(&mut best) + self.reorder_once(&mut best);
            idle_passes = if gain < LEAST_GAIN {
                idle_passes + 1
            } else {
                0
            };
            report(&self.team, &best);
        }
        best
    }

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
