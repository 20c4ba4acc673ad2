//! One robot's cheapest route, by the algorithm of Bellman and Ford with a limit on the moves.
//!
//! Each pass over a region allows one more move, so a segment's allowance is its number of passes.
//! In a crowd A\* would visit most places too, and one at a time; a pass treats sixteen at once.

use std::ops::Range;

use fearless_simd::{Level, Simd, dispatch, prelude::*, u16x16};

use super::costs::CostView;
use super::raster::{INFINITE, LANES, Raster};
use super::region::Region;
use super::route::Vertex;
use crate::model::Place;
use crate::search::budget::{Budget, Halt};

/// Only the frame before each run of this many passes is kept. To trace the route back, the others
/// are computed again, in the few rows that matter.
const STAGE_PASSES: usize = 8;

/// Keeps the memory of one search below 128 MB.
const MAX_KEPT_CELLS: usize = 64 << 20;

/// A pass over this many cells, or irregular moves, takes about as long as a step of other work.
const CELLS_PER_WORK: usize = 1000;
const MOVES_PER_WORK: usize = 60;

/// What to route: a robot's whole way, or its way through a few segments.
pub struct Leg<'a> {
    pub start: Vertex,
    pub end: Place,
    /// The moves allowed in each segment, from that of `start` on.
    pub allowances: &'a [u32],
    pub region: &'a Region,
    /// The indices in the region at which the robot may not pause.
    pub no_stopping: &'a [usize],
}

/// Some passes in one segment.
struct Stage {
    segment: u32,
    passes: usize,
}

#[derive(Default)]
pub struct BellmanFord {
    stages: Vec<Stage>,
    /// The frame before each stage.
    kept: Vec<u16>,
    /// The costs of the places, and then the frames of one stage.
    scratch: Vec<u16>,
}

/// The frames of one stage: for each number of moves, the least cost of getting to each place.
struct Frames<'a> {
    region: &'a Region,
    len: usize,
    costs: &'a mut [u16],
    values: &'a mut [u16],
}

impl BellmanFord {
    /// `None` if no route in the region fits the allowances, or each costs [`INFINITE`] or more.
    pub fn route(
        &mut self,
        leg: &Leg,
        costs: &CostView,
        budget: &Budget,
    ) -> Result<Option<Vec<Vertex>>, Halt> {
        let (region, raster) = (leg.region, costs.raster());
        let mut frames = Frames::new(region, &mut self.scratch);
        let rows = 0..region.rows.len();
        let work = frames.len * 1000 / CELLS_PER_WORK
            + region.moves_into(&rows).len() * 1000 / MOVES_PER_WORK;
        self.stages.clear();
        self.kept.clear();
        frames.values[region.index(raster, leg.start.place)] = 0;
        for (&allowance, segment) in leg.allowances.iter().zip(leg.start.segment..) {
            costs.load(region, segment, &rows, frames.costs);
            frames.stand(costs.move_cost());
            if segment > leg.start.segment {
                (leg.no_stopping.iter()).for_each(|&it| frames.values[it] = INFINITE);
            }
            budget.spend(1 + 3 * work / 1000)?;
            let mut left = allowance as usize;
            while left > 0 {
                if self.kept.len() > MAX_KEPT_CELLS {
                    return Ok(None);
                }
                if self.kept.len() + frames.len > self.kept.capacity() {
                    budget.need(size_of_val(&self.kept[..]))?;
                }
                let passes = left.min(STAGE_PASSES);
                self.stages.push(Stage { segment, passes });
                self.kept.extend_from_slice(frames.frame(0));
                let has_settled = frames.advance(passes);
                left = if has_settled { 0 } else { left - passes };
                budget.spend(1 + (passes + 2) * work / 1000)?;
            }
        }
        if frames.frame(0)[region.index(raster, leg.end)] == INFINITE {
            return Ok(None);
        }
        let last = leg.start.segment + leg.allowances.len() as u32 - 1;
        let mut route = vec![Vertex {
            segment: last,
            place: leg.end,
        }];
        let kept = self.kept.chunks_exact(frames.len);
        for (stage, before) in self.stages.iter().zip(kept).rev() {
            stand_back_to(&mut route, stage.segment);
            frames.trace(stage, before, costs, &mut route);
        }
        stand_back_to(&mut route, leg.start.segment);
        budget.spend(route.len() / 2)?;
        route.reverse();
        Ok(Some(route))
    }
}

/// Extends a reversed route, whose robot stands from `segment` on.
fn stand_back_to(route: &mut Vec<Vertex>, segment: u32) {
    let first = route[route.len() - 1];
    let earlier = (segment..first.segment).rev();
    route.extend(earlier.map(|segment| Vertex { segment, ..first }));
}

impl<'a> Frames<'a> {
    fn new(region: &'a Region, scratch: &'a mut Vec<u16>) -> Self {
        let len = region.frame_len();
        scratch.clear();
        scratch.resize((STAGE_PASSES + 2) * len + LANES, INFINITE);
        let unaligned = scratch.as_ptr().align_offset(2 * LANES).min(LANES);
        let (costs, values) = scratch[unaligned..].split_at_mut(len);
        Self {
            region,
            len,
            costs,
            values,
        }
    }

    fn frame(&self, index: usize) -> &[u16] {
        &self.values[index * self.len..][..self.len]
    }

