//! The ground that other robots use, and when.

use rustc_hash::FxHashMap;

use super::passage::{Passage, TimedLeg};
use super::passage_index::PassageIndex;
use crate::world::geometry::{Leg, Point};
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
    pub index: PassageIndex<'a>,
    /// The passages that last for ever.
    pub staying: Vec<&'a Passage>,
    /// The passages that need each exclusive zone, by its name.
    in_zones: FxHashMap<&'a str, Vec<&'a Passage>>,
}

impl<'a> Traffic<'a> {
    pub fn new(passages: &'a [Passage], rules: &'a SiteRules<'a>) -> Self {
        let (mut in_zones, mut staying) = (FxHashMap::<_, Vec<_>>::default(), Vec::new());
        let has_zones = rules.site.has(ZoneKind::Exclusive);
        for passage in passages {
            if passage.is_for_good() {
                staying.push(passage);
            }
            if has_zones && let Some(reach) = passage.exclusive_reach {
                for zone in (rules.site).touched(ZoneKind::Exclusive, passage.ground.leg, reach) {
                    in_zones
                        .entry(zone.name.as_str())
                        .or_default()
                        .push(passage);
                }
            }
        }
        Self {
            rules,
            index: PassageIndex::new(passages),
            staying,
            in_zones,
        }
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
        let around = self.index.around(leg.midpoint(), leg.length() / 2.0);
        (around.filter(move |it| it.blocks(leg))).chain(self.in_same_zone(leg, 0.0))
    }

    /// The passages that may share an exclusive zone with a move of up to `length` from `point`.
    pub fn in_zone_of_moves(&self, point: Point, length: f64) -> impl Iterator<Item = &'a Passage> {
        let reach = self.rules.exclusive_reach;
        self.in_same_zone(point.into(), reach.hypot(length / 2.0) - reach)
    }

    pub fn is_free(&self, TimedLeg { leg, enter, leave }: TimedLeg) -> bool {
        let mut around =
            (self.index).around_between(leg.midpoint(), leg.length() / 2.0, [enter, leave]);
        !around.any(|it| it.blocks(leg))
            && !(self.in_same_zone(leg, 0.0)).any(|it| it.is_in_use_between(enter, leave))
    }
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
