//! What a vertex costs during a negotiation: PathFinder's base, present and history costs.
//!
//! The base cost is higher where many robots drive, in any segment: it keeps robots from waiting in
//! a busy aisle, or using one without need. The present cost is paid for each other robot that uses
//! the vertex now, and rises from round to round. The history cost grows with each round in which
//! the vertex had a conflict. All are whole numbers, so that every machine agrees on them.

use std::ops::Range;

use fastrand::Rng;
use fearless_simd::{Level, Simd, dispatch, prelude::*, u16x16};

use super::congestion::Congestion;
use super::raster::{INFINITE, LANES, Raster};
use super::region::Region;
use super::route::{Route, Vertex};
use crate::model::MOVE_COST;
use crate::search::budget::{Budget, Halt};

/// The cost of a move through an empty place.
const MOVE: u16 = MOVE_COST as u16;

/// A vertex's history counts in units of `1 << HISTORY_BITS`.
const HISTORY_BITS: u32 = 4;

/// These caps keep every sum and product within 16 bits.
const MOST_HISTORY: u16 = 1023;
const MOST_USERS: u16 = 8;
const HIGHEST_COST: u16 = 3000;

/// When a route's cost does not fit in 16 bits, it is counted in units of `1 << COARSE_BITS`.
const COARSE_BITS: u32 = 5;

/// Up to this much is added to each vertex at random.
const NOISE: u16 = 3;

/// Each row of noise starts at one of this many offsets in one random sequence.
const NOISE_OFFSETS: usize = 4096;

/// The traffic on a place is counted in these parts of one robot in each segment.
const FULL_TRAFFIC: u32 = 1 << 12;

/// How hard a negotiation presses robots apart.
#[derive(Clone, Copy)]
pub struct CostSchedule {
    /// The present cost in the first round, and at most.
    first_present: u16,
    highest_present: u16,
    /// What a round of conflict adds to a vertex's history.
    gain: u16,
    /// What a unit of history adds to the cost: for anyone, and for each other user. Below 64.
    history: u16,
    shared_history: u16,
    /// The base cost of a place that a robot drives through in every segment.
    full_traffic: u32,
    /// A conflict adds to the history of this many vertices of the route on either side too.
    spread: usize,
}

impl CostSchedule {
    /// Settles quickly, which a large fleet needs, but may freeze the routes too soon.
    pub const BRISK: Self = Self {
        first_present: 30,
        highest_present: 200,
        gain: 16,
        history: 4,
        shared_history: 40,
        full_traffic: 100,
        spread: 2,
    };

    /// For the last few segments of a large fleet.
    pub const STEADY: Self = Self {
        first_present: 30,
        highest_present: 55,
        gain: 12,
        history: 9,
        shared_history: 63,
        full_traffic: 100,
        spread: 2,
    };

    /// Keeps the routes in flux for longer, and so fits them more tightly.
    pub const GENTLE: Self = Self {
        first_present: 16,
        highest_present: 30,
        gain: 8,
        history: 10,
        shared_history: 40,
        full_traffic: 20,
        spread: 0,
    };
}

pub struct Costs<'a> {
    pub congestion: Congestion<'a>,
    schedule: CostSchedule,
    present: u16,
    /// Indexed like the congestion's users.
    history: Vec<u16>,
    /// By slot. Walls have an infinite base cost.
    base: Vec<u16>,
    traffic: Vec<u32>,
    noise: Vec<u16>,
}

impl<'a> Costs<'a> {
    pub fn new(congestion: Congestion<'a>, schedule: CostSchedule, rng: &mut Rng) -> Self {
        let raster = congestion.raster;
        let mut noise = vec![0; NOISE_OFFSETS + raster.width + LANES];
        for chunk in noise.chunks_mut(LANES) {
            let bits = rng.u64(..);
            for (lane, value) in chunk.iter_mut().enumerate() {
                *value = (bits >> (4 * lane)) as u16 & NOISE;
            }
        }
        Self {
            schedule,
            present: schedule.first_present,
            history: vec![0; congestion.users.len()],
            base: raster.surcharges.clone(),
            traffic: vec![0; raster.slot_count()],
            noise,
            congestion,
        }
    }

