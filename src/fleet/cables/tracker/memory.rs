//! The cables as the record keeps them, and as the operator sees them.

use std::collections::BTreeMap;

use super::{CableTracker, Knowledge, Watch};
use crate::world::{Cable, Point, Polyline, Tether, Triangle};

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
    /// Takes a cable over from the record, unless its anchor has changed.
    pub fn recall(&mut self, name: &str, cable: &RememberedCable) {
        let RememberedCable {
            tether,
            ahead,
            doubt,
        } = cable.clone();
        if let Some(watch) = self
            .watches
            .get_mut(name)
            .filter(|it| it.reel.anchor == tether.anchor)
        {
            watch.knowledge = match doubt {
                Some(reason) => Knowledge::InDoubt {
                    reason,
                    last_line: line(&tether, ahead.start()),
                },
                None => Knowledge::Recalled(tether, ahead),
            };
        }
    }

    /// Puts every cable in doubt, with nothing known of it but its anchor.
    pub fn doubt_all(&mut self, reason: &str) {
        for (name, watch) in &mut self.watches {
            watch.knowledge = Knowledge::InDoubt {
                reason: reason.to_owned(),
                last_line: watch.reel.anchor.into(),
            };
            self.cables.remove(name);
        }
    }

    /// Each cable that is followed or in doubt.
    pub fn statuses(&self) -> Vec<CableStatus> {
        let status = |(name, cable): (String, RememberedCable)| CableStatus {
            line: line(&cable.tether, cable.ahead.start()),
            swept: self.sweep(&name, &cable.ahead),
            tether: cable.tether,
            doubt: cable.doubt,
            name,
        };
        self.remember().into_iter().map(status).collect()
    }

    pub fn remember(&self) -> BTreeMap<String, RememberedCable> {
        let remember = |(name, watch): (&String, &Watch)| {
            let (tether, ahead, doubt) = match &watch.knowledge {
                Knowledge::Unseen => return None,
                Knowledge::Recalled(tether, ahead) => (tether.clone(), ahead.clone(), None),
                Knowledge::Followed { trail, .. } => {
                    let ahead = Polyline::through(
                        self.cables.cable(name).map(Cable::end)?,
                        trail.ahead().points()[1..].to_vec(),
                    );
                    (self.cables.tether(name)?, ahead, None)
                }
                Knowledge::InDoubt { reason, last_line } => {
                    let bends = last_line
                        .points()
                        .get(1..last_line.points().len() - 1)
                        .unwrap_or_default();
                    (
                        watch.reel.tether(bends.to_vec(), Vec::new()),
                        last_line.end().into(),
                        Some(reason.clone()),
                    )
                }
            };
            Some((
                name.clone(),
                RememberedCable {
                    tether,
                    ahead,
                    doubt,
                },
            ))
        };
        self.watches.iter().filter_map(remember).collect()
    }
}

/// From the anchor, round the bends, to `end`.
pub(super) fn line(tether: &Tether, end: Point) -> Polyline {
    Polyline::through(tether.anchor, tether.via.iter().copied().chain([end]))
}
