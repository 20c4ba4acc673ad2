//! Local search for a schedule with no conflict.
//!
//! Conflicts are repaired one robot at a time (Minton et al., 1992), and one that stays grows dearer
//! (Morris, "The breakout method", 1993).

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::proposals::Proposer;
use super::reach::{clash, have_goals_that_fit, reconcile};
use super::repertoire::START;
use super::schedule::{Schedule, Segment, Set};
use super::scheduler::Scheduler;
use super::team::Team;
use crate::world::errors::PlanError;

/// How often a repair begins by adding to its robot's repertoire.
const PROPOSAL_CHANCE: f64 = 0.3;
/// When a repair leaves a conflict, that pair's conflicts get dearer: by the first amount in that
/// segment, and by the second in all segments.
const HISTORY_IN_SEGMENT: f64 = 0.5;
const HISTORY_OF_PAIR: f64 = 0.1;

pub struct Search<'a> {
    pub team: Team<'a>,
    pub rng: Rng,
    pub scheduler: Scheduler,
    pub movers: Vec<usize>,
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

    pub fn proposer(&mut self, agent: usize) -> Proposer<'_, 'a> {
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
                let mut pairs = conflicts.iter().map(|it| it.1);
                let clash = pairs.find(|&it| !have_goals_that_fit(&self.team, it));
                return Err(self.not_found(clash.or(worst)));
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
    pub fn repair(&mut self, schedule: &mut Schedule, repairs: usize) -> bool {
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
}
