//! A named part of the floor, and the rule that holds there.

use crate::world::geometry::{EPSILON, Leg, Point, Polygon};

/// A move that is less than so many radians off straight across a one-way zone counts as across.
const ACROSS: f64 = 1e-3;

#[derive(Clone, Debug, PartialEq)]
pub struct Zone {
    pub name: String,
    pub kind: ZoneKind,
    pub polygon: Polygon,
    pub is_active: bool,
}

/// A robot *touches* a zone if its disc overlaps the polygon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ZoneKind {
    /// No robot touches it. One that is caught inside drives out.
    Closed,
    /// A robot whose centre is inside never moves against this yaw.
    OneWay(f64),
    /// No piece ends where its robot touches it, except at that robot's goal.
    NoStopping,
    /// No robot enters while another touches it.
    Exclusive,
    /// Robots that wait, or are idle and in the way, are sent here.
    Parking,
}

impl ZoneKind {
    /// As site files spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Closed => "closed",
            Self::OneWay(_) => "one_way",
            Self::NoStopping => "no_stopping",
            Self::Exclusive => "exclusive",
            Self::Parking => "parking",
        }
    }
}

impl Zone {
    /// Such as "the one-way zone aisle3".
    pub fn describe(&self) -> String {
        let kind = self.kind.name().replace('_', "-");
        format!("the {kind} zone {}", self.name)
    }

    /// Whether a disc overlaps the polygon anywhere on its way along `leg`.
    pub fn touches(&self, leg: Leg, radius: f64) -> bool {
        self.polygon.is_within(leg, radius - EPSILON)
    }

    /// Whether this is a one-way zone, and `leg` goes the wrong way in it.
    pub fn opposes(&self, leg: Leg) -> bool {
        let is_against = |yaw| Point::towards(yaw).dot(leg.to - leg.from) < -ACROSS * leg.length();
        matches!(self.kind, ZoneKind::OneWay(yaw) if is_against(yaw))
            && self.polygon.is_within(leg, EPSILON)
    }
}
