//! Negotiated routing (McMurchie and Ebeling, "PathFinder: A Negotiation-Based Performance-Driven
//! Router for FPGAs", 1995).
//!
//! Robots may share a vertex at a cost, which rises round by round. Those that have other ways to
//! go take them, until no two routes touch.

use std::ops::Range;
use std::sync::OnceLock;

use fastrand::Rng;

use super::attempt::{Attempt, Verdict};
use super::bellman_ford::{BellmanFord, Leg};
use super::congestion::Congestion;
use super::costs::Costs;
use super::raster::Raster;
use super::region::Region;
use super::route::{Route, Vertex, plan_of};
use super::stall::Progress;
use crate::model::Place;
use crate::search::budget::Halt;
use crate::search::context::Context;
use crate::search::incumbent::Rank;

/// How far searches look: mostly near the old route, which is quick.
#[derive(Clone, Copy)]
struct Scope {
    /// One repair in so many routes the robot anew, since no window can change its overall course.
    whole_route: u32,
    /// A search's margin doubles, again and again, with a chance of one in `1 << margin_bits`.
    margin_bits: u32,
}

impl Scope {
    const NARROW: Self = Self {
        whole_route: 10,
        margin_bits: 2,
    };

    /// For an attempt that has made no progress for a while.
    const WIDE: Self = Self {
        whole_route: 4,
        margin_bits: 1,
    };
}

pub struct PathFinder<'a> {
    pub context: Context<'a>,
    pub rng: Rng,
    /// Made on first use, since a first plan seldom needs it.
    raster: &'a OnceLock<Raster>,
    router: BellmanFord,
    region: Region,
    scope: Scope,
    /// Since the base costs last followed the traffic.
    reroutes: usize,
}

impl<'a> PathFinder<'a> {
    pub fn new(context: Context<'a>, raster: &'a OnceLock<Raster>, rng: Rng) -> Self {
        Self {
            context,
            rng,
            raster,
            router: BellmanFord::default(),
            region: Region::default(),
            scope: Scope::NARROW,
            reroutes: 0,
        }
    }

