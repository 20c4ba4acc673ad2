//! What ground costs during a negotiation.

use fastrand::Rng;

use super::congestion::Congestion;
use super::route::{Route, Vertex};
use super::router::CostModel;
use crate::search::budget::{Budget, Halt};
use crate::search::context::Context;

/// NoisyCosts are whole numbers, so that every machine agrees on them. This many make one unit of the
/// router's cost.
const PARTS: u64 = 256;
const PARTS_PER_MOVE: u64 = PARTS * NoisyCosts::MOVE as u64;

/// Keeps the router's queue short.
const HIGHEST_COST: u64 = 16_000;

/// How hard a costs presses robots apart. All figures are in parts.
#[derive(Clone, Copy)]
pub struct CostSchedule {
    /// What sharing a vertex costs: in the first round, and at most.
    first_present_cost: u64,
    highest_present_cost: u64,
    /// What each round of contest adds to a vertex, shared or not.
    history_cost: u64,
    /// The most that chance adds to a vertex.
    noise: u64,
}

impl CostSchedule {
    /// Settles quickly, which a large fleet needs, but may freeze the routes too soon.
    pub const BRISK: Self = Self {
        first_present_cost: 2 * PARTS_PER_MOVE,
        highest_present_cost: 60 * PARTS_PER_MOVE,
        history_cost: PARTS_PER_MOVE / 10,
        noise: 3 * PARTS,
    };

    /// Keeps the routes in flux for longer, and so fits them more tightly.
    pub const GENTLE: Self = Self {
        first_present_cost: PARTS_PER_MOVE / 2,
        highest_present_cost: 5 * PARTS_PER_MOVE,
        history_cost: PARTS_PER_MOVE * 3 / 5,
        noise: 6 * PARTS,
    };
}

pub struct Costs<'a> {
    pub congestion: Congestion<'a>,
    schedule: CostSchedule,
    present_cost: u64,
}

impl<'a> Costs<'a> {
    /// `None` if there are too many vertices.
    pub fn open(
        context: Context<'a>,
        segments: usize,
        routes: &[Route],
        schedule: CostSchedule,
    ) -> Result<Option<Self>, Halt> {
        Ok(
            Congestion::of(context, segments, routes)?.map(|congestion| Self {
                congestion,
                schedule,
                present_cost: schedule.first_present_cost,
            }),
        )
    }

    pub fn with_noise(&self, rng: &mut Rng) -> NoisyCosts<'_> {
        NoisyCosts {
            costs: self,
            salt: rng.u32(..),
        }
    }

    /// Raises the prices, and counts the contested vertices.
    pub fn close_round(&mut self, routes: &[Route], budget: &Budget) -> Result<usize, Halt> {
        self.present_cost =
            (self.present_cost + self.present_cost / 7).min(self.schedule.highest_present_cost);
        self.congestion.update_history(routes, budget)
    }
}

/// The prices as one search sees them.
pub struct NoisyCosts<'a> {
    costs: &'a Costs<'a>,
    /// Seeds a little noise, so that a robot does not try the same way every time.
    salt: u32,
}

impl CostModel for NoisyCosts<'_> {
    const MOVE: u32 = 8;
    const ESTIMATE: u32 = 11;

    #[inline]
    fn vertex_cost(&self, vertex: Vertex) -> Option<u32> {
        let demand = self.costs.congestion.at(vertex);
        let (users, history) = (u64::from(demand.users), u64::from(demand.history));
        let sharing = self.costs.present_cost * users * (1 + history);
        let history_cost = history * self.costs.schedule.history_cost;
        let chance =
            (vertex.place ^ (vertex.segment << 20) ^ self.salt).wrapping_mul(0x9E37_79B1) >> 24;
        let noise = (self.costs.schedule.noise * u64::from(chance)) >> 8;
        Some(((sharing + history_cost + noise) / PARTS).min(HIGHEST_COST) as u32)
    }

    fn worthwhile_saving(&self, allowance: u32) -> u32 {
        (allowance / 5 * 2).max(2)
    }
}
