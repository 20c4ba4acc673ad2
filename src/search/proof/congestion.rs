//! The congestion bound: the dual of the linear program for multi-commodity flow.
//!
//! A group of places serves one robot in a segment. So whatever weights the groups have, the robots'
//! lightest paths together weigh no more than all groups do, times the number of segments.
//!
//! The first segment is also full of starts, and the last of goals. So each of those two gets a layer
//! of weights of its own, in which such groups are barred, and all between them share one.
//!
//! Good weights are found by multiplying those on each robot's lightest path, robot after robot
//! (Garg and Könemann, "Faster and Simpler Algorithms for Multicommodity Flow and Other Fractional
//! Packing Problems", 1998). That is a guess in floating point; the proof is a sum of whole numbers.

use fastrand::Rng;

use super::cuts::busiest_places;
use super::groups::Groups;
use super::lightest_paths::{BARRED, LANES, LightestPaths, Trip};
use crate::model::Place;
use crate::search::budget::Halt;
use crate::search::context::Context;
use crate::search::outcome::Bottlenecks;

/// What all weights add up to, so that no path comes near [`BARRED`].
const TOTAL_WEIGHT: f32 = (1 << 28) as f32;

/// The mean weight is at most this many times the least.
const MEAN_OVER_LEAST_WEIGHT: f32 = 500.0;

/// The share by which a path raises the weights that it uses. It falls from round to round.
const FIRST_STEP: f32 = 0.8;
const ROUNDS_TO_HALF_STEP: f32 = 6.0;
const LEAST_STEP: f32 = 0.02;

/// A round counts this many times as much in the running mean as it would in a plain one.
const RECENCY: f32 = 8.0;

const ROUNDS_PER_PROOF: u32 = 4;

/// Rounds are given up once their number, times what demand lacks to supply, exceeds this.
const CONVERGED: f64 = 4.0;

/// One place in so many, the busiest, gets its group before the rest are grouped row by row.
const PLACES_PER_SEED: usize = 50;

/// The groups that are shown as bottlenecks have this share of the weight.
const SHOWN_SHARE: f64 = 0.7;
const MOST_SHOWN: usize = 400;

/// The weights of the groups in one segment, or in all between the first and the last.
#[derive(Clone)]
struct Layer {
    segments: usize,
    /// Zero where the group is barred.
    weights: Vec<f32>,
    /// The running mean of `weights`. It proves more, as they swing around their best values.
    mean: Vec<f32>,
}

/// What the integers say about one set of weights.
struct Certificate {
    /// By layer, then by group.
    weights: Vec<Vec<u32>>,
    /// The weight of all robots' lightest paths.
    demand: u64,
}

pub struct CongestionBound {
    groups: Groups,
    trips: Vec<Trip>,
    layers: Vec<Layer>,
    rng: Rng,
    /// Since the layers were made.
    rounds: u32,
    has_converged: bool,
}

impl CongestionBound {
    pub fn new(context: Context) -> Result<Self, Halt> {
        let graph = context.problem.graph();
        let busiest = busiest_places(context)?.into_iter().map(|(place, _)| place);
        let seeds: Vec<Place> = busiest
            .take(graph.place_count() / PLACES_PER_SEED)
            .collect();
        let groups = Groups::new(graph, &seeds);
        context.budget.spend(2 * graph.place_count())?;
        let trips = context.problem.agents().iter().map(|agent| Trip {
            start: groups.node_of[agent.start as usize],
            goal: groups.node_of[agent.goal as usize],
        });
        Ok(Self {
            trips: trips.collect(),
            groups,
            layers: Vec::new(),
            rng: Rng::with_seed(context.options.seed),
            rounds: 0,
            has_converged: false,
        })
    }

    /// Whether more rounds are unlikely to raise the bound.
    pub fn has_converged(&self) -> bool {
        self.has_converged
    }

    /// Works for a few rounds on the proof that the incumbent's lower bound is too few segments.
    pub fn advance(&mut self, context: Context) -> Result<(), Halt> {
        self.aim_at(context, context.incumbent.lower_bound());
        let rounds = self.rounds.clamp(2, ROUNDS_PER_PROOF);
        for _ in 0..rounds {
            self.play_round(context)?;
        }
        let certificate = self.certify(context)?;
        let (ratio, too_few) = certificate.judge(&self.layers);
        // What the ratio lacks to its limit falls about as one over the rounds.
        let lack = (1.0 - ratio).max(0.01);
        self.has_converged = too_few.is_none() && lack * f64::from(self.rounds) > CONVERGED;
        if let Some(too_few) = too_few {
            let places = certificate.heaviest(&self.groups, &self.layers);
            context.incumbent.prove_by(Bottlenecks {
                segments: too_few + 1,
                places,
            });
        }
        Ok(())
    }

    /// Arranges the layers for a plan of `segments`, and keeps their weights where it can.
    fn aim_at(&mut self, context: Context, segments: usize) {
        let count = segments.min(3);
        if self.layers.len() != count {
            let weights = vec![1.0; self.groups.places.len()];
            let layer = Layer {
                segments: 1,
                mean: weights.clone(),
                weights,
            };
            self.layers = vec![layer; count];
            for agent in context.problem.agents() {
                for (layer, place) in [(0, agent.start), (count - 1, agent.goal)] {
                    let (layer, group) = (&mut self.layers[layer], self.groups.group_at(place));
                    (layer.weights[group], layer.mean[group]) = (0.0, 0.0);
                }
            }
            self.rounds = 0;
        }
        if let [_, middle, _] = &mut self.layers[..] {
            middle.segments = segments - 2;
        }
    }

