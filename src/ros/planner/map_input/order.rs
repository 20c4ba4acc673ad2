//! Which patches a whole map lacks.
//!
//! The two topics can overtake each other, so stamps decide. Where they are not of one clock, or
//! that clock was set back between them, the order of arrival does.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use r2r::builtin_interfaces::msg::Time;

use super::Patch;
use crate::ros::clock::Clock;
use crate::ros::history::{Arrival, OTHER_CLOCK, SLACK};

/// As many as may overtake one whole map.
const MAX_RECENT: usize = 16;
/// How long after one latched message the other may come.
const DISCOVERY: Duration = Duration::from_secs(5);
/// A live map is not on its way for longer than this.
const MAX_DELAY: Duration = Duration::from_secs(30);
/// Stamps this far apart are by two clocks, such as a simulation's and the system's.
const OTHER_ERA: Duration = Duration::from_secs(365 * 86_400);
/// How long a patch that seems outdated waits for `/clock`, which it may have overtaken too.
const CLOCK_PATIENCE: Duration = Duration::from_secs(1);

/// The patches for the newest whole map.
#[derive(Default)]
pub struct Patches {
    map: Option<(Arrival, Clock)>,
    unapplied: Vec<Patch>,
    recent: VecDeque<Patch>,
    /// Those that seem older than the map, and since when.
    doubted: Vec<(Patch, Instant)>,
    has_warned: bool,
}

impl Patches {
    /// A whole map with this stamp has arrived.
    pub fn begin_again(&mut self, stamp: &Time, clock: Clock) {
        self.reconsider();
        let map = Arrival::new(stamp, &clock);
        let previous = self.map.replace((map, clock)).map(|(it, _)| it);
        (self.recent).extend(self.doubted.drain(..).map(|(patch, _)| patch));
        (self.recent).retain(|patch| lacks(map, previous, patch.arrival));
        self.unapplied = self.recent.iter().cloned().collect();
        self.has_warned = false;
    }

    pub fn push(&mut self, patch: Patch) {
        self.reconsider();
        match &self.map {
            Some((map, _)) if has_overtaken(*map, patch.arrival) => {
                self.doubted.push((patch, Instant::now()));
            }
            _ => self.accept(patch),
        }
    }

    pub fn take(&mut self) -> Vec<Patch> {
        self.reconsider();
        std::mem::take(&mut self.unapplied)
    }

    fn accept(&mut self, patch: Patch) {
        while self.recent.len() >= MAX_RECENT {
            self.recent.pop_front();
        }
        self.recent.push_back(patch.clone());
        self.unapplied.push(patch);
    }

    fn reconsider(&mut self) {
        let Some((map, clock)) = self.map.as_ref().filter(|_| !self.doubted.is_empty()) else {
            return;
        };
        let (map, present) = (*map, Arrival::new(&Time::default(), clock));
        for (mut patch, since) in std::mem::take(&mut self.doubted) {
            let time = patch.arrival.time();
            if present.is_set_back_since(patch.arrival) && time <= present.now + OTHER_CLOCK {
                (patch.arrival.now, patch.arrival.heard) = (present.now, present.heard);
                self.accept(patch);
            } else if since.elapsed() < CLOCK_PATIENCE {
                self.doubted.push((patch, since));
            } else if !std::mem::replace(&mut self.has_warned, true) {
                log::warn!(
                    "a message on map_updates is ignored: it is stamped {:.1?} before the map. If \
                     it is newer, check the clocks and use_sim_time",
                    map.time().saturating_sub(time)
                );
            }
        }
    }
}

/// Whether the message that was heard `first` was yet made after the `second`.
fn has_overtaken(first: Arrival, second: Arrival) -> bool {
    let (Some(later), Some(earlier)) = (first.stamp, second.stamp) else {
        return false;
    };
    let now = second.now;
    let is_foreign = |stamp: Duration| stamp > now + OTHER_CLOCK || stamp + OTHER_ERA < now;
    // The steps of another clock cannot be seen, so its stamps count only for a moment.
    let may_have_stepped = is_foreign(earlier) && second.heard.since(first.heard) > DISCOVERY;
    later > earlier
        && later - earlier < OTHER_ERA
        && !second.is_set_back_since(first)
        && !is_ahead_alone(later, earlier, now)
        && !may_have_stepped
}

/// Whether `stamp` lies in the future while `other` does not, so that it is by another clock, or
/// from before a step back.
fn is_ahead_alone(stamp: Duration, other: Duration, now: Duration) -> bool {
    stamp > now + SLACK && other <= now + SLACK
}

