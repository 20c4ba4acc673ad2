//! Negotiated routing (PathFinder; McMurchie and Ebeling, 1995).
//!
//! Robots may share ground at a price, which rises round by round and remembers where they clashed.
//! Those with other ways to go give in, until no two routes touch.

use fastrand::Rng;

use super::congestion::Congestion;
use super::route::{Route, Stop, plan_of};
use super::router::{Router, Tariff};
use crate::search::Context;
use crate::search::budget::{Halt, luby};
use crate::search::incumbent::Rank;

/// Prices are whole numbers, in this many parts of the router's unit of cost.
const PARTS: u64 = 256;
const PARTS_PER_MOVE: u64 = PARTS * Market::MOVE as u64;

/// What sharing a stop costs, in moves: in the first round, and at most. It grows by a seventh a round.
const FIRST_PRESSURE: u64 = 2;
const HIGHEST_PRESSURE: u64 = 60;

/// One in this many robots is rerouted in a round although it is in nobody's way. That frees ground
/// which it holds only out of habit.
const RESTLESS: u32 = 32;

/// How long an attempt may go without progress, in reroutes for each robot. So a near miss, which
/// reroutes few robots in a round, gets many more rounds than a hopeless case.
#[derive(Clone, Copy)]
pub struct Patience(u64);

impl Patience {
    pub const SHORT: Self = Self(6);

    pub fn after(failures: u64) -> Self {
        Self(14 * luby(failures + 1))
    }

    /// In a large fleet, the last conflicts take no longer for the robots elsewhere.
    fn reroutes(self, robots: usize) -> u64 {
        self.0 * robots.min(60) as u64
    }
}

/// An attempt gets at least this many rounds without progress.
const LEAST_STALLED_ROUNDS: u32 = 8;

/// One try at routing every robot within the same allowances.
pub struct Attempt {
    /// The moves allowed in each segment.
    pub allowances: Vec<u32>,
    /// Where to start from. Routes that are empty or do not fit are routed first.
    pub routes: Vec<Route>,
    pub patience: Patience,
}

impl Attempt {
    pub fn from_scratch(context: Context, allowances: Vec<u32>, patience: Patience) -> Self {
        Self {
            allowances,
            routes: vec![Route::default(); context.problem.agents().len()],
            patience,
        }
    }
}

struct Market<'a, 'b> {
    congestion: &'b Congestion<'a>,
    pressure: u64,
    /// Seeds a little noise on every price, so that a robot does not try the same way every time.
    salt: u32,
}

impl Tariff for Market<'_, '_> {
    const MOVE: u32 = 8;
    const ESTIMATE: u32 = 11;

    #[inline]
    fn toll(&self, stop: Stop) -> Option<u32> {
        let demand = self.congestion.at(stop);
        let (users, history) = (u64::from(demand.users), u64::from(demand.history));
        let noise = (stop.place ^ stop.segment << 20 ^ self.salt).wrapping_mul(0x9E37_79B1) >> 24;
        let price = self.pressure * users * (1 + history)
            + history * PARTS_PER_MOVE / 10
            + 3 * u64::from(noise);
        // The cap keeps the router's queue short.
        Some((price / PARTS).min(16_000) as u32)
    }

    fn worthwhile_saving(&self, allowance: u32) -> u32 {
        (allowance / 5 * 2).max(2)
    }
}

pub struct Negotiator<'a> {
    pub context: Context<'a>,
    pub router: Router,
    pub rng: Rng,
}

impl<'a> Negotiator<'a> {
    pub fn new(context: Context<'a>, rng: Rng) -> Self {
        Self {
            context,
            router: Router::default(),
            rng,
        }
    }

    /// Offers the plan and returns true, unless the attempt stalls or `is_overtaken` says that
    /// another thread has done as well.
    pub fn negotiate(
        &mut self,
        attempt: Attempt,
        is_overtaken: impl Fn(Rank) -> bool,
    ) -> Result<bool, Halt> {
        let Context {
            problem,
            incumbent,
            budget,
            ..
        } = self.context;
        let Attempt {
            allowances,
            mut routes,
            patience,
        } = attempt;
        let Some(mut congestion) = Congestion::of(self.context, allowances.len(), &routes)? else {
            return Ok(false);
        };
        let mut pressure = FIRST_PRESSURE * PARTS_PER_MOVE;
        let (mut fewest, mut stalled_rounds, mut stalled_reroutes) = (usize::MAX, 0, 0);
        while stalled_rounds < LEAST_STALLED_ROUNDS
            || stalled_reroutes < patience.reroutes(routes.len())
        {
            if incumbent.best().is_some_and(|best| is_overtaken(best.rank)) {
                break;
            }
            let Some(reroutes) =
                self.reroute(&mut congestion, &mut routes, &allowances, pressure)?
            else {
                break;
            };
            let contested = congestion.remember_contests(&routes, budget)?;
            if contested == 0 {
                incumbent.offer(plan_of(problem, &routes));
                return Ok(true);
            }
            (stalled_rounds, stalled_reroutes) = (stalled_rounds + 1, stalled_reroutes + reroutes);
            if contested < fewest - fewest / 32 {
                (fewest, stalled_rounds, stalled_reroutes) = (contested, 0, 0);
            }
            pressure = (pressure + pressure / 7).min(HIGHEST_PRESSURE * PARTS_PER_MOVE);
        }
        Ok(false)
    }

    /// One round. Returns how many robots it rerouted, unless one of them has no route at all.
    fn reroute(
        &mut self,
        congestion: &mut Congestion,
        routes: &mut [Route],
        allowances: &[u32],
        pressure: u64,
    ) -> Result<Option<u64>, Halt> {
        let mut order: Vec<usize> = (0..routes.len()).collect();
        self.rng.shuffle(&mut order);
        let mut reroutes = 0;
        for agent in order {
            let route = &mut routes[agent];
            let is_settled = route.fits(allowances) && congestion.contested(route).next().is_none();
            if is_settled && self.rng.u32(..RESTLESS) != 0 {
                continue;
            }
            congestion.remove(route);
            let market = Market {
                congestion,
                pressure,
                salt: self.rng.u32(..),
            };
            let Some(new) = self
                .router
                .route(self.context, agent, allowances, &market)?
            else {
                return Ok(None);
            };
            *route = new;
            congestion.add(route);
            self.context.budget.spend(route.0.len())?;
            reroutes += 1;
        }
        Ok(Some(reroutes))
    }
}
