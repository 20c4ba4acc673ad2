//! One thread's share of the search: it picks what to try next on the best plan so far.

use super::attempt::Verdict;
use super::fewer_segments::Reducer;
use super::pathfinder::PathFinder;
use super::route::{Route, plan_of};
use super::shorter_makespan::shorten;
use crate::search::budget::Halt;
use crate::search::context::Context;
use crate::search::incumbent::{Best, Rank};
use crate::search::proof::{CongestionBound, SatProver, prove_by_cuts};

/// A single segment leaves nothing to arrange but the routes, so a few failures settle it.
const TRIES_FOR_ONE_SEGMENT: u64 = 16;
const TRIES_FOR_FEWER: u64 = 1000;

/// The segments are settled too once this many tries in a row have not come close.
const FAR_MISSES: u64 = 20;

/// With the segments settled, the makespan has stopped falling after this much work in vain: times
/// the square of the twentieths by which it exceeds its bound, or for each robot and place.
const WORK_FOR_SHORTER: u64 = 750_000;
const SWEEPS_FOR_SHORTER: usize = 20;

/// From this share of the limit on, the makespan comes first.
const LATE: f64 = 0.75;

#[derive(Clone, Copy)]
enum Task {
    Fewer,
    Shorter,
    Congestion,
    Sat,
}

/// What a task has had since the segments last fell.
#[derive(Clone, Copy, Default)]
struct Effort {
    work: u64,
    /// The tries, and their work, since the task's own last success.
    failures: u64,
    wasted: u64,
    /// How many of the latest tries were far misses.
    far_misses: u64,
}

pub struct Worker<'a> {
    context: Context<'a>,
    pathfinder: PathFinder<'a>,
    reducer: Reducer,
    /// The leader also proves, and sees to the makespan. The others press on for fewer segments.
    is_leader: bool,
    is_alone: bool,
    congestion: Option<CongestionBound>,
    congestion_work: u64,
    sat: SatProver<'a>,
    efforts: [Effort; 4],
}

impl<'a> Worker<'a> {
    pub fn new(pathfinder: PathFinder<'a>, thread: usize, threads: usize) -> Self {
        let context = pathfinder.context;
        Self {
            context,
            pathfinder,
            reducer: Reducer::new(context, thread),
            is_leader: thread == 0,
            is_alone: threads == 1,
            congestion: None,
            congestion_work: 0,
            sat: SatProver::new(context),
            efforts: Default::default(),
        }
    }

    /// Returns when no task has anything left to gain.
    pub fn improve(&mut self) -> Result<(), Halt> {
        let Context {
            incumbent, budget, ..
        } = self.context;
        if self.is_leader && incumbent.best().is_some_and(|best| best.rank.segments > 1) {
            prove_by_cuts(self.context)?;
        }
        let mut last = None;
        while let Some(best) = incumbent.best() {
            budget.check()?;
            self.note_progress(last.replace(best.rank), best.rank);
            let Some(task) = self.choose(best.rank) else {
                break;
            };
            let before = budget.spent();
            let is_far_miss = self.perform(task, &best)? == Verdict::FarMiss;
            budget.spend(1)?;
            let (effort, work) = (&mut self.efforts[task as usize], budget.spent() - before);
            *effort = Effort {
                work: effort.work + work,
                failures: effort.failures + 1,
                wasted: effort.wasted + work,
                far_misses: if is_far_miss {
                    effort.far_misses + 1
                } else {
                    0
                },
            };
        }
        Ok(())
    }

    fn perform(&mut self, task: Task, best: &Best) -> Result<Verdict, Halt> {
        let (failures, budget) = (self.effort(task).failures, self.context.budget);
        match task {
            Task::Fewer => {
                let may_yield = failures > 0 && self.may_turn_to_makespan(best.rank);
                let must_yield = || may_yield && budget.share_used() > LATE;
                (self.reducer).try_once(&mut self.pathfinder, best, failures, must_yield)
            }
            Task::Shorter => shorten(&mut self.pathfinder, best, failures),
            Task::Congestion => self.raise_congestion_bound().map(|()| Verdict::Failed),
            Task::Sat => self.ask_sat_solver().map(|()| Verdict::Failed),
        }
    }

    fn note_progress(&mut self, before: Option<Rank>, now: Rank) {
        let Some(before) = before else { return };
        if (before.too_slow, before.counted_segments) != (now.too_slow, now.counted_segments) {
            self.efforts = Default::default();
        } else if before.makespan != now.makespan {
            let shorter = &mut self.efforts[Task::Shorter as usize];
            (shorter.failures, shorter.wasted) = (0, 0);
        }
    }

