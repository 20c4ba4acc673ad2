//! The cables as the record keeps them, and as the operator sees them.

use std::collections::BTreeMap;

use super::doubt::{Doubted, Remedy};
use super::laying::Unlaid;
use super::{CableTracker, Knowledge, Watch};
use crate::fleet::cables::trail::Trail;
use crate::world::{Polyline, Tether, Triangle};

/// One cable, for the operator.
#[derive(Clone, Debug, PartialEq)]
pub struct CableStatus {
    pub name: String,
    pub tether: Tether,
    /// From the anchor to the robot; in doubt, as it last lay.
    pub line: Polyline,
    /// The ground that it has yet to sweep, on the piece that its robot was released.
    pub swept: Vec<Triangle>,
    pub doubt: Option<String>,
}

/// How a cable lay, and where its robot may have gone since.
#[derive(Clone, Debug, PartialEq)]
pub struct RememberedCable {
    pub tether: Tether,
    /// From the cable's end over the rest of the piece that its robot was released.
    pub ahead: Polyline,
    /// Why it is in doubt, if it is.
    pub doubt: Option<String>,
}

impl CableTracker {
    /// Takes a cable over from the record.
    pub fn recall(&mut self, name: &str, cable: &RememberedCable) {
        let (tether, end) = (cable.tether.clone(), cable.ahead.start());
        let knowledge = match cable.doubt.clone() {
            Some(reason) => Knowledge::InDoubt(Doubted::for_good(reason, tether.line_to(end))),
            None => Knowledge::Recalled(Unlaid {
                tether,
                end,
                trail: Trail::new(cable.ahead.clone()),
                seen_at: None,
            }),
        };
        self.know(name, knowledge);
        self.check_anchor(name, &cable.tether, end);
    }

    /// Each cable that is followed or in doubt.
    pub fn statuses(&self) -> Vec<CableStatus> {
        let status = |(name, cable): (String, RememberedCable)| CableStatus {
            line: cable.tether.line_to(cable.ahead.start()),
            swept: self.sweep(&name, &cable.ahead),
            tether: cable.tether,
            doubt: self.doubt(&name).map(str::to_owned),
            name,
        };
        self.remember().into_iter().map(status).collect()
    }

    /// A doubt that the right map would clear is left out, so that a successor tries its own map.
    pub fn remember(&self) -> BTreeMap<String, RememberedCable> {
        let remember = |(name, watch): (&String, &Watch)| {
            let cable = match &watch.knowledge {
                Knowledge::InDoubt(Doubted {
                    kept: Some((cable, Remedy::Map)),
                    ..
                }) => cable.clone().into(),
                Knowledge::InDoubt(Doubted {
                    reason, last_line, ..
                }) => {
                    let points = last_line.points();
                    let bends = points.get(1..points.len() - 1).unwrap_or_default();
                    RememberedCable {
                        tether: watch.reel.tether(bends.to_vec(), Vec::new()),
                        ahead: last_line.end().into(),
                        doubt: Some(reason.clone()),
                    }
                }
                _ => self.unlaid(name)?.into(),
            };
            Some((name.clone(), cable))
        };
        self.watches.iter().filter_map(remember).collect()
    }
}

impl From<Unlaid> for RememberedCable {
    fn from(cable: Unlaid) -> Self {
        Self {
            ahead: Polyline::through(cable.end, cable.trail.ahead().points()[1..].to_vec()),
            tether: cable.tether,
            doubt: None,
        }
    }
}
