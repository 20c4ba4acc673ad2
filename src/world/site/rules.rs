//! A site's rules as they hold for one robot.

use std::sync::Arc;

use super::masks::{KeepoutMask, integrate};
use super::{Site, Zone, ZoneKind};
use crate::world::geometry::{EPSILON, Leg, Point, Polyline};

/// A way out is looked at every so many metres.
const EXIT_STEP: f64 = 0.005;
/// A robot that overlaps by less than so many metres has all but left, and may only get further out.
const ALL_BUT_OUT: f64 = 0.02;

#[derive(Clone, Debug)]
pub struct SiteRules<'a> {
    pub site: &'a Arc<Site>,
    pub radius: f64,
    /// A robot whose centre is nearer than this to an exclusive zone has that to itself.
    pub exclusive_reach: f64,
    /// The robot's nominal speed.
    pub speed: f64,
    /// Exclusive zones that others have, and that are closed to this robot.
    pub taken: Vec<&'a Zone>,
}

/// Ground that a robot may leave, and not enter.
#[derive(Clone, Copy)]
enum Barred<'a> {
    Zone(&'a Zone, f64),
    Mask(&'a KeepoutMask, f64),
}

impl<'a> SiteRules<'a> {
    /// Whether the robot may drive `leg`, and touches no closed ground on it.
    pub fn permits(&self, leg: Leg) -> bool {
        !self.site.restricts() || self.barred(leg).next().is_none() && self.opposed(leg).is_none()
    }

    /// Likewise, but the robot may be on its way out of closed ground.
    pub fn tolerates(&self, leg: Leg) -> bool {
        !self.site.restricts() || self.breach(leg).is_none()
    }

    /// In words, the rule that does not [tolerate](Self::tolerates) `leg`.
    pub fn breach(&self, leg: Leg) -> Option<String> {
        let entered = self.barred(leg).find(|it| it.is_entered(leg, self.radius));
        (entered.map(Barred::describe)).or_else(|| self.opposed(leg).map(Zone::describe))
    }

    /// In words, the closed ground that the robot touches on `leg`.
    pub fn closure(&self, leg: Leg) -> Option<String> {
        self.barred(leg).next().map(Barred::describe)
    }

    pub fn is_closed(&self, point: Point) -> bool {
        self.barred(point.into()).next().is_some()
    }

    /// The one-way zone in which `leg` goes the wrong way.
    pub fn opposed(&self, leg: Leg) -> Option<&'a Zone> {
        self.site.near(leg, EPSILON).find(|it| it.opposes(leg))
    }

    /// The no-stopping zone that the robot touches on `leg`.
    pub fn no_stopping(&self, leg: Leg) -> Option<&'a Zone> {
        (self.site.touched(ZoneKind::NoStopping, leg, self.radius)).next()
    }

    pub fn may_stop(&self, point: Point) -> bool {
        !self.site.restricts() || self.no_stopping(point.into()).is_none()
    }

    /// Whether the robot may wait at `point` for as long as it takes.
    pub fn may_wait(&self, point: Point) -> bool {
        let forbids = |zone: &Zone| match zone.kind {
            ZoneKind::Parking => false,
            ZoneKind::OneWay(_) => zone.polygon.contains(point) && !self.is_parked(point),
            ZoneKind::Exclusive => zone.touches(point.into(), self.exclusive_reach),
            ZoneKind::Closed | ZoneKind::NoStopping => zone.touches(point.into(), self.radius),
        };
        !self
            .site
            .near(point.into(), self.exclusive_reach)
            .any(forbids)
            && !self.is_closed(point)
    }

    /// Whether the robot's disc is inside a parking zone.
    pub fn is_parked(&self, point: Point) -> bool {
        let mut zones = self
            .site
            .touched(ZoneKind::Parking, point.into(), self.radius);
        zones.any(|it| it.polygon.depth(point) >= self.radius)
    }

    /// The exclusive zones that the robot must have to itself on `leg`.
    pub fn exclusive(&self, leg: Leg) -> impl Iterator<Item = &'a Zone> + use<'a> {
        (self.site).touched(ZoneKind::Exclusive, leg, self.exclusive_reach)
    }

    /// Whether the robot must have this exclusive zone to itself on `path`.
    pub fn needs(&self, zone: &Zone, path: &Polyline) -> bool {
        path.legs()
            .any(|leg| zone.touches(leg, self.exclusive_reach))
    }

    /// The exclusive zones that the robot drives into on `leg`, rather than within or out of.
    pub fn entered(&self, leg: Leg) -> impl Iterator<Item = &'a Zone> + use<'a> {
        let (reach, radius) = (self.exclusive_reach, self.radius);
        (self.exclusive(leg)).filter(move |it| Barred::Zone(it, reach).is_entered(leg, radius))
    }

    /// Whether the robot would need an exclusive zone on `leg`, but at neither of its ends.
    pub fn grazes_exclusive(&self, leg: Leg) -> bool {
        let is_needed_at = |zone: &Zone, end: Point| zone.touches(end.into(), self.exclusive_reach);
        (self.exclusive(leg)).any(|it| !is_needed_at(it, leg.from) && !is_needed_at(it, leg.to))
    }

    /// An exclusive zone that the robot drives into on `leg`, and that `other` needs on `ground`.
    pub fn intrusion(&self, leg: Leg, other: &Self, ground: &Polyline) -> Option<&'a Zone> {
        let (reach, radius) = (self.exclusive_reach, self.radius);
        let mut needed = self.exclusive(leg).filter(|it| other.needs(it, ground));
        needed.find(|it| Barred::Zone(it, reach).is_entered(leg, radius))
    }

    /// An exclusive zone that the robot needs on `leg`, and `other` on `theirs`.
    pub fn contention(&self, leg: Leg, other: &Self, theirs: Leg) -> Option<&'a Zone> {
        (self.exclusive(leg)).find(|it| it.touches(theirs, other.exclusive_reach))
    }

    /// How many times as long a metre takes at `point`.
    pub fn slowness(&self, point: Point) -> f64 {
        (self.site.speed_mask.as_ref()).map_or(1.0, |it| it.slowness(point, self.speed))
    }

    /// How many metres one counts as at `point`, for its time and for ground to avoid.
    pub fn weight(&self, point: Point) -> f64 {
        let mask = self.site.keepout.as_ref().filter(|it| it.has_costs());
        self.slowness(point) * mask.map_or(1.0, |it| it.avoidance(point))
    }

    /// The length of `leg`, as [weighted](Self::weight).
    pub fn cost(&self, leg: Leg) -> f64 {
        match self.site.has_costs() {
            true => integrate(leg, |point| self.weight(point)),
            false => leg.length(),
        }
    }

    pub fn path_cost(&self, path: &Polyline) -> f64 {
        path.legs().map(|it| self.cost(it)).sum()
    }

    /// Whether `chord` costs little more than the legs that it would replace.
    pub fn is_no_dearer(&self, chord: Leg, legs: impl Iterator<Item = Leg>) -> bool {
        !self.site.has_costs()
            || self.cost(chord) <= 1.01 * legs.map(|it| self.cost(it)).sum::<f64>()
    }

    fn barred(&self, leg: Leg) -> impl Iterator<Item = Barred<'a>> {
        let (radius, reach) = (self.radius, self.exclusive_reach);
        let closed = self.site.touched(ZoneKind::Closed, leg, radius);
        let taken = self.taken.iter().filter(move |it| it.touches(leg, reach));
        let mask = self.site.keepout.iter();
        let mask = mask.filter(move |it| it.distance(leg, radius) < radius - EPSILON);
        (closed.map(move |it| Barred::Zone(it, radius)))
            .chain(taken.map(move |it| Barred::Zone(it, reach)))
            .chain(mask.map(move |it| Barred::Mask(it, radius)))
    }
}

impl Barred<'_> {
    /// Whether a robot that touches it somewhere on `leg` does more than stay in it, or leave.
    fn is_entered(self, leg: Leg, radius: f64) -> bool {
        let (Self::Zone(_, reach) | Self::Mask(_, reach)) = self;
        let gap = |point: Point| match self {
            Self::Zone(zone, _) => (-zone.polygon.depth(point)).clamp(0.0, reach),
            Self::Mask(mask, _) => mask.distance(point.into(), reach),
        };
        let (length, all_but_out) = (leg.length(), radius - ALL_BUT_OUT.min(radius / 2.0));
        let (mut along, mut here) = (0.0, gap(leg.from));
        let mut widest = here;
        if widest >= reach - EPSILON {
            return true;
        }
        while along < length {
            // The gap grows no faster than the robot moves.
            along = length.min(along + EXIT_STEP.max(all_but_out - here));
            here = gap(leg.from.lerp(leg.to, along / length));
            widest = widest.max(here);
            if widest > all_but_out && here < widest - EPSILON / 10.0 {
                return true;
            }
        }
        false
    }

    fn describe(self) -> String {
        match self {
            Self::Zone(zone, _) => zone.describe(),
            Self::Mask(..) => "the keep-out mask".into(),
        }
    }
}
