//! Tries for fewer segments: by leaps from a guess at first, and then one at a time.

use super::allowances::{even, more_even, uneven};
use super::pathfinder::{Attempt, PathFinder};
use super::route::{durations, routes_of};
use super::stall::StallLimit;
use crate::model::UNREACHABLE;
use crate::search::budget::Halt;
use crate::search::context::Context;
use crate::search::incumbent::{Best, Rank};

/// After this many failures, three tries in four are gentle.
const BRISK_TRIES: u64 = 8;

pub struct Reducer {
    /// The segments to leap to next.
    guess: usize,
    /// Leaps are long until one has failed.
    is_bold: bool,
}

impl Reducer {
    /// The first thread starts from a careful guess, so that a decent plan comes early.
    pub fn new(context: Context, thread: usize) -> Self {
        let expected = expected_segments(context);
        Self {
            guess: expected + expected.div_ceil(2) / (thread + 1),
            is_bold: true,
        }
    }

    /// `failures` counts the tries since the segments last fell.
    pub fn try_once(
        &mut self,
        pathfinder: &mut PathFinder,
        best: &Best,
        failures: u64,
    ) -> Result<(), Halt> {
        let context = pathfinder.context;
        let (rank, longest) = (best.rank, context.longest_makespan());
        let is_too_slow = context.incumbent.is_too_slow(rank.makespan);
        // The stretch is a preference, so some tries do without it while no answer lies inside it.
        let may_exceed_stretch = is_too_slow || !context.incumbent.has_answer();
        if may_exceed_stretch && rank.segments > context.enough_segments() && failures % 2 == 1 {
            let total = longest
                .map(|longest| (3 * longest).max(2 * self.guess))
                .filter(|_| failures % 8 != 7);
            self.descend(pathfinder, best, total, failures)
        } else if is_too_slow {
            self.enter_stretch(pathfinder, rank, failures)
        } else {
            self.descend(pathfinder, best, longest, failures)
        }
    }

    /// Looks for any plan inside the stretch, with more segments each time, and then starts over.
    fn enter_stretch(
        &mut self,
        pathfinder: &mut PathFinder,
        rank: Rank,
        failures: u64,
    ) -> Result<(), Halt> {
        let context = pathfinder.context;
        let total = context.longest_makespan();
        let most = context
            .options
            .max_segments
            .unwrap_or(2 * rank.segments)
            .min(total.unwrap_or(usize::MAX))
            .max(1);
        let segments = self.guess.max(context.incumbent.lower_bound()).min(most);
        let allowances = if failures < 4 {
            even(total, segments)
        } else {
            uneven(total, segments, &mut pathfinder.rng)
        };
        let attempt = Attempt::from_scratch(context, allowances, StallLimit::after(failures / 8));
        let is_overtaken =
            |now: Rank| !context.incumbent.is_too_slow(now.makespan) && now.segments <= segments;
        let succeeded = pathfinder.negotiate(attempt, is_overtaken)?;
        self.learn(context, segments, is_overtaken);
        if !succeeded && segments == most {
            self.guess = 1;
        }
        Ok(())
    }

    fn descend(
        &mut self,
        pathfinder: &mut PathFinder,
        best: &Best,
        total: Option<usize>,
        failures: u64,
    ) -> Result<(), Halt> {
        let (context, rank) = (pathfinder.context, best.rank);
        let segments = self
            .guess
            .max(context.enough_segments())
            .min(rank.segments - 1);
        let stall_limit = StallLimit::after(failures);
        let is_leap = segments < rank.segments - 1;
        let mut attempt = if is_leap {
            Attempt::from_scratch(context, even(total, segments), StallLimit::SHORT)
        } else if failures > 0 && pathfinder.rng.u32(..3) == 0 {
            Attempt::from_scratch(
                context,
                uneven(total, segments, &mut pathfinder.rng),
                stall_limit,
            )
        } else {
            merge_two(pathfinder, best, total, stall_limit)
        };
        if !is_leap && failures >= BRISK_TRIES && pathfinder.rng.u32(..4) != 0 {
            attempt = attempt.gently();
        }
        let is_overtaken = |now: Rank| now.too_slow <= rank.too_slow && now.segments <= segments;
        pathfinder.negotiate(attempt, is_overtaken)?;
        self.learn(context, segments, is_overtaken);
        Ok(())
    }

    /// Moves the guess, by whether this thread or another has reached `segments`.
    fn learn(&mut self, context: Context, segments: usize, is_reached: impl Fn(Rank) -> bool) {
        if context
            .incumbent
            .best()
            .is_some_and(|best| is_reached(best.rank))
        {
            self.guess = segments - (segments / if self.is_bold { 4 } else { 10 }).max(1);
        } else {
            (self.guess, self.is_bold) = (segments + segments.div_ceil(5), false);
        }
    }
}

/// Joins two neighbouring segments, short ones by preference.
fn merge_two(
    pathfinder: &mut PathFinder,
    best: &Best,
    total: Option<usize>,
    stall_limit: StallLimit,
) -> Attempt {
    let routes = routes_of(&best.plan);
    let mut durations = durations(&routes);
    let [one, other] = [(); 2].map(|()| pathfinder.rng.u32(..durations.len() as u32 - 1) as usize);
    let first = std::cmp::min_by_key(one, other, |&first| durations[first] + durations[first + 1]);
    let second = durations.remove(first + 1);
    durations[first] += second / 2;
    let routes = routes.iter().map(|route| route.merged(first)).collect();
    Attempt::new(more_even(total, &durations), routes, stall_limit)
}

/// A guess from how many times over the robots' trails would cover the floor.
pub fn expected_segments(context: Context) -> usize {
    let graph = context.problem.graph();
    let cover = context
        .problem
        .agents()
        .iter()
        .zip(context.to_goal)
        .map(|(agent, to_goal)| {
            let floor = to_goal
                .iter()
                .filter(|&&distance| distance != UNREACHABLE)
                .count();
            let footprint = graph
                .too_close(agent.start)
                .iter()
                .filter(|&&near| to_goal[near as usize] != UNREACHABLE)
                .count();
            let width = (footprint as f64 / 3.0).sqrt().max(1.0);
            f64::from(to_goal[agent.start as usize]) * width / floor as f64
        });
    // Trails crowd the middle of a map, so about a quarter of the floor gets used in a segment.
    (1.5 + 4.0 * cover.sum::<f64>()) as usize
}
