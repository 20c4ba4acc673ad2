//! How each kind of rule looks, in a picture and in its key.

use crate::explain::markup::short;
use crate::explain::recording::LimitUnit;
use crate::world::ZoneKind;

/// The fills that are no plain colours. A document has them once.
pub const PATTERNS: &str = concat!(
    r##"<pattern id="closed" width="6" height="6" patternUnits="userSpaceOnUse" patternTransform="rotate(45)"><path d="M0 0h6v6H0z" fill="#c8102e" fill-opacity=".1"/><path d="M3 0v6" stroke="#c8102e" stroke-opacity=".45" stroke-width="1.5"/></pattern>"##,
    r##"<pattern id="no-stopping" width="7" height="7" patternUnits="userSpaceOnUse" patternTransform="rotate(45)"><path d="M3.5 0v7M0 3.5h7" stroke="#d9a400" stroke-opacity=".6" stroke-width=".9"/></pattern>"##,
);
/// The highest limit of each shade but the last, in per cent or in centimetres a second.
const LIMITS: [u32; 3] = [25, 50, 75];

/// In the order of the key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Look {
    Closed,
    OneWay,
    NoStopping,
    Exclusive,
    Parking,
    KeepOut,
    Avoided,
    /// With how many of [`LIMITS`] it exceeds.
    Slow(usize, LimitUnit),
}

impl Look {
    pub fn of_zone(kind: ZoneKind) -> Self {
        match kind {
            ZoneKind::Closed => Self::Closed,
            ZoneKind::OneWay(_) => Self::OneWay,
            ZoneKind::NoStopping => Self::NoStopping,
            ZoneKind::Exclusive => Self::Exclusive,
            ZoneKind::Parking => Self::Parking,
        }
    }

    pub fn of_keepout(value: u32) -> Self {
        match value {
            100.. => Self::KeepOut,
            _ => Self::Avoided,
        }
    }

    pub fn of_limit(limit: u32, unit: LimitUnit) -> Self {
        Self::Slow(LIMITS.partition_point(|&it| it < limit), unit)
    }

    pub fn meaning(self) -> String {
        match self {
            Self::Closed => "closed".into(),
            Self::OneWay => "one way".into(),
            Self::NoStopping => "no stopping".into(),
            Self::Exclusive => "one robot at a time".into(),
            Self::Parking => "parking".into(),
            Self::KeepOut => "keep-out mask".into(),
            Self::Avoided => "ground to avoid".into(),
            Self::Slow(shade, unit) => {
                let (relation, limit) = match LIMITS.get(shade) {
                    Some(&limit) => ("up to", limit),
                    None => ("over", LIMITS[LIMITS.len() - 1]),
                };
                let limit = match unit {
                    LimitUnit::Percent => format!("{limit}%"),
                    LimitUnit::CentimetresPerSecond => format!("{} m/s", f64::from(limit) / 100.0),
                };
                format!("speed limit {relation} {limit}")
            }
        }
    }

    /// Dark enough for a name.
    pub fn colour(self) -> &'static str {
        match self {
            Self::Closed | Self::KeepOut => "#b00e28",
            Self::OneWay => "#1f5fa8",
            Self::NoStopping => "#8a6500",
            Self::Exclusive => "#7436a8",
            Self::Parking => "#1d7544",
            Self::Avoided => "#e0609a",
            Self::Slow(..) => "#b08a3e",
        }
    }

    /// The attributes of a shape. Zones differ in more than their colour, and masks have no outline.
    pub fn paint(self) -> String {
        let colour = self.colour();
        let tint = |opacity| format!(r#"fill="{colour}" fill-opacity="{}""#, short(opacity));
        let outline = |width, dashes| {
            format!(
                r#" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}" vector-effect="non-scaling-stroke""#
            )
        };
        let bare = r#" stroke="none""#;
        match self {
            Self::Closed => r#"fill="url(#closed)""#.to_owned() + &outline(1, "none"),
            Self::OneWay => tint(0.1) + &outline(1, "none"),
            Self::NoStopping => r#"fill="url(#no-stopping)""#.to_owned() + &outline(1, "none"),
            Self::Exclusive => tint(0.14) + &outline(2, "none"),
            Self::Parking => tint(0.12) + &outline(1, "4 3"),
            Self::KeepOut => tint(0.28) + bare,
            Self::Avoided => tint(0.14) + bare,
            Self::Slow(shade, _) => tint(0.55 - 0.15 * shade as f64) + bare,
        }
    }

    /// For a key: a patch of floor round the origin, which extends `half` each way.
    pub fn sample(self, half: f64) -> String {
        let square = r#"path d="M-7-7H7V7H-7z""#;
        let arrow = match self {
            Self::OneWay => self.arrows("M-4.5 0H4.5M1-3.5 4.5 0 1 3.5"),
            _ => String::new(),
        };
        format!(
            r##"<g transform="scale({})"><{square} fill="#fff" stroke="none"/><{square} {}/>{arrow}</g>"##,
            short(half / 7.0),
            self.paint(),
        )
    }

    pub fn arrows(self, path: &str) -> String {
        format!(
            r#"<path class="arrows" d="{path}" fill="none" stroke="{}" stroke-width="1.3" vector-effect="non-scaling-stroke"/>"#,
            self.colour()
        )
    }
}

/// As the pages draw it.
#[cfg(feature = "ros")]
pub fn zone_colour(kind: ZoneKind) -> crate::explain::Colour {
    let digits = Look::of_zone(kind).colour().trim_start_matches('#');
    let [_, channels @ ..] = u32::from_str_radix(digits, 16).unwrap_or(0).to_be_bytes();
    crate::explain::Colour(channels)
}

#[cfg(feature = "ros")]
pub fn zone_meaning(kind: ZoneKind) -> String {
    Look::of_zone(kind).meaning()
}
