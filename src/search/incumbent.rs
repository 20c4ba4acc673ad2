//! The best plan and the best proof so far, which all threads of a search share.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use super::control::Control;
use super::options::Options;
use super::outcome::{Bottlenecks, Milestone};
use crate::basics::lock;
use crate::model::{MOVE_COST, Place, Plan, Problem};

/// Orders plans, the best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    pub too_slow: bool,
    /// All counts within `max_segments` are as good as each other.
    pub counted_segments: usize,
    /// The makespan, as the moves cost.
    pub duration: usize,
    pub makespan: usize,
    pub segments: usize,
    pub cost_of_moves: usize,
    pub turns: usize,
    pub sum_of_costs: usize,
}

#[derive(Debug)]
pub struct Best {
    pub plan: Plan,
    pub rank: Rank,
    pub milestone: Milestone,
}

#[derive(Default)]
struct Record {
    best: Option<Arc<Best>>,
    first_answer: Option<Milestone>,
    bottlenecks: Option<Bottlenecks>,
    /// The longest makespan that `max_stretch` allows, once that is known.
    longest: Option<usize>,
}

pub struct Incumbent<'a> {
    problem: &'a Problem,
    max_segments: Option<usize>,
    control: &'a Control,
    record: Mutex<Record>,
    lower_bound: AtomicUsize,
    has_answer: AtomicBool,
    shortage: OnceLock<String>,
}

impl<'a> Incumbent<'a> {
    pub fn new(problem: &'a Problem, options: &Options, control: &'a Control) -> Self {
        Self {
            problem,
            max_segments: options.max_segments,
            control,
            record: Mutex::default(),
            lower_bound: AtomicUsize::new(1),
            has_answer: AtomicBool::new(false),
            shortage: OnceLock::new(),
        }
    }

    /// From now on, a plan that lasts no longer than this beats any that does.
    pub fn prefer_makespans_up_to(&self, longest: usize) {
        lock(&self.record).longest = Some(longest);
    }

    pub fn is_too_slow(&self, makespan: usize) -> bool {
        lock(&self.record)
            .longest
            .is_some_and(|longest| makespan > longest)
    }

    /// Keeps `plan` if it is the best so far, even above `max_segments`: a search can build on it.
    pub fn offer(&self, plan: Plan) -> bool {
        let rank = self.rank(&plan);
        let mut record = lock(&self.record);
        if record.best.as_ref().is_some_and(|best| best.rank <= rank) {
            return false;
        }
        let Rank {
            segments,
            makespan,
            sum_of_costs,
            ..
        } = rank;
        let milestone = Milestone {
            elapsed: self.control.elapsed(),
            segments,
            makespan,
            sum_of_costs,
        };
        record.best = Some(Arc::new(Best {
            plan,
            rank,
            milestone,
        }));
        if self.max_segments.is_none_or(|bound| segments <= bound) {
            record.first_answer.get_or_insert(milestone);
            self.has_answer.store(true, Ordering::Relaxed);
            self.control.report(milestone);
        }
        true
    }

    fn rank(&self, plan: &Plan) -> Rank {
        let (mut cost_of_moves, mut turns) = (0, 0);
        for path in &plan.paths {
            let mut route = path.clone();
            route.dedup();
            cost_of_moves += self.cost(route.iter().copied());
            turns += route
                .windows(3)
                .filter(|bend| self.problem.graph().turns(bend[0], bend[2]))
                .count();
        }
        Rank {
            // Under a bound the quickest plan wins anyway.
            too_slow: self.max_segments.is_none() && self.is_too_slow(plan.makespan()),
            counted_segments: plan.segments().max(self.max_segments.unwrap_or(0)),
            duration: self.duration(plan),
            makespan: plan.makespan(),
            segments: plan.segments(),
            cost_of_moves,
            turns,
            sum_of_costs: plan.sum_of_costs(),
        }
    }

    fn cost(&self, places: impl Iterator<Item = Place>) -> usize {
        let cost = |to| MOVE_COST as usize + usize::from(self.problem.graph().surcharge(to));
        places.skip(1).map(cost).sum()
    }

    fn duration(&self, plan: &Plan) -> usize {
        if !self.problem.graph().has_surcharges() {
            return plan.makespan() * MOVE_COST as usize;
        }
        let mut durations = vec![0; plan.segments()];
        for agent in 0..plan.paths.len() {
            for (longest, piece) in durations.iter_mut().zip(plan.pieces(agent)) {
                *longest = self.cost(piece).max(*longest);
            }
        }
        durations.iter().sum()
    }

    pub fn best(&self) -> Option<Arc<Best>> {
        lock(&self.record).best.clone()
    }

    /// The first plan that met `max_segments`.
    pub fn first_answer(&self) -> Option<Milestone> {
        lock(&self.record).first_answer
    }

    pub fn has_answer(&self) -> bool {
        self.has_answer.load(Ordering::Relaxed)
    }

    pub fn lower_bound(&self) -> usize {
        self.lower_bound.load(Ordering::Relaxed)
    }

    /// Records a proof that every plan has at least `segments`.
    pub fn prove(&self, segments: usize) {
        self.lower_bound.fetch_max(segments, Ordering::Relaxed);
    }

    /// Records a proof that can be drawn.
    pub fn prove_by(&self, bottlenecks: Bottlenecks) {
        self.prove(bottlenecks.segments);
        let known = &mut lock(&self.record).bottlenecks;
        if bottlenecks.segments > known.as_ref().map_or(1, |known| known.segments) {
            *known = Some(bottlenecks);
        }
    }

    pub fn bottlenecks(&self) -> Option<Bottlenecks> {
        lock(&self.record).bottlenecks.clone()
    }

    /// Whether `max_segments` is proved to be too few.
    pub fn is_refuted(&self) -> bool {
        self.max_segments
            .is_some_and(|bound| bound < self.lower_bound())
    }

    /// Records that the memory has run short, which ends the search on every thread.
    pub fn note_shortage(&self, cause: String) {
        self.shortage.get_or_init(|| cause);
    }

    pub fn shortage(&self) -> Option<&String> {
        self.shortage.get()
    }

    /// Records a proof that there is no plan at all.
    pub fn prove_impossible(&self) {
        self.prove(usize::MAX);
    }

    pub fn is_impossible(&self) -> bool {
        self.lower_bound() == usize::MAX
    }
}
