//! Stamped values, ordered and dated by their stamps as tf2 does it.

use std::collections::VecDeque;
use std::time::Duration;

use r2r::builtin_interfaces::msg::Time;

use super::clock::{Clock, Moment};
use super::convert;

/// A stamp further than this from now was more likely made by another clock than delayed.
pub const OTHER_CLOCK: Duration = Duration::from_secs(2);
/// By this much, two readings of one clock may differ.
pub const SLACK: Duration = Duration::from_millis(100);
/// Enough to reach back from a transform that is dated ahead.
const SPAN: Duration = Duration::from_secs(3);
const MAX_SAMPLES: usize = 500;

/// A stamp, and what the clocks read when it arrived.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    /// `None` if it was zero.
    pub stamp: Option<Duration>,
    pub now: Duration,
    pub heard: Moment,
}

impl Arrival {
    pub fn new(stamp: &Time, clock: &Clock) -> Self {
        Self {
            stamp: Some(convert::read_stamp(stamp)).filter(|it| !it.is_zero()),
            now: clock.now(),
            heard: clock.elapsed().into(),
        }
    }

    /// The ROS time that it speaks of.
    pub fn time(&self) -> Duration {
        self.stamp.unwrap_or(self.now)
    }

    pub fn lag(&self) -> Duration {
        self.now.saturating_sub(self.time())
    }

    pub fn lead(&self) -> Duration {
        self.time().saturating_sub(self.now)
    }

    /// Nothing is measured after it has been heard, whatever its stamp says.
    pub fn measured(&self) -> Moment {
        self.heard - self.lag()
    }

    /// Whether ROS time has stepped back since `earlier`, even if it has caught up again.
    pub fn is_set_back_since(&self, earlier: Self) -> bool {
        self.now + SLACK < earlier.now + self.heard.since(earlier.heard)
    }
}

/// The last few seconds of a value. Never empty.
pub struct History<T> {
    older: VecDeque<(Duration, T)>,
    newest: (Arrival, T),
    /// The clock was set back, and the stamps have yet to follow.
    awaits_step: bool,
}

impl<T: Clone> History<T> {
    pub fn new(arrival: Arrival, value: T) -> Self {
        Self {
            older: VecDeque::new(),
            newest: (arrival, value),
            awaits_step: false,
        }
    }

    pub fn newest(&self) -> &(Arrival, T) {
        &self.newest
    }

    /// Returns whether the value is now the newest. A stamp that is sent again gets no younger.
    ///
    /// In tf2, one stamp from the far future shuts out all others until its time has come. Here,
    /// stamps of the present win over it, and so does the first that follows a clock's step back.
    pub fn insert(&mut self, arrival: Arrival, value: T) -> bool {
        let (time, newest) = (arrival.time(), self.newest.0.time());
        let is_present = |time: Duration| time.abs_diff(arrival.now) <= OTHER_CLOCK;
        let is_far_ahead = |time: Duration| time > arrival.now + OTHER_CLOCK;
        self.awaits_step |= arrival.is_set_back_since(self.newest.0);
        if arrival.stamp.is_none()
            || (is_present(time) && is_far_ahead(newest))
            || (self.awaits_step && time < newest)
        {
            *self = Self::new(arrival, value);
        } else if time < newest || (is_far_ahead(time) && self.is_live(arrival.now)) {
            return false;
        } else if time == newest {
            self.newest.1 = value;
        } else {
            let (_, previous) = std::mem::replace(&mut self.newest, (arrival, value));
            self.older.push_back((newest, previous));
            while self.older.len() > MAX_SAMPLES
                || self.older.get(1).is_some_and(|(it, _)| *it + SPAN < time)
            {
                self.older.pop_front();
            }
        }
        true
    }

    fn is_live(&self, now: Duration) -> bool {
        let arrival = self.newest.0;
        arrival.lead() <= OTHER_CLOCK && arrival.time().abs_diff(now) <= OTHER_CLOCK
    }

