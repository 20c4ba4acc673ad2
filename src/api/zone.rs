//! A site's zones, made in code.

use crate::formats::ZoneEntry;
use crate::world;

/// A named part of a map, and the rule that holds there.
#[derive(Clone, Debug)]
#[must_use]
pub struct Zone(pub(super) ZoneEntry);

/// The rule of a [`Zone`]. A robot *touches* a zone if its disc overlaps the polygon.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ZoneKind {
    /// No robot touches it. One that starts inside drives out.
    Closed,
    /// A robot whose centre is inside never moves against this yaw, in radians.
    OneWay(f64),
    /// No piece ends where its robot touches it, except at that robot's goal.
    NoStopping,
    /// In each segment, one robot's piece may touch it.
    Exclusive,
    /// A fleet sends robots here that must wait, or are idle and in the way.
    Parking,
}

impl Zone {
    /// The polygon's `corners` go round either way, and it may be concave.
    pub fn new(
        name: impl Into<String>,
        kind: ZoneKind,
        corners: impl IntoIterator<Item = [f64; 2]>,
    ) -> Self {
        let kind = match kind {
            ZoneKind::Closed => world::ZoneKind::Closed,
            ZoneKind::OneWay(yaw) => world::ZoneKind::OneWay(yaw),
            ZoneKind::NoStopping => world::ZoneKind::NoStopping,
            ZoneKind::Exclusive => world::ZoneKind::Exclusive,
            ZoneKind::Parking => world::ZoneKind::Parking,
        };
        Self(ZoneEntry::new(name.into(), kind, corners.into_iter()))
    }
}
