//! Fields that several formats share.

use std::f64::consts::TAU;
use std::fmt;
use std::marker::PhantomData;
use std::path::Path;

use serde::Deserialize;
use serde::de::value::SeqAccessDeserializer;
use serde::de::{self, Deserializer, SeqAccess, Visitor};

use crate::formats::error::Warnings;
use crate::world::{MAX_ROBOTS, Pose};

/// A full turn, and the rounding with which people write one.
const MAX_RADIANS: f64 = TAU + 0.02;

/// `[x, y]` or `[x, y, yaw]`.
#[derive(Deserialize)]
#[serde(try_from = "Vec<f64>")]
pub struct PoseField(pub Pose);

impl TryFrom<Vec<f64>> for PoseField {
    type Error = String;

    fn try_from(numbers: Vec<f64>) -> Result<Self, String> {
        match numbers[..] {
            [x, y] => Ok(Self(Pose::new(x, y, None))),
            [x, y, yaw] => Ok(Self(Pose::new(x, y, Some(yaw)))),
            _ => Err(wrong_length("[x, y] or [x, y, yaw]", numbers.len())),
        }
    }
}

/// For a list of numbers that should have been `expected`.
pub fn wrong_length(expected: &str, found: usize) -> String {
    let advice = match found {
        ..=2 => "",
        _ => "; a comma separates two numbers, so write decimals with a point",
    };
    format!("expected {expected}, not a list of {found}{advice}")
}

/// Warns of the first yaw that is more than a full turn. Each comes with the name of its field.
pub fn warn_of_degrees(
    file: &Path,
    poses: impl IntoIterator<Item = (String, Pose)>,
    warnings: &mut Warnings,
) {
    let yaws = (poses.into_iter()).filter_map(|(field, pose)| Some((field, pose.heading?)));
    let mut suspects = yaws.filter_map(|(field, yaw)| Some((field, advice_on_degrees(yaw)?)));
    if let Some((field, advice)) = suspects.next() {
        let others = match suspects.count() {
            0 => String::new(),
            count => format!(" (and {count} more like it)"),
        };
        warnings.add(file, format!("{field}: {advice}{others}"));
    }
}

/// What to write in place of a yaw that is more than a full turn.
pub fn advice_on_degrees(yaw: f64) -> Option<String> {
    (yaw.abs() > MAX_RADIANS).then(|| {
        format!(
            "a yaw is in radians, and {yaw} is more than a full turn; for {yaw} degrees, write {:.4}",
            yaw.to_radians()
        )
    })
}

/// Reads a list that may be left blank when it has no items.
pub fn list_or_nothing<'de, D, T>(list: D) -> Result<Vec<T>, D::Error>
where
    D: Deserializer<'de>,
    T: Deserialize<'de>,
{
    struct List<T>(PhantomData<T>);

    impl<'de, T: Deserialize<'de>> Visitor<'de> for List<T> {
        type Value = Vec<T>;

        fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
            formatter.write_str("a list, with a space after each dash")
        }

        fn visit_unit<E>(self) -> Result<Vec<T>, E> {
            Ok(Vec::new())
        }

        fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Vec<T>, A::Error> {
            Vec::deserialize(SeqAccessDeserializer::new(list))
        }
    }

    list.deserialize_any(List(PhantomData))
}

/// Reads a list of robots, and stops at the first one past the limit.
pub fn robots<'de, D: Deserializer<'de>, T: Deserialize<'de>>(list: D) -> Result<Vec<T>, D::Error> {
    struct Robots<T>(PhantomData<T>);

    impl<'de, T: Deserialize<'de>> Visitor<'de> for Robots<T> {
        type Value = Vec<T>;

        fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
            formatter.write_str("a list of robots")
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Vec<T>, A::Error> {
            let mut robots = Vec::new();
            while let Some(robot) = list.next_element()? {
                if robots.len() == MAX_ROBOTS {
                    return Err(de::Error::custom(format!(
                        "more robots than the limit of {MAX_ROBOTS}"
                    )));
                }
                robots.push(robot);
            }
            Ok(robots)
        }
    }

    list.deserialize_seq(Robots(PhantomData))
}
