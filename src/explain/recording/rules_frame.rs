//! A site's rules in force at one moment, or what has changed of them since the moment before.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::map_frame::MapFrame;
use crate::world::{OccupancyGrid, Point, Polygon, Site, SpeedUnit, Zone, ZoneKind};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RulesFrame {
    /// By name. `None` is a zone that is no longer active.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub zones: BTreeMap<String, Option<ZoneFrame>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub keepout: Option<MapFrame>,
    /// Its values are the limits, in `speed_unit`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub speed_mask: Option<MapFrame>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub speed_unit: Option<LimitUnit>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ZoneFrame {
    #[serde(flatten, with = "Kind")]
    kind: ZoneKind,
    polygon: Vec<[f64; 2]>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "ZoneKind", rename_all = "snake_case")]
#[serde(tag = "type", content = "direction")]
enum Kind {
    Closed,
    OneWay(f64),
    NoStopping,
    Exclusive,
    Parking,
}

/// Small enough for limits to be whole numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum LimitUnit {
    #[serde(rename = "%")]
    Percent,
    #[serde(rename = "cm/s")]
    CentimetresPerSecond,
}

impl RulesFrame {
    pub fn of(site: &Site) -> Self {
        let active = site.zones().iter().filter(|it| it.is_active);
        let zones = active.map(|it| (it.name.clone(), Some(ZoneFrame::of(it))));
        let cost = |cell: i8| {
            (1..=OccupancyGrid::OCCUPIED)
                .contains(&cell)
                .then_some(cell as u32)
        };
        let speed_mask = site.speed_mask.as_ref().map(|mask| {
            let (unit, factor) = match mask.scale.unit {
                SpeedUnit::Percent => (LimitUnit::Percent, 1.0),
                SpeedUnit::MetresPerSecond => (LimitUnit::CentimetresPerSecond, 100.0),
            };
            let limit = |cell| Some((factor * mask.scale.limit(cell)?).round() as u32);
            (MapFrame::of_mask(&mask.grid, limit), unit)
        });
        let (speed_mask, speed_unit) = speed_mask.unzip();
        Self {
            zones: zones.collect(),
            keepout: (site.keepout.as_ref()).map(|it| MapFrame::of_mask(it.grid(), cost)),
            speed_mask,
            speed_unit,
        }
    }

    /// The same without the zones.
    pub fn masks(&self) -> Self {
        Self {
            zones: BTreeMap::new(),
            keepout: self.keepout.clone(),
            speed_mask: self.speed_mask.clone(),
            speed_unit: self.speed_unit,
        }
    }

    /// Only a whole frame can say that a mask has gone.
    pub(super) fn lacks_a_mask_of(&self, known: &Self) -> bool {
        self.keepout.is_none() && known.keepout.is_some()
            || self.speed_mask.is_none() && known.speed_mask.is_some()
    }

    pub(super) fn since(mut self, known: &Self) -> Self {
        for name in known.zones.keys() {
            self.zones.entry(name.clone()).or_default();
        }
        (self.zones).retain(|name, zone| zone != known.zones.get(name).unwrap_or(&None));
        Self {
            zones: self.zones,
            keepout: self.keepout.and_then(|it| it.since(known.keepout.as_ref())),
            speed_mask: (self.speed_mask).and_then(|it| it.since(known.speed_mask.as_ref())),
            speed_unit: self.speed_unit.filter(|&it| known.speed_unit != Some(it)),
        }
    }

    pub fn absorb(&mut self, next: Self) {
        self.zones.extend(next.zones);
        MapFrame::absorb(&mut self.keepout, next.keepout);
        MapFrame::absorb(&mut self.speed_mask, next.speed_mask);
        self.speed_unit = next.speed_unit.or(self.speed_unit);
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// How many zones and rows it holds.
    pub(super) fn changes(&self) -> usize {
        let masks = self.keepout.iter().chain(&self.speed_mask);
        self.zones.len() + masks.map(|it| it.rows.len()).sum::<usize>()
    }
}

impl ZoneFrame {
    fn of(zone: &Zone) -> Self {
        Self {
            kind: zone.kind,
            polygon: zone.polygon.corners().iter().map(|&it| it.into()).collect(),
        }
    }

    /// `None` if the record is damaged.
    pub fn to_zone(&self, name: &str) -> Option<Zone> {
        let corners = self.polygon.iter().copied().map(Point::from);
        Some(Zone {
            name: name.into(),
            kind: self.kind,
            polygon: Polygon::new(corners.collect()).ok()?,
            is_active: true,
        })
    }
}
