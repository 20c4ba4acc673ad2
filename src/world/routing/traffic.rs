//! The ground that other robots use, and when.

use rustc_hash::FxHashMap;

use crate::model::Place;
use crate::world::geometry::{EPSILON, Leg, Point};
use crate::world::roadmap::{PointGrid, RouteGraph};
use crate::world::site::{SiteRules, ZoneKind};

/// Routes are cut into steps of at most so many metres, and turns are taken step by step.
pub const LONGEST_STEP: f64 = 0.3;

/// A leg, and the seconds at which a robot enters and leaves it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimedLeg {
    pub leg: Leg,
    pub enter: f64,
    pub leave: f64,
}

impl TimedLeg {
    /// The same leg in steps, driven at an even speed. If the leg is held for ever, so is each step.
    pub fn steps(self) -> impl Iterator<Item = Self> {
        let count = (self.leg.length() / LONGEST_STEP - EPSILON).ceil().max(1.0) as usize;
        let lasts = self.leave - self.enter;
        let after = move |steps: usize| match steps as f64 / count as f64 {
            1.0 => (self.leg.to, self.leave),
            share => (
                self.leg.from.lerp(self.leg.to, share),
                self.enter + lasts * share,
            ),
        };
        (0..count).map(move |step| {
            let ((from, enter), (to, leave)) = (after(step), after(step + 1));
            let leg = Leg::new(from, to);
            match lasts.is_finite() {
                true => Self { leg, enter, leave },
                false => Self { leg, ..self },
            }
        })
    }
}

/// Another robot's use of at most one step of ground. For a parked robot, it lasts for ever.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Passage {
    pub ground: TimedLeg,
    /// How far from it the routed robot must stay.
    pub separation: f64,
    /// How far around it that robot has any exclusive zone to itself. `None` if it is no robot's ground.
    pub exclusive_reach: Option<f64>,
    /// Whom to ask to make way, by a number of the caller's. `None` for an obstacle.
    pub owner: Option<usize>,
    /// When its robot would be at the end of its way, if it met nobody.
    pub wanted_from: f64,
}

impl Passage {
    pub fn is_for_good(&self) -> bool {
        self.ground.leave == f64::INFINITY
    }

    /// How far from it both ends of a leg of this length must be, for all of that to keep the separation.
    pub fn reach_of_moves(&self, length: f64) -> f64 {
        (self.separation.powi(2) + (length / 2.0).powi(2)).sqrt()
    }

    pub fn blocked_places(&self, graph: &RouteGraph) -> impl Iterator<Item = Place> {
        let leg = self.ground.leg;
        let near = graph.places_near(leg.midpoint(), 2.0 * self.separation + leg.length());
        near.filter(|&it| self.may_block_moves(graph.point(it), graph.longest_move(it)))
    }

    #[inline]
    pub fn may_block_moves(&self, point: Point, length: f64) -> bool {
        self.ground.leg.distance_to(point) < self.reach_of_moves(length)
    }
}

/// A span of time in which some ground is free.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SafeInterval {
    pub start: f64,
    pub end: f64,
}

pub struct Traffic<'a> {
    /// Those of the routed robot.
    pub rules: &'a SiteRules<'a>,
    passages: &'a [Passage],
    /// The passages that need each exclusive zone, by its name.
    in_zones: FxHashMap<&'a str, Vec<&'a Passage>>,
    midpoints: PointGrid,
    widest_separation: f64,
}

impl<'a> Traffic<'a> {
    pub fn new(passages: &'a [Passage], rules: &'a SiteRules<'a>) -> Self {
        let midpoints: Vec<_> = passages.iter().map(|it| it.ground.leg.midpoint()).collect();
        let mut in_zones = FxHashMap::<_, Vec<_>>::default();
        for (passage, reach) in passages
            .iter()
            .filter_map(|it| Some((it, it.exclusive_reach?)))
        {
            for zone in rules
                .site
                .touched(ZoneKind::Exclusive, passage.ground.leg, reach)
            {
                in_zones
                    .entry(zone.name.as_str())
                    .or_default()
                    .push(passage);
            }
        }
        Self {
            rules,
            in_zones,
            passages,
            midpoints: PointGrid::new(&midpoints),
            widest_separation: passages.iter().map(|it| it.separation).fold(0.0, f64::max),
        }
    }

    pub fn passages(&self) -> &'a [Passage] {
        self.passages
    }

    /// All that may be too near a point within `reach` of this one.
    pub fn around(&self, point: Point, reach: f64) -> impl Iterator<Item = &'a Passage> {
        let near =
            (self.midpoints).near(point, self.widest_separation + reach + LONGEST_STEP / 2.0);
        near.map(|(index, _)| &self.passages[index as usize])
    }

    /// The passages in the exclusive zones that the robot needs within so many `more` metres of `leg`.
    fn in_same_zone(&self, leg: Leg, more: f64) -> impl Iterator<Item = &'a Passage> {
        let reach = self.rules.exclusive_reach + more;
        let zones = (!self.in_zones.is_empty())
            .then(|| self.rules.site.touched(ZoneKind::Exclusive, leg, reach));
        let lists = zones
            .into_iter()
            .flatten()
            .filter_map(|it| self.in_zones.get(it.name.as_str()));
        lists.flatten().copied()
    }

    /// The passages that are too near `leg`, or share an exclusive zone with it.
    pub fn against(&self, leg: Leg) -> impl Iterator<Item = &'a Passage> {
        let around = self.around(leg.midpoint(), leg.length() / 2.0);
        (around.filter(move |it| is_against(it, leg))).chain(self.in_same_zone(leg, 0.0))
    }

    /// The passages that may block a leg of up to `length` from `point`. Ask at both ends of the leg:
    /// each finds only those near its own half.
    pub fn against_moves(&self, point: Point, length: f64) -> impl Iterator<Item = &'a Passage> {
        let around = self.around(point, length / 2.0);
        (around.filter(move |it| it.may_block_moves(point, length)))
            .chain(self.in_zone_of_moves(point, length))
    }

    /// Those of them that only share an exclusive zone.
    pub fn in_zone_of_moves(&self, point: Point, length: f64) -> impl Iterator<Item = &'a Passage> {
        let reach = self.rules.exclusive_reach;
        self.in_same_zone(point.into(), reach.hypot(length / 2.0) - reach)
    }

    pub fn is_free(&self, step: TimedLeg) -> bool {
        let overlaps = |it: &&Passage| it.ground.enter < step.leave && step.enter < it.ground.leave;
        let around = self.around(step.leg.midpoint(), step.leg.length() / 2.0);
        !around.filter(overlaps).any(|it| is_against(it, step.leg))
            && !self.in_same_zone(step.leg, 0.0).any(|it| overlaps(&it))
    }
}

fn is_against(passage: &Passage, leg: Leg) -> bool {
    passage.ground.leg.distance(leg) < passage.separation - EPSILON
}

/// Appends the gaps between these passages, in their order. `busy` is scratch space.
pub fn safe_intervals<'a>(
    passages: impl Iterator<Item = &'a Passage>,
    busy: &mut Vec<(f64, f64)>,
    safe: &mut Vec<SafeInterval>,
) {
    busy.clear();
    passages.for_each(|it| busy.push((it.ground.enter, it.ground.leave)));
    busy.sort_unstable_by(|one, other| one.0.total_cmp(&other.0));
    let mut start = f64::NEG_INFINITY;
    for &(enter, leave) in busy.iter().chain(&[(f64::INFINITY, f64::INFINITY)]) {
        if start < enter {
            safe.push(SafeInterval { start, end: enter });
        }
        start = start.max(leave);
    }
}
