//! A moment, as people type it.

use std::str::FromStr;

use jiff::civil::{DateTime, Time};
use jiff::tz::TimeZone;
use jiff::{Timestamp, ToSpan};

/// A smaller number is more likely a slip, such as `1403`, than a time in 1973.
const LEAST_SECONDS: f64 = 1e8;

#[derive(Clone, Copy, Debug)]
pub enum Moment {
    /// Seconds since 1970.
    Exact(f64),
    Local(DateTime),
    OfDay(Time),
}

impl FromStr for Moment {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim();
        let exact = text
            .parse()
            .ok()
            .filter(|it: &f64| it.is_finite() && *it >= LEAST_SECONDS);
        let of_day = || {
            format!("{}{text}", if text.find(':') == Some(1) { "0" } else { "" })
                .parse()
                .ok()
        };
        (exact
            .or_else(|| text.parse().ok().map(seconds))
            .map(Self::Exact))
        .or_else(|| text.parse().ok().map(Self::Local))
        .or_else(|| of_day().filter(|_| text.contains(':')).map(Self::OfDay))
        .ok_or("give a time such as 14:03, 14:03:12 or '2026-03-09 14:03'")
    }
}

impl Moment {
    /// In seconds since 1970. A time of day is the last such, up to `latest`.
    pub fn resolve(self, zone: &TimeZone, latest: f64) -> Option<f64> {
        let in_zone = |it: DateTime| zone.to_timestamp(it).ok().map(seconds);
        match self {
            Self::Exact(seconds) => Some(seconds),
            Self::Local(it) => in_zone(it),
            Self::OfDay(time) => {
                let that_day = zone
                    .to_datetime(timestamp(latest)?)
                    .date()
                    .to_datetime(time);
                let day_before = || in_zone(that_day.checked_sub(1.day()).ok()?);
                in_zone(that_day)
                    .filter(|&it| it <= latest)
                    .or_else(day_before)
            }
        }
    }
}

pub fn timestamp(seconds: f64) -> Option<Timestamp> {
    Timestamp::from_millisecond((seconds * 1e3) as i64).ok()
}

fn seconds(timestamp: Timestamp) -> f64 {
    timestamp.as_millisecond() as f64 / 1e3
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_moment_is_read_in_each_way_that_people_write_it() {
        // 10:00 on 9 March 2026, an hour east of Greenwich.
        let (zone, ten) = (TimeZone::fixed(jiff::tz::offset(1)), 1_773_046_800.0);
        let hours_later =
            |text: &str| Some((text.parse::<Moment>().ok()?.resolve(&zone, ten)? - ten) / 3600.0);
        for text in [
            "9:30",
            "09:30:00",
            "2026-03-09 09:30",
            "2026-03-09T08:30Z",
            "1773045000",
        ] {
            assert_eq!(hours_later(text), Some(-0.5), "{text}");
        }
        assert_eq!(hours_later("11:00"), Some(-23.0));
        assert_eq!(["1403", "25:00", "nan", "noon"].map(hours_later), [None; 4]);
    }
}
