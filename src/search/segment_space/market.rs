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

/// What sharing a stop costs, in moves: in the first round, and at most.
const FIRST_PRESSURE: u64 = 2;
const HIGHEST_PRESSURE: u64 = 60;

/// Keeps the router's queue short.
const HIGHEST_TOLL: u64 = 16_000;

pub struct Market<'a> {
    pub congestion: Congestion<'a>,
    pressure: u64,
}

impl<'a> Market<'a> {
    /// `None` if there are too many stops.
    pub fn open(
        context: Context<'a>,
        segments: usize,
        routes: &[Route],
    ) -> Result<Option<Self>, Halt> {
        let pressure = FIRST_PRESSURE * PARTS_PER_MOVE;
        Ok(
            Congestion::of(context, segments, routes)?.map(|congestion| Self {
                congestion,
                pressure,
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
        self.pressure = (self.pressure + self.pressure / 7).min(HIGHEST_PRESSURE * PARTS_PER_MOVE);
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
        let reputation = history * PARTS_PER_MOVE / 10;
        let noise = (stop.place ^ (stop.segment << 20) ^ self.salt).wrapping_mul(0x9E37_79B1) >> 24;
        Some(((sharing + reputation + 3 * u64::from(noise)) / PARTS).min(HIGHEST_TOLL) as u32)
    }

    fn worthwhile_saving(&self, allowance: u32) -> u32 {
        (allowance / 5 * 2).max(2)
    }
}
