//! Cables in doubt: where they may lie, and what can clear the doubt without an operator.

use super::laying::Unlaid;
use super::{CableTracker, Knowledge, Sighting, Watch};
use crate::world::{KeepOut, Leg, Point, Polyline, Tether};

pub(super) struct Doubted {
    pub reason: String,
    pub last_line: Polyline,
    /// The cable as it was last known, for as long as that may prove true.
    pub kept: Option<(Unlaid, Remedy)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Remedy {
    /// A map that the cable fits, provided that its robot keeps to its trail until then.
    Map,
    /// A next pose which shows that the robot never was at this position.
    Pose(Point),
}

impl Doubted {
    /// Only an operator can clear it.
    pub fn for_good(reason: String, last_line: Polyline) -> Self {
        Self {
            reason,
            last_line,
            kept: None,
        }
    }
}

impl CableTracker {
    pub(super) fn put_in_doubt(
        &mut self,
        name: &str,
        mut cable: Unlaid,
        reason: String,
        remedy: Option<Remedy>,
    ) {
        // It has forgotten those in doubt that it lies over. They know if they do not lie over it.
        let is_lower = |it: &(&str, &mut Tether)| !it.1.over.iter().any(|it| it == name);
        (cable.tether.over).extend(self.kept().filter(is_lower).map(|it| it.0.to_owned()));
        let doubted = Doubted {
            reason,
            last_line: cable.tether.line_to(cable.end),
            kept: remedy.map(|it| (cable, it)),
        };
        self.cables.remove(name);
        self.know(name, Knowledge::InDoubt(doubted));
    }

    pub(super) fn doubt_for_good(&mut self, name: &str, reason: String) {
        match (
            self.unlaid(name),
            self.watches.get_mut(name).map(|it| &mut it.knowledge),
        ) {
            (Some(cable), _) => self.put_in_doubt(name, cable, reason, None),
            (None, Some(Knowledge::InDoubt(doubted))) => doubted.kept = None,
            _ => {}
        }
    }

    /// The cables in doubt that may yet be restored.
    pub(super) fn kept(&mut self) -> impl Iterator<Item = (&str, &mut Tether)> {
        self.watches
            .iter_mut()
            .filter_map(|(name, watch)| match &mut watch.knowledge {
                Knowledge::InDoubt(it) => Some((name.as_str(), &mut it.kept.as_mut()?.0.tether)),
                _ => None,
            })
    }

    /// Puts every cable in doubt, with nothing known of it but its anchor.
    pub fn doubt_all(&mut self, reason: &str) {
        for (name, watch) in &mut self.watches {
            let doubted = Doubted::for_good(reason.to_owned(), watch.reel.anchor.into());
            watch.knowledge = Knowledge::InDoubt(doubted);
            self.cables.remove(name);
        }
    }

    /// If this pose shows that the last was an outlier which the cable has followed, takes that back.
    /// The way back need not be the way there, so following this pose too could lose a winding.
    pub fn undo_outlier(&mut self, name: &str, sighting: Sighting) -> bool {
        let leap = self
            .watches
            .get(name)
            .and_then(|it| it.before_leap.as_ref());
        let is_back = leap
            .zip(self.cables.cable(name))
            .is_some_and(|(before, now)| {
                before.seen_at < Some(sighting.measured_at)
                    && before.end.distance(sighting.position)
                        < now.end().distance(sighting.position)
            });
        let Some(before) = is_back.then(|| self.take_before_leap(name)).flatten() else {
            return false;
        };
        let reason =
            "its pose has leapt away and back, so the way that its cable winds is in doubt";
        self.put_in_doubt(name, before.clone(), reason.to_owned(), None);
        self.restore(name, before);
        true
    }

    /// The robot has left its trail. If it has crossed a part of another's that the other may have
    /// driven unseen, nobody knows which of their cables lies on top.
    pub(super) fn check_order(&mut self, name: &str, before: &Unlaid, sighting: Sighting) {
        let (leg, now) = (
            Leg::new(before.end, sighting.position),
            sighting.measured_at,
        );
        let may_have_passed = |(other, watch): &(&String, &Watch)| {
            let Knowledge::Followed { trail, seen_at } = &watch.knowledge else {
                return false;
            };
            let unseen = seen_at.filter(|_| sighting.top_speed > 0.0);
            let metres = unseen.map_or(f64::INFINITY, |it| {
                sighting.top_speed * now.saturating_sub(it).as_secs_f64()
            });
            let (passed, _) = trail.ahead().split_at(metres);
            *other != name && !passed.is_point() && passed.distance_to_leg(leg) <= self.tolerance
        };
        let other = self.watches.iter().find(may_have_passed);
        if let Some((other, _)) = other.filter(|_| self.doubt(name).is_none()) {
            let reason = format!(
                "it was moved across the way of {other}, which may have passed there first"
            );
            self.put_in_doubt(
                name,
                before.clone(),
                reason,
                Some(Remedy::Pose(sighting.position)),
            );
        }
    }

    pub(super) fn take_before_leap(&mut self, name: &str) -> Option<Unlaid> {
        self.watches.get_mut(name)?.before_leap.take()
    }

    /// Says whether a pose has cleared a doubt, or has made it last.
    pub(super) fn weigh_doubt(&mut self, name: &str, sighting: Sighting) -> bool {
        let Some(Watch {
            knowledge: Knowledge::InDoubt(Doubted { kept, .. }),
            radius,
            ..
        }) = self.watches.get_mut(name)
        else {
            return false;
        };
        let is_newer = |it: &&(Unlaid, _)| it.0.seen_at < Some(sighting.measured_at);
        let Some((cable, remedy)) = kept.as_ref().filter(is_newer) else {
            return false;
        };
        let (position, reach) = (sighting.position, radius.max(self.tolerance));
        let is_on_trail = !cable.trail.passes(position, reach).is_empty();
        let was_outlier = match *remedy {
            Remedy::Map if is_on_trail => return false,
            Remedy::Map => false,
            Remedy::Pose(doubted) => {
                let elapsed = cable.seen_at.map(|it| sighting.measured_at - it);
                let travel = elapsed.map_or(0.0, |it| sighting.top_speed * it.as_secs_f64());
                is_on_trail && doubted.distance(position) > travel + reach
            }
        };
        if let Some((cable, _)) = kept.take().filter(|_| was_outlier) {
            self.restore(name, cable);
        }
        true
    }

    /// For a cable in doubt: where it last lay, and from each of its bends to its robot's `position`.
    /// If only its anchor is known, a disc that holds all of its length.
    pub fn doubtful_ground(&self, name: &str, position: Point) -> Option<KeepOut> {
        let Watch {
            knowledge: Knowledge::InDoubt(Doubted { last_line, .. }),
            radius,
            reel,
            ..
        } = self.watches.get(name)?
        else {
            return None;
        };
        let (ground, radius) = match last_line.is_point() {
            true => (reel.anchor.lerp(position, 0.5).into(), reel.length / 2.0),
            false => {
                let (mut ground, bends) = (last_line.clone(), last_line.points().iter());
                ground.extend(bends.flat_map(|&point| [position, point]));
                (ground, *radius)
            }
        };
        Some(KeepOut {
            name: format!("{name}'s cable"),
            radius,
            ground,
        })
    }
}