/// Whether `map`, which follows the map `previous`, lacks a patch that was heard before it.
fn lacks(map: Arrival, previous: Option<Arrival>, patch: Arrival) -> bool {
    let is_from_before_step = (map.stamp.zip(patch.stamp))
        .is_some_and(|(map_stamp, stamp)| is_ahead_alone(map_stamp, stamp, map.now));
    let Some(previous) = previous else {
        // Both may have been latched long ago, and a map without a stamp is older than any patch.
        let is_only_stamped = map.stamp.is_none() && patch.stamp.is_some();
        return is_from_before_step || is_only_stamped || has_overtaken(patch, map);
    };
    let has_stepped = patch.is_set_back_since(previous);
    if is_from_before_step {
        return has_stepped && map.heard.since(patch.heard) < OTHER_CLOCK;
    }
    // A map may show a step back before `/clock` does.
    let shows_step = (!has_stepped && map.stamp <= previous.stamp && previous.stamp <= patch.stamp)
        || patch.time() > map.time() + MAX_DELAY;
    !shows_step && has_overtaken(patch, map)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ros::convert;

    /// Plays events such as `c500 m499 p501`: a time on `/clock`, and the stamp of a map or a
    /// patch. Returns the stamps of the patches that lie on the last map.
    fn applied(events: &str) -> Vec<f64> {
        let (clock, mut patches, mut applied) = (Clock::new(true), Patches::default(), Vec::new());
        for event in events.split(' ') {
            let (kind, seconds) = event.split_at(1);
            let stamp = convert::stamp(Duration::from_secs_f64(seconds.parse().unwrap()));
            match kind {
                "c" => clock.set(&stamp),
                "p" => patches.push(Patch::empty(Arrival::new(&stamp, &clock))),
                _ => {
                    patches.begin_again(&stamp, clock.clone());
                    applied.clear();
                }
            }
            applied.extend(patches.take());
        }
        let seconds = |patch: &Patch| patch.arrival.stamp.unwrap_or_default().as_secs_f64();
        applied.iter().map(seconds).collect()
    }

    #[track_caller]
    fn check(cases: &[(&str, &[f64])]) {
        for (events, stamps) in cases {
            assert_eq!(applied(events), *stamps, "{events}");
        }
    }

    #[test]
    fn stamps_say_which_patches_a_whole_map_lacks() {
        check(&[
            ("c8 p4 p6 m5 p3 p0 p7", &[6.0, 0.0, 7.0]),
            ("p4 p6 m5 p3 p0 p7", &[6.0, 0.0, 7.0]),
            ("m500 c500 p499", &[]),
            ("c900 p800 m100", &[800.0]),
            ("c500 m490 p499 p500 m499.5", &[500.0]),
            ("c500 m500 c600 p499", &[]),
            ("c500 m490 p499 m490", &[]),
            ("c500 m0 p499 m0", &[]),
        ]);
    }

    #[test]
    fn a_stamp_from_before_a_step_back_shuts_no_patch_out() {
        check(&[
            ("c500 m500 c1 p1", &[1.0]),
            ("c500 m500 c499 p499", &[499.0]),
            ("c5 m5 c1 c6 p4.5", &[4.5]),
            ("c500 m500 p1 c1", &[1.0]),
            ("c500 m500 p1 c1 p2", &[1.0, 2.0]),
            ("c500 m500 p499 c1", &[]),
            ("c500 c1 m500 p1", &[1.0]),
            ("c1 p1 m500", &[1.0]),
            ("c500 m490 c1 p1 m500", &[1.0]),
            ("c500 m500 c2 p2 m1.5", &[2.0]),
            ("c500 m500 p2 m1.5 c2", &[2.0]),
        ]);
    }

    #[test]
    fn a_map_from_after_a_step_back_replaces_the_patches_from_before() {
        check(&[
            ("c500 m0.5 p500 c1 m1", &[]),
            ("c5 m0.5 p5 c1 c6 m4", &[]),
            ("c500 m0.5 p500 m1 c1", &[]),
            ("c5 m4 p5 m1 c1", &[]),
            ("c500 p500 c1 m1", &[]),
            ("c500 m0.5 c1 p500 m1", &[]),
        ]);
    }

    #[test]
    fn between_two_clocks_the_order_of_arrival_decides() {
        check(&[
            ("c5 m1700000000 p5", &[5.0]),
            ("c5 m1700000000 p5 m1700000001", &[]),
            ("c1700000000 m1700000000 p5", &[5.0]),
            ("c5 m4 p1700000000 m5", &[]),
            ("c5 m900 p899", &[]),
            ("c5 m900 c15 p800", &[800.0]),
            ("c1700000000 m500 c1700000010 p1", &[1.0]),
        ]);
    }
}
