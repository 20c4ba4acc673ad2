//! Tries for fewer segments: by leaps from a guess at first, and then one at a time.
//!
//! The stretch is a ceiling. A try begins with a brief makespan, and only failures lengthen it.

use fastrand::Rng;

use super::allowances::{even, more_even, uneven};
use super::attempt::{Attempt, Verdict};
use super::congestion::Congestion;
use super::estimates::{brief_makespan, expected_segments};
use super::pathfinder::PathFinder;
use super::route::{Route, durations, routes_cut_at, routes_of};
use crate::search::budget::Halt;
use crate::search::context::Context;
use crate::search::incumbent::{Best, Rank};

/// It takes this many failures to get from a brief makespan to the longest that is allowed.
const STEPS_TO_CEILING: u64 = 6;

pub struct Reducer {
    expected: usize,
    /// The segments to leap to next.
    guess: usize,
    /// A leap drops one segment in so many.
    leap_divisor: usize,
    has_tried: bool,
}

impl Reducer {
    /// The first thread starts from a careful guess, so that a decent plan comes early.
    pub fn new(context: Context, thread: usize) -> Self {
        let expected = expected_segments(context);
        Self {
            expected,
            guess: expected + expected.div_ceil(thread + 1),
            leap_divisor: 4,
            has_tried: false,
        }
    }

    pub fn has_tried(&self) -> bool {
        self.has_tried
    }

    /// Whether a plan has so many segments that the next leap is still a long one.
    pub fn is_far_above_expected(&self, rank: Rank) -> bool {
        rank.segments > 2 * self.guess.max(self.expected)
    }

    /// `failures` counts the tries since the segments last fell. The try ends once `must_yield`.
    pub fn try_once(
        &mut self,
        pathfinder: &mut PathFinder,
        best: &Best,
        failures: u64,
        must_yield: impl Fn() -> bool,
    ) -> Result<Verdict, Halt> {
        let (context, rank) = (pathfinder.context, best.rank);
        let longest = context.longest_makespan();
        self.has_tried = true;
        self.guess = (self.guess).min(Congestion::most_segments(pathfinder.raster()));
        let segments = (self.guess.max(context.enough_segments())).min(rank.segments - 1);
        let is_too_slow = context.incumbent.is_too_slow(rank.makespan);
        // The stretch is a preference, so some tries do without it while no answer lies inside it.
        let may_exceed_stretch = is_too_slow || !context.incumbent.has_answer();
        let rng = &mut pathfinder.rng;
        let attempt =
            if may_exceed_stretch && rank.segments > context.enough_segments() && failures % 2 == 1
            {
                let total = longest.map(|longest| (3 * longest).max(4 * segments));
                let total = total.filter(|_| failures % 8 != 7);
                descent(context, best, segments, total, failures, rng).stretchable(None)
            } else if is_too_slow {
                return self.enter_stretch(pathfinder, rank, failures);
            } else {
                let total = makespan_to_try(context, segments, failures, rng);
                descent(context, best, segments, total, failures, rng).stretchable(longest)
            };
        let is_reached = |now: Rank| now.too_slow <= rank.too_slow && now.segments <= segments;
        let is_refuted = || segments < context.incumbent.lower_bound();
        let is_pointless = |now| is_reached(now) || is_refuted() || must_yield();
        let verdict = pathfinder.negotiate(attempt, is_pointless)?;
        self.learn(context, segments, is_reached);
        Ok(verdict)
    }

    /// Looks for any plan inside the stretch, with more segments each time, and then starts over.
    fn enter_stretch(
        &mut self,
        pathfinder: &mut PathFinder,
        rank: Rank,
        failures: u64,
    ) -> Result<Verdict, Halt> {
        let (context, rng) = (pathfinder.context, &mut pathfinder.rng);
        let longest = context.longest_makespan();
        let most = (context.options.max_segments.unwrap_or(2 * rank.segments))
            .min(longest.unwrap_or(usize::MAX))
            .max(1);
        let segments = self.guess.max(context.incumbent.lower_bound()).min(most);
        let allowances = match failures {
            0 => even(makespan_to_try(context, segments, 0, rng), segments),
            1..4 => even(longest, segments),
            _ => uneven(longest, segments, rng),
        };
        let attempt = Attempt::from_scratch(context, allowances).after(failures / 4, rng);
        let is_reached =
            |now: Rank| !context.incumbent.is_too_slow(now.makespan) && now.segments <= segments;
        let verdict = pathfinder.negotiate(attempt.stretchable(longest), is_reached)?;
        self.learn(context, segments, is_reached);
        if verdict != Verdict::Solved && segments == most {
            self.guess = 1;
        }
        Ok(verdict)
    }

