//! YAML into typed documents, with errors that name the field and the line.

use std::fmt;
use std::marker::PhantomData;
use std::path::Path;

use serde::Deserialize;
use serde::de::{self, DeserializeOwned, Deserializer, SeqAccess, Visitor};
use serde_path_to_error::Track;
use serde_saphyr::budget::BudgetBreach;
use serde_saphyr::{NonFiniteFloatPolicy, UserMessageFormatter};

use super::error::at_field;
use super::{FileError, Warnings};
use crate::world::{MAX_ROBOTS, Pose};

/// The most lists, mappings and scalars in a file: over a million obstacles.
const MAX_NODES: usize = 4_000_000;
const MAX_NESTING: usize = 32;

const PLAINER_WORDS: [(&str, &str); 4] = [
    (
        "invalid floating point",
        "expected a number such as 0.5, unquoted,",
    ),
    ("invalid boolean", "expected true or false"),
    ("expected sequence start", "expected a list"),
    ("expected mapping start", "expected `key: value` pairs"),
];

/// Reads a document, and warns of each key that `T` neither knows nor denies.
pub fn parse<T: DeserializeOwned>(
    file: &Path,
    text: &str,
    warnings: &mut Warnings,
) -> Result<T, FileError> {
    let options = serde_saphyr::options! {
        budget: serde_saphyr::budget! {
            max_nodes: MAX_NODES,
            max_events: 2 * MAX_NODES,
            max_depth: MAX_NESTING,
            enforce_alias_anchor_ratio: false,
        },
        non_finite_float_policy: NonFiniteFloatPolicy::RejectAlways,
        emit_comments: false,
        with_snippet: false,
    };
    let mut track = Track::new();
    let mut unknown = Vec::new();
    let document = serde_saphyr::with_deserializer_from_str_with_options(text, options, |yaml| {
        let yaml = serde_path_to_error::Deserializer::new(yaml, &mut track);
        serde_ignored::deserialize(yaml, |key| unknown.push(key.to_string()))
    });
    warn_of_unknown_keys(file, &unknown, warnings);
    document.map_err(|error| FileError::new(file, at_field(&track.path(), describe(&error))))
}

fn describe(error: &serde_saphyr::Error) -> String {
    match error.budget_breach() {
        Some(BudgetBreach::Depth { .. }) => {
            format!("nested beyond the limit of {MAX_NESTING} levels")
        }
        Some(BudgetBreach::Nodes { .. }) => format!("more values than the limit of {MAX_NODES}"),
        _ => {
            let message = error.render_with_formatter(&UserMessageFormatter);
            PLAINER_WORDS
                .into_iter()
                .fold(message, |message, (jargon, plain)| {
                    message.replace(jargon, plain)
                })
        }
    }
}

fn warn_of_unknown_keys(file: &Path, keys: &[String], warnings: &mut Warnings) {
    const NAMED: usize = 5;
    for key in keys.iter().take(NAMED) {
        warnings.add(file, format!("unknown key `{key}` is ignored"));
    }
    if keys.len() > NAMED {
        warnings.add(
            file,
            format!("{} more unknown keys are ignored", keys.len() - NAMED),
        );
    }
}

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
            _ => Err(format!(
                "expected [x, y] or [x, y, yaw], not a list of {}",
                numbers.len()
            )),
        }
    }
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
