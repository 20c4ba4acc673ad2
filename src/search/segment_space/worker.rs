//! One thread's share of the search: it picks what to try next on the best plan so far.

use super::fewer_segments::Reducer;
use super::pathfinder::PathFinder;
use super::route::{Route, plan_of};
use super::shorter_makespan::shorten;
use crate::search::budget::Halt;
use crate::search::context::Context;
use crate::search::incumbent::Rank;
use crate::search::proof::Prover;

/// A single segment leaves nothing to arrange but the routes, so a few failures settle it.
const TRIES_FOR_ONE_SEGMENT: u64 = 12;
const TRIES_FOR_FEWER: u64 = 1000;

/// With the segments settled, the makespan has stopped falling after this much work in vain: for each
/// twentieth by which it exceeds its bound, or for each robot and place.
const WORK_FOR_SHORTER: u64 = 1_000_000;
const SWEEPS_FOR_SHORTER: usize = 60;

/// From this share of the limit on, the leader turns to the makespan alone.
const LATE: f64 = 0.75;

#[derive(Clone, Copy)]
enum Task {
    Fewer,
    Shorter,
    Prove,
}

/// What a task has had since the segments last fell.
#[derive(Clone, Copy, Default)]
struct Effort {
    work: u64,
    /// The tries, and their work, since the task's own last success.
    failures: u64,
    wasted: u64,
}

pub struct Worker<'a> {
    context: Context<'a>,
    pathfinder: PathFinder<'a>,
    reducer: Reducer,
    /// The leader also proves, and sees to the makespan. The others press on for fewer segments.
    is_leader: bool,
    prover: Prover<'a>,
    efforts: [Effort; 3],
}

impl<'a> Worker<'a> {
    pub fn new(pathfinder: PathFinder<'a>, thread: usize) -> Self {
        let context = pathfinder.context;
        Self {
            context,
            pathfinder,
            reducer: Reducer::new(context, thread),
            is_leader: thread == 0,
            prover: Prover::new(context),
            efforts: Default::default(),
        }
    }

    /// Returns when no task has anything left to gain.
    pub fn improve(&mut self) -> Result<(), Halt> {
        let Context {
            incumbent, budget, ..
        } = self.context;
        let mut last = None;
        while let Some(best) = incumbent.best() {
            budget.check()?;
            self.note_progress(last.replace(best.rank), best.rank);
            let Some(task) = self.choose(best.rank) else {
                break;
            };
            let (before, failures) = (budget.spent(), self.efforts[task as usize].failures);
            match task {
                Task::Fewer => self
                    .reducer
                    .try_once(&mut self.pathfinder, &best, failures)?,
                Task::Shorter => shorten(&mut self.pathfinder, &best, failures)?,
                Task::Prove => self.prove()?,
            }
            budget.spend(1)?;
            let (effort, work) = (&mut self.efforts[task as usize], budget.spent() - before);
            *effort = Effort {
                work: effort.work + work,
                failures: failures + 1,
                wasted: effort.wasted + work,
            };
        }
        Ok(())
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
        let fewer = self.may_get_fewer(rank);
        let shorter = incumbent.has_answer()
            && rank.makespan > self.context.makespan_bound()
            && (fewer || !self.has_stopped_shortening(rank));
        if self.is_leader && shorter && !is_too_slow && budget.share_used() > LATE {
            return Some(Task::Shorter);
        }
        // While segments are still falling, time spent on the makespan is lost.
        let is_falling = fewer && self.effort(Task::Fewer).failures <= 2 * u64::from(is_too_slow);
        let prove = self.is_leader
            && rank.segments > incumbent.lower_bound()
            && self.prover.is_worth_a_turn();
        let shares = [
            (Task::Fewer, fewer, if self.is_leader { 10 } else { 40 }),
            (Task::Shorter, shorter && !is_falling, 4),
            (Task::Prove, prove, 30),
        ];
        let open = shares.into_iter().filter(|&(_, is_open, _)| is_open);
        open.min_by_key(|&(task, _, share)| self.effort(task).work / share)
            .map(|(task, ..)| task)
    }

    fn effort(&self, task: Task) -> Effort {
        self.efforts[task as usize]
    }

    fn may_get_fewer(&self, rank: Rank) -> bool {
        let incumbent = self.context.incumbent;
        let is_too_slow = incumbent.is_too_slow(rank.makespan);
        let tries = if rank.segments == 2 && !is_too_slow {
            TRIES_FOR_ONE_SEGMENT
        } else {
            TRIES_FOR_FEWER
        };
        let is_wanted = rank.segments > self.context.enough_segments() || is_too_slow;
        let has_tries = !incumbent.has_answer() || self.effort(Task::Fewer).failures < tries;
        is_wanted && has_tries && !incumbent.is_refuted()
    }

    fn has_stopped_shortening(&self, rank: Rank) -> bool {
        let problem = self.context.problem;
        let sweeps = SWEEPS_FOR_SHORTER * problem.agents().len() * problem.graph().place_count();
        let (
            Effort {
                failures, wasted, ..
            },
            segments,
        ) = (self.effort(Task::Shorter), rank.segments as u64);
        let bound = self.context.makespan_bound().max(1);
        let twentieths = (20 * (rank.makespan - bound)).div_ceil(bound).min(20) as u64;
        let is_in_vain = wasted > (WORK_FOR_SHORTER * twentieths).max(sweeps as u64);
        failures > 30 * segments || failures > 4 + segments && is_in_vain
    }

    fn prove(&mut self) -> Result<(), Halt> {
        if let Some(pieces) = self.prover.advance()? {
            let routes: Vec<Route> = pieces.into_iter().map(Route::from_pieces).collect();
            self.context
                .incumbent
                .offer(plan_of(self.context.problem, &routes));
        }
        Ok(())
    }
}