    /// Moves the guess, by whether this thread or another has reached `segments`.
    fn learn(&mut self, context: Context, segments: usize, is_reached: impl Fn(Rank) -> bool) {
        let Some(best) = context.incumbent.best().map(|best| best.rank) else {
            return;
        };
        if is_reached(best) {
            // Near the expected number, a long leap would mostly fail, and slowly.
            if 10 * best.segments <= 13 * self.expected {
                self.leap_divisor = self.leap_divisor.max(10);
            }
            self.guess = best.segments - (best.segments / self.leap_divisor).max(1);
        } else if !best.too_slow && best.segments <= 2 * segments {
            self.leap_divisor = (2 * self.leap_divisor).min(64);
            self.guess = segments.midpoint(best.segments + 1);
        } else {
            self.guess = segments + segments.div_ceil(3);
        }
    }
}

/// Brief at first, and longer with each failure. `None` is no limit.
fn makespan_to_try(
    context: Context,
    segments: usize,
    failures: u64,
    rng: &mut Rng,
) -> Option<usize> {
    let steps = match failures {
        ..STEPS_TO_CEILING => failures,
        _ => rng.u64(1..=2 * STEPS_TO_CEILING).min(STEPS_TO_CEILING),
    };
    let brief = brief_makespan(context, segments);
    let Some(longest) = context.longest_makespan() else {
        return (steps < STEPS_TO_CEILING).then_some(brief + brief * steps as usize / 2);
    };
    // Under a very high ceiling, the first steps still stay short.
    let ceiling = if steps < STEPS_TO_CEILING {
        4 * brief
    } else {
        longest
    };
    let more = longest.min(ceiling).saturating_sub(brief) as u64 * steps / STEPS_TO_CEILING;
    Some(longest.min(brief + more as usize))
}

/// An attempt at `segments`, which are fewer than the best plan has, in `total` moves.
fn descent(
    context: Context,
    best: &Best,
    segments: usize,
    total: Option<usize>,
    failures: u64,
    rng: &mut Rng,
) -> Attempt {
    let known = best.rank.segments;
    if segments + 1 < known {
        return match known > 2 * segments {
            true => Attempt::from_scratch(context, even(total, segments)),
            false => Attempt::new(even(total, segments), merge_evenly(best, segments)),
        };
    }
    let attempt = match failures > 0 && rng.u32(..4) != 0 {
        true => Attempt::from_scratch(context, uneven(total, segments, rng)),
        false => merge_two(best, total, rng),
    };
    attempt.after(failures, rng)
}

/// The best plan's routes, with boundaries dropped at even intervals.
fn merge_evenly(best: &Best, segments: usize) -> Vec<Route> {
    let boundaries = &best.plan.boundaries;
    let kept = (1..segments).map(|index| boundaries[index * (boundaries.len() + 1) / segments - 1]);
    routes_cut_at(&best.plan, &kept.collect::<Vec<_>>())
}

/// Joins two neighbouring segments, short ones by preference.
fn merge_two(best: &Best, total: Option<usize>, rng: &mut Rng) -> Attempt {
    let mut durations = durations(&routes_of(&best.plan));
    let [one, other] = [(); 2].map(|()| rng.u32(..durations.len() as u32 - 1) as usize);
    let first = std::cmp::min_by_key(one, other, |&first| durations[first] + durations[first + 1]);
    let second = durations.remove(first + 1);
    durations[first] += second / 2;
    let mut kept = best.plan.boundaries.clone();
    kept.remove(first);
    Attempt::new(
        more_even(total, &durations),
        routes_cut_at(&best.plan, &kept),
    )
}
