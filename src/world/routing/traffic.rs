//! The ground that other robots use, and when.

use rustc_hash::FxHashMap;

use super::passage::{LONGEST_PASSAGE, Passage, Span, TimedLeg};
use crate::world::geometry::{Leg, Point};
use crate::world::roadmap::PointGrid;
use crate::world::site::{SiteRules, ZoneKind};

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
    midpoints: PointGrid,
    widest_separation: f64,
    /// The passages that last for ever.
    pub staying: Vec<&'a Passage>,
    /// The steps that need each exclusive zone, by its name.
    in_zones: FxHashMap<&'a str, Vec<Passage>>,
}

impl<'a> Traffic<'a> {
    pub fn new(passages: &'a [Passage], rules: &'a SiteRules<'a>) -> Self {
        let (mut in_zones, mut staying) = (FxHashMap::<_, Vec<_>>::default(), Vec::new());
        let has_zones = rules.site.has(ZoneKind::Exclusive);
        let (mut midpoints, mut widest_separation) = (Vec::with_capacity(passages.len()), 0.0f64);
        for passage in passages {
            midpoints.push(passage.ground.leg.midpoint());
            widest_separation = widest_separation.max(passage.separation);
            if passage.is_for_good() {
                staying.push(passage);
            }
            if has_zones && let Some(reach) = passage.exclusive_reach {
                for step in passage.steps() {
                    for zone in (rules.site).touched(ZoneKind::Exclusive, step.ground.leg, reach) {
                        in_zones.entry(zone.name.as_str()).or_default().push(step);
                    }
                }
            }
        }
        Self {
            rules,
            passages,
            midpoints: PointGrid::new(&midpoints),
            widest_separation,
            staying,
            in_zones,
        }
    }

    /// All passages that may be too near a point within `reach` of this one.
    pub fn around(&self, point: Point, reach: f64) -> impl Iterator<Item = &'a Passage> {
        let reach = reach + self.widest_separation + LONGEST_PASSAGE / 2.0;
        (self.midpoints.near(point, reach)).map(|(index, _)| &self.passages[index as usize])
    }

    /// The steps in the exclusive zones that the robot needs within so many `more` metres of `leg`.
    fn in_same_zone(&self, leg: Leg, more: f64) -> impl Iterator<Item = Passage> {
        let reach = self.rules.exclusive_reach + more;
        let zones = (!self.in_zones.is_empty())
            .then(|| self.rules.site.touched(ZoneKind::Exclusive, leg, reach));
        let lists = zones
            .into_iter()
            .flatten()
            .filter_map(|it| self.in_zones.get(it.name.as_str()));
        lists.flatten().copied()
    }

    /// The steps that are too near `leg`, or share an exclusive zone with it.
    pub fn against(&self, leg: Leg) -> impl Iterator<Item = Passage> {
        let around = self.around(leg.midpoint(), leg.length() / 2.0);
        let steps = around
            .filter(move |it| it.blocks(leg))
            .flat_map(|it| it.steps());
        (steps.filter(move |it| it.blocks(leg))).chain(self.in_same_zone(leg, 0.0))
    }

    /// The steps that may share an exclusive zone with a move of up to `length` from `point`.
    pub fn in_zone_of_moves(&self, point: Point, length: f64) -> impl Iterator<Item = Passage> {
        let reach = self.rules.exclusive_reach;
        self.in_same_zone(point.into(), reach.hypot(length / 2.0) - reach)
    }

    pub fn is_free(&self, TimedLeg { leg, enter, leave }: TimedLeg) -> bool {
        let mut around = self.around(leg.midpoint(), leg.length() / 2.0);
        let blocks = |it: &Passage| it.ground.is_in_use_between(enter, leave) && it.blocks(leg);
        !around.any(|it| blocks(it) && it.steps().any(|step| blocks(&step)))
            && !(self.in_same_zone(leg, 0.0)).any(|it| it.ground.is_in_use_between(enter, leave))
    }
}

/// Appends the gaps between these spans, in their order. `busy` is scratch space.
pub fn safe_intervals(
    spans: impl Iterator<Item = Span>,
    busy: &mut Vec<Span>,
    safe: &mut Vec<SafeInterval>,
) {
    busy.clear();
    spans.for_each(|it| busy.push(it));
    busy.sort_unstable_by(|one, other| one.0.total_cmp(&other.0));
    let mut start = f64::NEG_INFINITY;
    for &(enter, leave) in busy.iter().chain(&[(f64::INFINITY, f64::INFINITY)]) {
        if start < enter {
            safe.push(SafeInterval { start, end: enter });
        }
        start = start.max(leave);
    }
}