    /// Opens a segment in the first frame: a robot pays for the place where it stands.
    fn stand(&mut self, move_cost: u16) {
        dispatch!(Level::new(), simd => add_costs(simd, self.values, self.costs, move_cost));
    }

    /// Takes the first frame some passes on. Returns whether the last of them changed nothing.
    fn advance(&mut self, passes: usize) -> bool {
        let rows = 0..self.region.rows.len();
        // Going back and forth between two frames keeps them in the fastest cache.
        let mut from = 0;
        for pass in 0..passes {
            let to = if pass + 1 == passes && from != 0 {
                0
            } else {
                1 + usize::from(from == 1)
            };
            self.relax(from, to, &rows);
            if to == 0 {
                return self.frame(0) == self.frame(from);
            }
            from = to;
        }
        self.values.copy_within(self.len..2 * self.len, 0);
        false
    }

    /// Fills `rows` of frame `to` with what one more move reaches from frame `from`.
    fn relax(&mut self, from: usize, to: usize, rows: &Range<usize>) {
        let [from, to] = [from, to].map(|frame| frame * self.len..(frame + 1) * self.len);
        let [from, to] = (self.values.get_disjoint_mut([from, to])).expect("two different frames");
        let (region, costs) = (self.region, &*self.costs);
        let (span, stride) = (region.span(rows), region.stride());
        dispatch!(Level::new(), simd => relax_raster(simd, from, to, costs, span, stride));
        let outliers = region.first_outlier();
        to[outliers..].copy_from_slice(&from[outliers..]);
        for step in region.moves_into(rows) {
            let (source, target) = (step.from as usize, step.to as usize);
            to[target] = to[target].min(from[source].saturating_add(costs[target]));
        }
    }

    /// Extends a reversed route by its moves in one stage, which began with the frame `before`.
    fn trace(&mut self, stage: &Stage, before: &[u16], costs: &CostView, route: &mut Vec<Vertex>) {
        let (region, raster) = (self.region, costs.raster());
        let (segment, end) = (stage.segment, route[route.len() - 1].place);
        let rows = region.rows_near(raster, end, stage.passes);
        costs.load(region, segment, &rows, self.costs);
        for part in [region.span(&rows), region.first_outlier()..self.len] {
            self.values[part.clone()].copy_from_slice(&before[part]);
        }
        for pass in 1..=stage.passes {
            let rows = region.rows_near(raster, end, stage.passes - pass);
            self.relax(pass - 1, pass, &rows);
        }
        let mut index = region.index(raster, end);
        for pass in (1..=stage.passes).rev() {
            if self.frame(pass)[index] != self.frame(pass - 1)[index] {
                index = self.predecessor(raster, pass, index);
                let place = region.place(raster, index);
                route.push(Vertex { segment, place });
            }
        }
    }

    /// Where the move came from that lowered the value at `index` in this pass.
    fn predecessor(&self, raster: &Raster, pass: usize, index: usize) -> usize {
        let (region, before) = (self.region, self.frame(pass - 1));
        let value = self.frame(pass)[index] - self.costs[index];
        let stride = region.stride();
        let adjacent = (index < region.first_outlier())
            .then(|| [index - 1, index + 1, index - stride, index + stride]);
        let irregular = || {
            let row = region.rows_near(raster, region.place(raster, index), 0);
            let moves = region.moves_into(&row).iter();
            let mut sources = moves.filter(|it| it.to as usize == index);
            sources.find_map(|it| (before[it.from as usize] == value).then_some(it.from as usize))
        };
        (adjacent.into_iter().flatten())
            .find(|&source| before[source] == value)
            .or_else(irregular)
            .expect("a value falls only by a move")
    }
}

#[inline(always)]
fn add_costs<S: Simd>(simd: S, values: &mut [u16], costs: &[u16], move_cost: u16) {
    let (values, costs) = (values.as_chunks_mut().0, costs.as_chunks().0);
    for (value, cost) in values.iter_mut().zip(costs) {
        let standing = u16x16::load_array_ref(simd, cost) - move_cost;
        (u16x16::load_array_ref(simd, value).saturating_add(standing)).store_array(value);
    }
}

#[inline(always)]
fn relax_raster<S: Simd>(
    simd: S,
    from: &[u16],
    to: &mut [u16],
    costs: &[u16],
    span: Range<usize>,
    stride: usize,
) {
    let to = to[span.clone()].as_chunks_mut::<LANES>().0;
    let count = to.len();
    let costs = &costs[span.start..].as_chunks().0[..count];
    let shifted = |start: usize| &from[start..].as_chunks().0[..count];
    let (here, left, right) = (
        shifted(span.start),
        shifted(span.start - 1),
        shifted(span.start + 1),
    );
    let (below, above) = (shifted(span.start - stride), shifted(span.start + stride));
    for at in 0..count {
        let across =
            u16x16::load_array_ref(simd, &left[at]).min(u16x16::load_array_ref(simd, &right[at]));
        let along =
            u16x16::load_array_ref(simd, &below[at]).min(u16x16::load_array_ref(simd, &above[at]));
        let moved = (across.min(along)).saturating_add(u16x16::load_array_ref(simd, &costs[at]));
        (moved.min(u16x16::load_array_ref(simd, &here[at]))).store_array(&mut to[at]);
    }
}
