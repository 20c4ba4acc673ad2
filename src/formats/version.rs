//! The `version` field of the project's own formats.

use serde::{Deserialize, Serialize};

const CURRENT: u32 = 1;

/// Is written as the current version, and refuses to be read from any other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "f64", into = "u32")]
pub struct Version;

impl TryFrom<f64> for Version {
    type Error = String;

    fn try_from(version: f64) -> Result<Self, String> {
        if version == f64::from(CURRENT) {
            Ok(Self)
        } else {
            Err(format!(
                "this release reads version {CURRENT}, not {version}"
            ))
        }
    }
}

impl From<Version> for u32 {
    fn from(_: Version) -> Self {
        CURRENT
    }
}
