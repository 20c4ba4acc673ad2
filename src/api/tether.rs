//! A robot's cable, as the library's users state and read it.

use super::Error;
use crate::basics::printable;
use crate::world::{self, Cables, Mission, Point};

/// A cable that a reel keeps taut between a fixed anchor and a robot's centre, and how it lies.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tether {
    /// Where it is fixed, as `[x, y]`.
    pub anchor: [f64; 2],
    /// The metres that the reel holds.
    pub length: f64,
    /// Points that it passes between the anchor and the robot. It is pulled taut from there.
    pub via: Vec<[f64; 2]>,
    /// The robots whose cables it lies over.
    pub over: Vec<String>,
}

impl Tether {
    /// A cable that runs straight from its anchor to its robot, and crosses no other.
    pub fn new(anchor: [f64; 2], length: f64) -> Self {
        Self {
            anchor,
            length,
            via: Vec::new(),
            over: Vec::new(),
        }
    }

    pub(super) fn of(tether: &world::Tether) -> Self {
        Self {
            via: tether.via.iter().map(|&point| point.into()).collect(),
            over: tether.over.clone(),
            ..Self::new(tether.anchor.into(), tether.length)
        }
    }

    pub(super) fn into_world(self) -> world::Tether {
        world::Tether {
            anchor: self.anchor.into(),
            length: self.length,
            via: self.via.into_iter().map(Point::from).collect(),
            over: self.over,
        }
    }
}

/// The cables at the start of a problem, if they can lie as it states.
pub(super) fn stated_cables(map: &world::Map, mission: &Mission) -> Result<Cables, Error> {
    Cables::of_mission(map, mission)
        .and_then(|cables| cables.check_as_stated(mission).map(|()| cables))
        .map_err(|(robot, error)| Error::BadInput(printable(format!("{robot}: {error}"))))
}