    /// Of the tasks that can still gain something, the one furthest behind its share of the work.
    fn choose(&self, rank: Rank) -> Option<Task> {
        let Context {
            incumbent, budget, ..
        } = self.context;
        let is_too_slow = incumbent.is_too_slow(rank.makespan);
        let (fewer, failures) = (self.may_get_fewer(rank), self.effort(Task::Fewer).failures);
        let shorter = self.may_shorten(rank) && (fewer || !self.has_stopped_shortening(rank));
        let is_late = budget.share_used() > LATE && (self.is_leader || failures > 0);
        if is_late && shorter && self.may_turn_to_makespan(rank) {
            return Some(Task::Shorter);
        }
        let prove = self.is_leader && rank.segments > incumbent.lower_bound();
        let congestion = prove
            && !self
                .congestion
                .as_ref()
                .is_some_and(|it| it.has_converged());
        // A proof holds whatever the plan, so this share is counted from the start.
        let share = budget.spent() / if self.is_alone { 3 } else { 2 };
        if congestion && self.congestion_work < share && self.reducer.has_tried() {
            return Some(Task::Congestion);
        }
        // While segments are still falling, time spent on the makespan is lost.
        let is_falling = fewer && failures <= 2 * u64::from(is_too_slow);
        let shares = [
            (Task::Fewer, fewer, if self.is_leader { 8 } else { 24 }),
            (Task::Shorter, shorter && !is_falling, 4),
            (Task::Congestion, congestion && !fewer, 4),
            (
                Task::Sat,
                prove && !congestion && self.sat.is_worth_a_turn(),
                30,
            ),
        ];
        let open = shares.into_iter().filter(|&(_, is_open, _)| is_open);
        open.min_by_key(|&(task, _, share)| self.effort(task).work / share)
            .map(|(task, ..)| task)
    }

    fn effort(&self, task: Task) -> Effort {
        self.efforts[task as usize]
    }

    fn may_shorten(&self, rank: Rank) -> bool {
        self.context.incumbent.has_answer() && rank.makespan > self.context.makespan_bound()
    }

    /// A plan outside the stretch, or the first one of a large job, gains more from fewer segments.
    fn may_turn_to_makespan(&self, rank: Rank) -> bool {
        let is_too_slow = self.context.incumbent.is_too_slow(rank.makespan);
        self.may_shorten(rank) && !is_too_slow && !self.reducer.is_far_above_expected(rank)
    }

    fn may_get_fewer(&self, rank: Rank) -> bool {
        let incumbent = self.context.incumbent;
        let is_too_slow = incumbent.is_too_slow(rank.makespan);
        let effort = self.effort(Task::Fewer);
        let has_tries = match rank.segments {
            _ if !incumbent.has_answer() => true,
            _ if is_too_slow => effort.failures < TRIES_FOR_FEWER,
            2 => effort.failures < TRIES_FOR_ONE_SEGMENT,
            _ => effort.failures < TRIES_FOR_FEWER && effort.far_misses < FAR_MISSES,
        };
        let is_wanted = rank.segments > self.context.enough_segments() || is_too_slow;
        is_wanted && has_tries && !incumbent.is_refuted()
    }

    fn has_stopped_shortening(&self, rank: Rank) -> bool {
        let problem = self.context.problem;
        let sweeps = SWEEPS_FOR_SHORTER * problem.agents().len() * problem.graph().place_count();
        let (effort, segments) = (self.effort(Task::Shorter), rank.segments as u64);
        let bound = self.context.makespan_bound().max(1);
        let twentieths = (20 * (rank.makespan - bound)).div_ceil(bound).min(20) as u64;
        let is_in_vain = effort.wasted > (WORK_FOR_SHORTER * twentieths.pow(2)).max(sweeps as u64);
        effort.failures > 150 * segments || effort.failures > 4 + segments && is_in_vain
    }

    fn raise_congestion_bound(&mut self) -> Result<(), Halt> {
        let before = self.context.budget.spent();
        let bound = match &mut self.congestion {
            Some(bound) => bound,
            none => none.insert(CongestionBound::new(self.context)?),
        };
        bound.advance(self.context)?;
        self.congestion_work += self.context.budget.spent() - before;
        Ok(())
    }

    fn ask_sat_solver(&mut self) -> Result<(), Halt> {
        if let Some(pieces) = self.sat.advance()? {
            let routes: Vec<Route> = pieces.into_iter().map(Route::from_pieces).collect();
            let plan = plan_of(self.context.problem, &routes);
            self.context.incumbent.offer(plan);
        }
        Ok(())
    }
}