    /// The costs with fresh noise, so that a robot does not try the same way every time.
    pub fn view(&self, rng: &mut Rng) -> CostView<'_> {
        CostView {
            costs: self,
            salt: rng.u32(..),
            shift: 0,
        }
    }

    /// Moves the base costs `percent` of the way to what these routes make them. Going all the way
    /// each time would send the whole fleet back and forth between two aisles.
    pub fn follow_traffic(
        &mut self,
        routes: &[Route],
        percent: u32,
        budget: &Budget,
    ) -> Result<(), Halt> {
        let segments = (self.history.len() / self.base.len()) as u32;
        let one_robot = (FULL_TRAFFIC * percent).div_ceil(100 * segments);
        (self.traffic.iter_mut()).for_each(|traffic| *traffic = *traffic * (100 - percent) / 100);
        let mut entered = Vec::new();
        for route in routes {
            let moves = route.0.windows(2).filter(|it| it[0].place != it[1].place);
            entered.clear();
            entered.extend(moves.map(|it| it[1]));
            let visited =
                (self.congestion).cover(&entered, |_, _, slot| self.traffic[slot] += one_robot);
            budget.spend(1 + visited / 16)?;
        }
        // With few segments a single robot is a large share, and says little about the traffic.
        let full = self.schedule.full_traffic.min(8 * segments);
        let inputs = self.traffic.iter().zip(&self.congestion.raster.surcharges);
        for (base, (&traffic, surcharge)) in self.base.iter_mut().zip(inputs) {
            let traffic = traffic.min(FULL_TRAFFIC);
            let share = traffic * (traffic + FULL_TRAFFIC / 7) / FULL_TRAFFIC;
            *base = surcharge.saturating_add((full * share / FULL_TRAFFIC) as u16);
        }
        budget.spend(self.base.len() / 64)
    }

    /// Raises the costs. Returns the robots that have a conflict, and how many vertices do.
    pub fn close_round(
        &mut self,
        routes: &[Route],
        budget: &Budget,
    ) -> Result<(Vec<usize>, usize), Halt> {
        let schedule = self.schedule;
        self.present = (self.present + self.present / 4).min(schedule.highest_present);
        let mut is_saturated = false;
        let (mut robots, mut count, mut around) = (Vec::new(), 0, Vec::<Vertex>::new());
        for (robot, route) in routes.iter().enumerate() {
            around.clear();
            let mut next = 0;
            for at in self.congestion.conflicts(route) {
                let first = at.saturating_sub(schedule.spread).max(next);
                next = route.0.len().min(at + schedule.spread + 1);
                around.extend(&route.0[first..next]);
                count += 1;
            }
            robots.extend((!around.is_empty()).then_some(robot));
            self.congestion.cover(&around, |_, index, _| {
                self.history[index] = MOST_HISTORY.min(self.history[index] + schedule.gain);
                is_saturated |= self.history[index] == MOST_HISTORY;
            });
        }
        // A history that can grow no more would freeze the routes.
        if is_saturated {
            self.history.iter_mut().for_each(|history| *history /= 2);
            budget.spend(self.history.len() / 256)?;
        }
        let vertices: usize = routes.iter().map(|route| route.0.len()).sum();
        budget.spend(1 + vertices / 48 + count / 4)?;
        Ok((robots, count))
    }
}

/// The costs as one search sees them.
#[derive(Clone, Copy)]
pub struct CostView<'a> {
    costs: &'a Costs<'a>,
    salt: u32,
    shift: u32,
}

impl<'a> CostView<'a> {
    pub fn coarse(self) -> Self {
        Self {
            shift: COARSE_BITS,
            ..self
        }
    }