    pub fn raster(&self) -> &'a Raster {
        self.raster.get_or_init(|| Raster::of(self.context.problem))
    }

    /// Offers the plan to the incumbent, unless the attempt stalls, or `is_pointless` says so in view
    /// of the best plan that any thread has.
    pub fn negotiate(
        &mut self,
        mut attempt: Attempt,
        is_pointless: impl Fn(Rank) -> bool,
    ) -> Result<Verdict, Halt> {
        let Context {
            problem,
            incumbent,
            budget,
            ..
        } = self.context;
        let (segments, routes) = (attempt.allowances.len(), &attempt.routes);
        let Some(congestion) =
            Congestion::of(problem.graph(), self.raster(), segments, routes, budget)?
        else {
            return Ok(Verdict::FarMiss);
        };
        let mut costs = Costs::new(congestion, attempt.schedule, &mut self.rng);
        costs.follow_traffic(routes, 70, budget)?;
        let mut progress = Progress::new(attempt.stall_limit, routes.len(), budget);
        let mut robots: Vec<usize> = (0..routes.len()).collect();
        while !incumbent.best().is_some_and(|best| is_pointless(best.rank)) {
            self.scope = if progress.is_slow() {
                Scope::WIDE
            } else {
                Scope::NARROW
            };
            if !self.play_round(&mut attempt, &mut robots, &mut costs)? {
                break;
            }
            let conflicts;
            (robots, conflicts) = costs.close_round(&attempt.routes, budget)?;
            if conflicts == 0 {
                incumbent.offer(plan_of(problem, &attempt.routes));
                return Ok(Verdict::Solved);
            }
            progress.note_round(conflicts, robots.len());
            if progress.has_stalled() {
                if progress.is_far_miss() {
                    return Ok(Verdict::FarMiss);
                } else if !(progress.is_near_miss() && attempt.loosen(&mut self.rng)) {
                    break;
                }
                progress.renew();
            }
        }
        Ok(Verdict::Failed)
    }

    /// Reroutes those of `robots` that need it. False if one has no route at all.
    fn play_round(
        &mut self,
        attempt: &mut Attempt,
        robots: &mut [usize],
        costs: &mut Costs,
    ) -> Result<bool, Halt> {
        self.rng.shuffle(robots);
        for &agent in &*robots {
            let route = &attempt.routes[agent];
            let mut faults: Vec<usize> = costs.congestion.conflicts(route).collect();
            let too_long = route.too_long(&attempt.allowances);
            let fits = too_long.is_empty();
            faults.extend(too_long);
            if faults.is_empty() && !route.0.is_empty() {
                continue;
            }
            // The traffic changes fastest while robots get their first routes.
            self.reroutes += if route.0.is_empty() { 4 } else { 1 };
            if !self.repair(attempt, agent, faults, fits, costs)? {
                return Ok(false);
            }
            if self.reroutes > (attempt.routes.len() / 2).max(16) {
                self.reroutes = 0;
                costs.follow_traffic(&attempt.routes, 30, self.context.budget)?;
            }
        }
        Ok(true)
    }

    /// Reroutes a robot in a window around each vertex in `faults`, or else as a whole.
    fn repair(
        &mut self,
        attempt: &mut Attempt,
        agent: usize,
        mut faults: Vec<usize>,
        fits: bool,
        costs: &mut Costs,
    ) -> Result<bool, Halt> {
        if faults.is_empty() || attempt.is_brief() || self.rng.u32(..self.scope.whole_route) == 0 {
            return self.reroute_whole(attempt, agent, costs);
        }
        // From the end, so that each repair leaves the earlier vertices where they are.
        faults.sort_unstable();
        let mut repaired_from = usize::MAX;
        for fault in faults.into_iter().rev() {
            if fault < repaired_from {
                let window = self.window(&attempt.routes[agent], fault, fits);
                repaired_from = window.start;
                if !self.reroute(attempt, agent, window, Vec::new(), costs)? {
                    return self.reroute_whole(attempt, agent, costs);
                }
            }
        }
        Ok(true)
    }

    /// The vertices within a few segments of `fault`. If the route `fits` its allowances, they are
    /// also within some moves of it.
    fn window(&mut self, route: &Route, fault: usize, fits: bool) -> Range<usize> {
        let (segment, count) = (route.0[fault].segment, route.end().segment + 1);
        let reach = 2 + (count / 10).min(10);
        let [before, after] = [(); 2].map(|()| self.rng.u32(1..=reach));
        let span = route.span(segment.saturating_sub(before)..segment + after + 1);
        let [before, after] =
            [(); 2].map(|()| (self.rng.u32(16..32) << self.rng.u32(..3)) as usize);
        match fits {
            true => span.start.max(fault.saturating_sub(before))..span.end.min(fault + after),
            false => span,
        }
    }

    fn reroute_whole(
        &mut self,
        attempt: &mut Attempt,
        agent: usize,
        costs: &mut Costs,
    ) -> Result<bool, Halt> {
        let (window, shortest) = (
            0..attempt.routes[agent].0.len(),
            self.context.shortest_path(agent),
        );
        self.reroute(attempt, agent, window, shortest.collect(), costs)
    }

    /// Replaces a window of a robot's route with the cheapest way between the same ends, if there is
    /// one. The search keeps near the old way, and near `places`.
    fn reroute(
        &mut self,
        attempt: &mut Attempt,
        agent: usize,
        window: Range<usize>,
        mut places: Vec<Place>,
        costs: &mut Costs,
    ) -> Result<bool, Halt> {
        let (context, route) = (self.context, &mut attempt.routes[agent]);
        let old = &route.0[window.clone()];
        let (segments, mut allowances) = route.allowances_within(&window, &attempt.allowances);
        places.extend(old.iter().map(|vertex| vertex.place));
        places.dedup();
        // A route can drift further than the margin, a little each time.
        let doublings = self.rng.u16(..).trailing_zeros() / self.scope.margin_bits;
        let furthest = allowances.iter().map(|&it| it as usize).sum::<usize>() / 2;
        let margin = ((5 + old.len() / 12) << doublings).min(furthest + 1);
        let useful = (places.len() + 4 * margin) as u32;
        allowances.iter_mut().for_each(|it| *it = useful.min(*it));
        let (graph, raster) = (context.problem.graph(), self.raster());
        self.region.enclose(graph, raster, &places, margin);
        let forbidden = graph.no_stopping().iter();
        let forbidden = forbidden.filter(|&&it| !context.problem.may_pause(agent, it));
        let leg = Leg {
            no_stopping: &Vec::from_iter(forbidden.filter_map(|&it| self.region.find(raster, it))),
            start: Vertex {
                segment: segments.start,
                place: places[0],
            },
            end: places[places.len() - 1],
            allowances: &allowances,
            region: &self.region,
        };
        // A piece covers each vertex once, so only whole pieces can be taken out.
        costs
            .congestion
            .remove(&route.0[route.span(segments.clone())]);
        let view = costs.view(&mut self.rng);
        let new = match self.router.route(&leg, &view, context.budget)? {
            None => self.router.route(&leg, &view.coarse(), context.budget)?,
            found => found,
        };
        let is_found = new.map(|new| drop(route.0.splice(window, new))).is_some();
        let looked_at = costs.congestion.add(&route.0[route.span(segments)]);
        context.budget.spend(20 + looked_at / 8)?;
        Ok(is_found)
    }
}
