//! A site's rules: where robots may go, which way, and how fast. They are no walls, so cables ignore them.

mod masks;
mod rules;
mod zone;

use std::ops::ControlFlow;
use std::sync::Arc;

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

pub use masks::{KeepoutMask, SpeedMask, SpeedScale, SpeedUnit};
pub use rules::SiteRules;
pub use zone::{Zone, ZoneKind};

use super::geometry::{Bounds, EPSILON, Leg, Polyline};

/// The most zones of one site.
pub const MAX_ZONES: usize = 1000;

#[derive(Clone, Debug, Default)]
pub struct Site {
    zones: Vec<Zone>,
    /// The bounds of each active zone, and its index.
    active: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
    pub keepout: Option<Arc<KeepoutMask>>,
    pub speed_mask: Option<Arc<SpeedMask>>,
}

impl Site {
    /// The same masks, with these zones in place of any others. Their names must differ.
    pub fn with_zones(&self, zones: Vec<Zone>) -> Self {
        let active = zones.iter().enumerate().filter(|it| it.1.is_active);
        let entries = active.map(|(index, zone)| {
            let Bounds { min, max } = zone.polygon.bounds();
            GeomWithData::new(Rectangle::from_corners(min.into(), max.into()), index)
        });
        Self {
            active: RTree::bulk_load(entries.collect()),
            zones,
            keepout: self.keepout.clone(),
            speed_mask: self.speed_mask.clone(),
        }
    }

    /// Those that are switched off too.
    pub fn zones(&self) -> &[Zone] {
        &self.zones
    }

    /// Whether there is no zone and no mask.
    pub fn is_empty(&self) -> bool {
        self.zones.is_empty() && self.keepout.is_none() && self.speed_mask.is_none()
    }

    /// Whether any move or stop may be forbidden.
    pub fn restricts(&self) -> bool {
        self.active.size() > 0 || self.keepout.is_some()
    }

    /// Whether a metre costs more in some places than in others.
    pub fn has_costs(&self) -> bool {
        self.speed_mask.is_some() || self.keepout.as_ref().is_some_and(|it| it.has_costs())
    }

    /// Whether such a zone is active.
    pub fn has(&self, kind: ZoneKind) -> bool {
        (self.active.iter()).any(|it| self.zones[it.data].kind == kind)
    }

    pub fn has_one_way(&self) -> bool {
        (self.active.iter()).any(|it| matches!(self.zones[it.data].kind, ZoneKind::OneWay(_)))
    }

    /// The active zones whose bounds are within `reach` of `leg`.
    pub fn near(&self, leg: Leg, reach: f64) -> impl Iterator<Item = &Zone> {
        if self.active.size() == 0 {
            return Vec::new().into_iter();
        }
        let Bounds { min, max } = leg.bounds().grown(reach);
        let envelope = AABB::from_corners(min.into(), max.into());
        // The tree's own iterator is so large that moving it takes longer than the query.
        let mut near = Vec::new();
        let _ = (self.active).locate_in_envelope_intersecting_int(&envelope, |it| {
            near.push(&self.zones[it.data]);
            ControlFlow::<()>::Continue(())
        });
        near.into_iter()
    }

    /// The active zones of one kind that a disc touches on its way along `leg`.
    pub fn touched(&self, kind: ZoneKind, leg: Leg, radius: f64) -> impl Iterator<Item = &Zone> {
        (self.near(leg, radius)).filter(move |it| it.kind == kind && it.touches(leg, radius))
    }

    /// Those of its restrictions that `former` did not have.
    pub fn imposed_since(&self, former: &Self) -> Self {
        let is_new = |it: &&Zone| it.kind != ZoneKind::Parking && !former.zones.contains(it);
        let masks = Self {
            keepout: (self.keepout.clone()).filter(|_| self.keepout != former.keepout),
            ..Self::default()
        };
        masks.with_zones(self.zones.iter().filter(is_new).cloned().collect())
    }

    /// Whether a disc on its way along `path` touches an active zone, or a closed cell of the mask.
    pub fn concerns(&self, path: &Polyline, radius: f64) -> bool {
        self.restricts() && path.legs().any(|leg| self.is_near(leg, radius))
    }

    /// Likewise, along one leg.
    pub fn is_near(&self, leg: Leg, radius: f64) -> bool {
        self.near(leg, radius).any(|it| it.touches(leg, radius))
            || (self.keepout.iter()).any(|it| it.distance(leg, radius) < radius - EPSILON)
    }

    /// How long `path` takes a robot whose nominal speed is `speed`.
    pub fn seconds(&self, path: &Polyline, speed: f64) -> f64 {
        let metres = path.legs().map(|leg| self.slowed_length(leg, speed));
        metres.sum::<f64>() / speed
    }

    /// The metres that such a robot would drive at `speed`, in the time that `leg` takes it.
    pub fn slowed_length(&self, leg: Leg, speed: f64) -> f64 {
        match &self.speed_mask {
            Some(mask) => masks::integrate(leg, |point| mask.slowness(point, speed)),
            None => leg.length(),
        }
    }
}

impl PartialEq for Site {
    fn eq(&self, other: &Self) -> bool {
        (&self.zones, &self.keepout, &self.speed_mask)
            == (&other.zones, &other.keepout, &other.speed_mask)
    }
}

/// Nothing in a site is NaN. This lets an `Arc` that is shared skip the comparison.
impl Eq for Site {}
