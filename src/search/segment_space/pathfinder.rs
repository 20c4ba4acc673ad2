//! Negotiated routing (PathFinder; McMurchie and Ebeling, 1995).
//!
//! Robots may share ground at a price, which rises round by round and remembers where they clashed.
//! Those with other ways to go give in, until no two routes touch.

use std::ops::Range;

use fastrand::Rng;

use super::costs::{CostSchedule, Costs};
use super::route::{Route, plan_of};
use super::router::{Leg, Router};
use super::stall::{Progress, StallLimit};
use crate::search::budget::Halt;
use crate::search::context::Context;
use crate::search::incumbent::Rank;

/// One in this many robots is rerouted in a round although it is in nobody's way. That frees ground
/// which it holds only out of habit.
const REROUTE_ANYWAY: u32 = 32;

/// A route of many segments is mended where it is contested, up to this many segments either way.
/// That costs a fraction of routing it anew.
const WINDOW_REACH: u32 = 5;

/// One in this many is routed anew all the same, since no window can change its overall course.
const REROUTE_WHOLE: u32 = 10;

/// One try at routing every robot within the same allowances.
pub struct Attempt {
    /// The moves allowed in each segment.
    pub allowances: Vec<u32>,
    /// Where to start from. Routes that are empty or do not fit are routed first.
    pub routes: Vec<Route>,
    pub stall_limit: StallLimit,
    pub schedule: CostSchedule,
}

impl Attempt {
    pub fn new(allowances: Vec<u32>, routes: Vec<Route>, stall_limit: StallLimit) -> Self {
        Self {
            allowances,
            routes,
            stall_limit,
            schedule: CostSchedule::BRISK,
        }
    }

    pub fn from_scratch(context: Context, allowances: Vec<u32>, stall_limit: StallLimit) -> Self {
        let routes = vec![Route::default(); context.problem.agents().len()];
        Self::new(allowances, routes, stall_limit)
    }

    /// The same try, made slowly and thoroughly.
    pub fn gently(self) -> Self {
        Self {
            stall_limit: self.stall_limit.longer(),
            schedule: CostSchedule::GENTLE,
            ..self
        }
    }
}

pub struct PathFinder<'a> {
    pub context: Context<'a>,
    pub rng: Rng,
    router: Router,
}

impl<'a> PathFinder<'a> {
    pub fn new(context: Context<'a>, rng: Rng) -> Self {
        Self {
            context,
            rng,
            router: Router::default(),
        }
    }

    /// Offers the plan and returns true, unless the attempt stalls or `is_overtaken` says that
    /// another thread has done as well.
    pub fn negotiate(
        &mut self,
        mut attempt: Attempt,
        is_overtaken: impl Fn(Rank) -> bool,
    ) -> Result<bool, Halt> {
        let Context {
            problem,
            incumbent,
            budget,
            ..
        } = self.context;
        let Some(mut costs) = Costs::open(
            self.context,
            attempt.allowances.len(),
            &attempt.routes,
            attempt.schedule,
        )?
        else {
            return Ok(false);
        };
        let mut progress = Progress::new(attempt.stall_limit, attempt.routes.len(), budget);
        while !progress.has_stalled()
            && !incumbent.best().is_some_and(|best| is_overtaken(best.rank))
        {
            let Some(reroutes) = self.play_round(&mut attempt, &mut costs)? else {
                break;
            };
            let contested = costs.close_round(&attempt.routes, budget)?;
            if contested == 0 {
                incumbent.offer(plan_of(problem, &attempt.routes));
                return Ok(true);
            }
            progress.note_round(contested, reroutes);
        }
        Ok(false)
    }

    /// Returns how many robots it rerouted, unless one of them has no route at all.
    fn play_round(
        &mut self,
        attempt: &mut Attempt,
        costs: &mut Costs,
    ) -> Result<Option<u64>, Halt> {
        let mut order: Vec<usize> = (0..attempt.routes.len()).collect();
        self.rng.shuffle(&mut order);
        let mut reroutes = 0;
        for agent in order {
            let windows = self.windows(&attempt.routes[agent], &attempt.allowances, costs);
            reroutes += u64::from(!windows.is_empty());
            for window in windows {
                if !self.reroute(attempt, agent, window, costs)? {
                    return Ok(None);
                }
            }
        }
        Ok(Some(reroutes))
    }

    /// The runs of segments in which to reroute a robot in this round.
    fn windows(&mut self, route: &Route, allowances: &[u32], costs: &Costs) -> Vec<Range<u32>> {
        let segments = allowances.len() as u32;
        let whole = || Vec::from_iter(std::iter::once(0..segments));
        if !route.fits(allowances) {
            return whole();
        }
        let mut centres: Vec<u32> = costs
            .congestion
            .contested(route)
            .map(|vertex| vertex.segment)
            .collect();
        if centres.is_empty() {
            if self.rng.u32(..REROUTE_ANYWAY) != 0 {
                return Vec::new();
            }
            centres.push(self.rng.u32(..segments));
        }
        if segments < 3 * WINDOW_REACH || self.rng.u32(..REROUTE_WHOLE) == 0 {
            return whole();
        }
        let mut windows: Vec<Range<u32>> = Vec::new();
        for centre in centres {
            if windows
                .last()
                .is_none_or(|last| last.end <= centre + 1 && last.end < segments)
            {
                let [before, after] = [(); 2].map(|()| self.rng.u32(1..=WINDOW_REACH));
                windows.push(centre.saturating_sub(before)..segments.min(centre + after + 1));
            }
        }
        windows
    }

    /// Replaces a robot's pieces in `window` with the cheapest between the same ends, if there are any.
    fn reroute(
        &mut self,
        attempt: &mut Attempt,
        agent: usize,
        window: Range<u32>,
        costs: &mut Costs,
    ) -> Result<bool, Halt> {
        let (context, route) = (self.context, &mut attempt.routes[agent]);
        let span = route.span(window.clone());
        let old = &route.0[span.clone()];
        let mut leg = Leg::whole(
            context,
            agent,
            &attempt.allowances[window.start as usize..window.end as usize],
        );
        let to_end;
        if window.start > 0 {
            leg.start = old[0];
        }
        if (window.end as usize) < attempt.allowances.len() {
            let moves = leg.allowances.iter().copied().fold(0, u32::saturating_add);
            to_end = context
                .problem
                .graph()
                .distances_up_to(old[old.len() - 1].place, moves);
            context.budget.spend(to_end.len() / 16)?;
            leg.to_end = &to_end;
        }
        costs.congestion.remove(old);
        let Some(new) = self
            .router
            .route(context, leg, &costs.with_noise(&mut self.rng))?
        else {
            return Ok(false);
        };
        costs.congestion.add(&new.0);
        context.budget.spend(new.0.len())?;
        route.0.splice(span, new.0);
        Ok(true)
    }
}