    /// Routes each robot, and makes its path heavier for those after it.
    fn play_round(&mut self, context: Context) -> Result<(), Halt> {
        let step = (FIRST_STEP / (1.0 + self.rounds as f32 / ROUNDS_TO_HALF_STEP)).max(LEAST_STEP);
        self.rng.shuffle(&mut self.trips);
        let mut paths = LightestPaths::new(&self.groups);
        let batch_size = self.trips.len().div_ceil(self.trips.len().div_ceil(LANES));
        for batch in self.trips.chunks(batch_size) {
            normalise(&mut self.layers);
            let weights = self.layers.iter().map(|layer| whole(&layer.weights));
            paths.solve(batch, &weights.collect::<Vec<_>>(), context.budget)?;
            for (lane, &trip) in batch.iter().enumerate() {
                for (layer, node) in paths.path(lane, trip) {
                    let layer = &mut self.layers[layer];
                    layer.weights[self.groups.group_of[node as usize] as usize] *=
                        1.0 + step / layer.segments as f32;
                }
            }
            let work = self.layers.len() * self.groups.group_of.len() / 16;
            context.budget.spend(work + 10 * batch.len())?;
        }
        normalise(&mut self.layers);
        let share = (RECENCY / (self.rounds + 1) as f32).min(1.0);
        for layer in &mut self.layers {
            for (mean, weight) in layer.mean.iter_mut().zip(&layer.weights) {
                *mean += share * (weight - *mean);
            }
        }
        self.rounds += 1;
        Ok(())
    }

    fn certify(&self, context: Context) -> Result<Certificate, Halt> {
        let weights: Vec<_> = self.layers.iter().map(|layer| whole(&layer.mean)).collect();
        let mut paths = LightestPaths::new(&self.groups);
        let mut demand = 0;
        for batch in self.trips.chunks(LANES) {
            paths.solve(batch, &weights, context.budget)?;
            let each = batch.iter().enumerate();
            demand += (each.map(|(lane, &trip)| u64::from(paths.weight(lane, trip)))).sum::<u64>();
        }
        Ok(Certificate { weights, demand })
    }
}

/// Scales the weights to [`TOTAL_WEIGHT`], and keeps each large enough to grow back.
fn normalise(layers: &mut [Layer]) {
    let supply = |layer: &Layer| layer.segments as f32 * layer.weights.iter().sum::<f32>();
    let scale = TOTAL_WEIGHT / layers.iter().map(supply).sum::<f32>().max(1.0);
    let vertices = layers.iter().map(|it| it.segments * it.weights.len());
    let least = (TOTAL_WEIGHT / vertices.sum::<usize>() as f32 / MEAN_OVER_LEAST_WEIGHT).max(1.0);
    for weight in layers.iter_mut().flat_map(|layer| &mut layer.weights) {
        *weight = if *weight > 0.0 {
            (*weight * scale).max(least)
        } else {
            0.0
        };
    }
}

fn whole(weights: &[f32]) -> Vec<u32> {
    let whole = |&weight: &f32| match weight > 0.0 {
        true => (weight as u32).clamp(1, BARRED - 1),
        false => BARRED,
    };
    weights.iter().map(whole).collect()
}

impl Certificate {
    /// Demand over supply, and the most segments that are proved to be too few.
    fn judge(&self, layers: &[Layer]) -> (f64, Option<usize>) {
        let open = |weights: &Vec<u32>| {
            let open = weights.iter().filter(|&&weight| weight != BARRED);
            open.map(|&weight| u64::from(weight)).sum::<u64>()
        };
        let sums: Vec<u64> = self.weights.iter().map(open).collect();
        let supplies = sums.iter().zip(layers);
        let supply: u64 = supplies.map(|(sum, it)| sum * it.segments as u64).sum();
        let too_few = (self.demand > supply).then(|| match sums[..] {
            [first, middle, last] => 2 + ((self.demand - first - last - 1) / middle) as usize,
            _ => layers.len(),
        });
        (self.demand as f64 / supply.max(1) as f64, too_few)
    }

    /// A place of each of the heaviest groups, the heaviest first.
    fn heaviest(&self, groups: &Groups, layers: &[Layer]) -> Vec<Place> {
        let weight = |group: u32| {
            let each = self.weights.iter().zip(layers);
            let each = each.map(|(it, layer)| (it[group as usize] % BARRED, layer.segments));
            each.map(|(weight, segments)| u64::from(weight) * segments as u64)
                .sum()
        };
        let mut all: Vec<(u64, u32)> = (0..groups.places.len() as u32)
            .map(|group| (weight(group), groups.places.of(group)[0]))
            .collect();
        all.sort_unstable_by(|one, other| other.cmp(one));
        let mut left = all.iter().map(|it| it.0).sum::<u64>() as f64 * SHOWN_SHARE;
        let shown = all.into_iter().take(MOST_SHOWN).take_while(|&(weight, _)| {
            let is_shown = left > 0.0;
            left -= weight as f64;
            is_shown
        });
        shown.map(|(_, place)| place).collect()
    }
}