    /// The value at `time`, or at the nearer end of the history. `blend` takes a share from 0 to 1.
    pub fn at(&self, time: Duration, blend: impl Fn(&T, &T, f64) -> T) -> T {
        let next = self.older.partition_point(|(it, _)| *it <= time);
        let (end, after) = match self.older.get(next) {
            Some((end, after)) => (*end, after),
            None => (self.newest.0.time(), &self.newest.1),
        };
        match next.checked_sub(1).map(|it| &self.older[it]) {
            Some((start, before)) if time < end => blend(
                before,
                after,
                (time - *start).div_duration_f64(end - *start),
            ),
            _ => after.clone(),
        }
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;

    pub fn arrival(stamp: f64, now: f64) -> Arrival {
        let now = Duration::from_secs_f64(now);
        Arrival {
            stamp: (stamp > 0.0).then(|| Duration::from_secs_f64(stamp)),
            now,
            heard: now.into(),
        }
    }

    /// Which of these (stamp, time of arrival) is the newest, and its age at the last arrival.
    fn newest(arrivals: &[(f64, f64)]) -> (usize, f64) {
        let mut all = arrivals.iter().map(|&(stamp, now)| arrival(stamp, now));
        let mut history = History::new(all.next().unwrap(), 0);
        for (index, arrival) in all.enumerate() {
            history.insert(arrival, index + 1);
        }
        let now = Duration::from_secs_f64(arrivals.last().unwrap().1);
        let (arrival, index) = history.newest();
        (*index, arrival.measured().age(now).as_secs_f64())
    }

    #[test]
    fn stamps_order_and_age_values() {
        assert_eq!(newest(&[(40.0, 100.0)]), (0, 60.0), "old");
        assert_eq!(
            newest(&[(100.0, 100.0), (41.0, 101.0)]),
            (0, 1.0),
            "replayed"
        );
        assert_eq!(
            newest(&[(100.0, 100.0), (99.5, 100.5)]),
            (0, 0.5),
            "overtaken"
        );
        assert_eq!(
            newest(&[(100.0, 100.0), (100.0, 109.0)]),
            (1, 9.0),
            "frozen"
        );
        assert_eq!(
            newest(&[(100.0, 100.0), (0.0, 109.0)]),
            (1, 0.0),
            "unstamped"
        );
    }

    #[test]
    fn a_stamp_from_the_future_neither_lasts_nor_shuts_others_out() {
        assert_eq!(
            newest(&[(900.0, 100.0), (900.0, 105.0)]),
            (1, 5.0),
            "frozen"
        );
        assert_eq!(
            newest(&[(900.0, 100.0), (901.0, 101.0)]),
            (1, 0.0),
            "a fast clock"
        );
        assert_eq!(
            newest(&[(100.0, 100.0), (900.0, 101.0)]),
            (0, 1.0),
            "a glitch"
        );
        assert_eq!(
            newest(&[(900.0, 100.0), (101.0, 101.0)]),
            (1, 0.0),
            "a clock set right"
        );
        assert_eq!(
            newest(&[(100.0, 100.0), (1.0, 1.0)]),
            (1, 0.0),
            "a simulation reset"
        );
    }

    #[test]
    fn stamps_follow_a_clock_that_is_set_back() {
        // Each is a stamp and the ROS time, and they arrive a tenth of a second apart.
        for (name, arrivals) in [
            ("by a second", &[(100.0, 100.0), (99.1, 99.1)][..]),
            ("with a lag", &[(100.0, 100.0), (45.0, 50.0)]),
            ("with a lead", &[(105.0, 100.0), (55.0, 50.0)]),
            (
                "with a straggler",
                &[(100.0, 100.0), (100.1, 99.1), (99.2, 99.2)],
            ),
        ] {
            let mut all = arrivals
                .iter()
                .zip(0..)
                .map(|(&(stamp, now), index)| Arrival {
                    heard: (Duration::from_millis(100) * index).into(),
                    ..arrival(stamp, now)
                });
            let mut history = History::new(all.next().unwrap(), ());
            all.for_each(|arrival| assert!(history.insert(arrival, ()), "{name}"));
            let mut replayed = history.newest().0;
            replayed.stamp = Some(replayed.time() - SLACK);
            assert!(!history.insert(replayed, ()), "{name}");
        }
    }

    #[test]
    fn values_are_interpolated_and_never_extrapolated() {
        let mut history = History::new(arrival(10.0, 10.0), 0.0);
        history.insert(arrival(11.0, 11.0), 4.0);
        history.insert(arrival(12.0, 12.0), 6.0);
        let at = |time| history.at(Duration::from_secs_f64(time), |a, b, it| a + (b - a) * it);
        assert_eq!([9.0, 10.25, 11.5, 13.0].map(at), [0.0, 1.0, 5.0, 6.0]);
    }
}
