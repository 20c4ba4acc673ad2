//! What ground costs during a negotiation.

use fastrand::Rng;

use super::congestion::Congestion;
use super::route::{Route, Stop};
use super::router::Tariff;
use crate::search::Context;
use crate::search::budget::{Budget, Halt};

/// Prices are whole numbers, so that every machine agrees on them. This many make one unit of the
/// router's cost.
const PARTS: u64 = 256;
const PARTS_PER_MOVE: u64 = PARTS * Prices::MOVE as u64;

/// Keeps the router's queue short.
const HIGHEST_TOLL: u64 = 16_000;

/// How hard a market presses robots apart. All figures are in parts.
#[derive(Clone, Copy)]
pub struct Pricing {
    /// What sharing a stop costs: in the first round, and at most.
    first_pressure: u64,
    highest_pressure: u64,
    /// What each round of contest adds to a stop, shared or not.
    reputation: u64,
    /// The most that chance adds to a stop.
    noise: u64,
}

impl Pricing {
    /// Settles quickly, which a large fleet needs, but may freeze the routes too soon.
    pub const BRISK: Self = Self {
        first_pressure: 2 * PARTS_PER_MOVE,
        highest_pressure: 60 * PARTS_PER_MOVE,
        reputation: PARTS_PER_MOVE / 10,
        noise: 3 * PARTS,
    };

    /// Keeps the routes in flux for longer, and so fits them more tightly.
    pub const GENTLE: Self = Self {
        first_pressure: PARTS_PER_MOVE / 2,
        highest_pressure: 5 * PARTS_PER_MOVE,
        reputation: PARTS_PER_MOVE * 3 / 5,
        noise: 6 * PARTS,
    };
}

pub struct Market<'a> {
    pub congestion: Congestion<'a>,
    pricing: Pricing,
    pressure: u64,
}

impl<'a> Market<'a> {
    /// `None` if there are too many stops.
    pub fn open(
        context: Context<'a>,
        segments: usize,
        routes: &[Route],
        pricing: Pricing,
    ) -> Result<Option<Self>, Halt> {
        Ok(
            Congestion::of(context, segments, routes)?.map(|congestion| Self {
                congestion,
                pricing,
                pressure: pricing.first_pressure,
            }),
        )
    }

    pub fn prices(&self, rng: &mut Rng) -> Prices<'_> {
        Prices {
            market: self,
            salt: rng.u32(..),
        }
    }

    /// Raises the prices, and counts the contested stops.
    pub fn close_round(&mut self, routes: &[Route], budget: &Budget) -> Result<usize, Halt> {
        self.pressure = (self.pressure + self.pressure / 7).min(self.pricing.highest_pressure);
        self.congestion.remember_contests(routes, budget)
    }
}

/// The prices as one search sees them.
pub struct Prices<'a> {
    market: &'a Market<'a>,
    /// Seeds a little noise, so that a robot does not try the same way every time.
    salt: u32,
}

impl Tariff for Prices<'_> {
    const MOVE: u32 = 8;
    const ESTIMATE: u32 = 11;

    #[inline]
    fn toll(&self, stop: Stop) -> Option<u32> {
        let demand = self.market.congestion.at(stop);
        let (users, history) = (u64::from(demand.users), u64::from(demand.history));
        let sharing = self.market.pressure * users * (1 + history);
        let reputation = history * self.market.pricing.reputation;
        let chance =
            (stop.place ^ (stop.segment << 20) ^ self.salt).wrapping_mul(0x9E37_79B1) >> 24;
        let noise = (self.market.pricing.noise * u64::from(chance)) >> 8;
        Some(((sharing + reputation + noise) / PARTS).min(HIGHEST_TOLL) as u32)
    }

    fn worthwhile_saving(&self, allowance: u32) -> u32 {
        (allowance / 5 * 2).max(2)
    }
}