    pub fn raster(&self) -> &'a Raster {
        self.costs.congestion.raster
    }

    /// The part of a vertex's cost that a robot does not pay if it already stands there.
    #[inline]
    pub fn move_cost(&self) -> u16 {
        (MOVE >> self.shift).max(1)
    }

    /// Writes the cost of moving to each place in `rows` of the region into a frame.
    pub fn load(&self, region: &Region, segment: u32, rows: &Range<usize>, frame: &mut [u16]) {
        dispatch!(Level::new(), simd => self.load_with(simd, region, segment, rows, frame));
    }

    #[inline(always)]
    fn load_with<S: Simd>(
        &self,
        simd: S,
        region: &Region,
        segment: u32,
        rows: &Range<usize>,
        frame: &mut [u16],
    ) {
        let (costs, raster, formula) = (self.costs, self.raster(), Formula::new(simd, self));
        let layer = segment as usize * raster.slot_count();
        let (users, history) = (&costs.congestion.users[layer..], &costs.history[layer..]);
        let width = region.columns.len();
        let count = width.div_ceil(LANES);
        for row in rows.clone() {
            let slot = (region.rows.start + row) * raster.width + region.columns.start;
            let hash = (self.salt ^ segment << 16 ^ row as u32).wrapping_mul(0x9E37_79B1);
            let noise = &costs.noise[(hash >> 16) as usize % NOISE_OFFSETS..];
            let noise = &noise.as_chunks().0[..count];
            let users = &users[slot..].as_chunks().0[..count];
            let history = &history[slot..].as_chunks().0[..count];
            let base = &costs.base[slot..].as_chunks().0[..count];
            let row = &mut frame[region.row_start(row)..];
            let vectors = &mut row.as_chunks_mut().0[..count];
            for at in 0..count {
                let inputs = [&users[at], &history[at], &base[at], &noise[at]];
                formula.cost(simd, inputs).store_array(&mut vectors[at]);
            }
            // The wall after the row, and whatever the last vector wrote beyond it.
            row[width..width + LANES].copy_from_slice(&[INFINITE; LANES]);
        }
        let vectors = frame[region.first_outlier()..].as_chunks_mut().0;
        for (places, vector) in region.outliers.chunks(LANES).zip(vectors) {
            let mut inputs = [[NOISE / 2; LANES]; 4];
            for (lane, slot) in places.iter().map(|&it| raster.slot(it)).enumerate() {
                (inputs[0][lane], inputs[1][lane]) = (users[slot], history[slot]);
                inputs[2][lane] = costs.base[slot];
            }
            formula.cost(simd, inputs.each_ref()).store_array(vector);
        }
    }
}

/// The factors of the cost, one copy for each lane.
struct Formula<S: Simd> {
    present: u16x16<S>,
    history: u16x16<S>,
    shared_history: u16x16<S>,
    move_cost: u16x16<S>,
    shift: u32,
}

impl<S: Simd> Formula<S> {
    #[inline(always)]
    fn new(simd: S, view: &CostView) -> Self {
        Self {
            present: u16x16::splat(simd, view.costs.present),
            history: u16x16::splat(simd, view.costs.schedule.history),
            shared_history: u16x16::splat(simd, view.costs.schedule.shared_history),
            move_cost: u16x16::splat(simd, view.move_cost()),
            shift: view.shift,
        }
    }

    #[inline(always)]
    fn cost(&self, simd: S, [users, history, base, noise]: [&[u16; LANES]; 4]) -> u16x16<S> {
        let users = u16x16::load_array_ref(simd, users).min(MOST_USERS);
        let history = u16x16::load_array_ref(simd, history);
        let base = u16x16::load_array_ref(simd, base);
        let per_user = ((history * self.shared_history) >> HISTORY_BITS) + self.present;
        let cost = users * per_user + ((history * self.history) >> HISTORY_BITS);
        let cost = cost.min(HIGHEST_COST) + u16x16::load_array_ref(simd, noise);
        if self.shift == 0 {
            return (cost + self.move_cost).saturating_add(base);
        }
        let walls = base.simd_eq(INFINITE).select(base, u16x16::splat(simd, 0));
        ((cost >> self.shift) + self.move_cost) | walls
    }
}
