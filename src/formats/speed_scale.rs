//! What a speed mask's values mean, as scenarios write it.

use serde::{Deserialize, Serialize};

use crate::world::{SpeedScale, SpeedUnit};

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SpeedScaleEntry {
    #[serde(with = "Unit")]
    unit: SpeedUnit,
    base: f64,
    multiplier: f64,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "SpeedUnit", rename_all = "snake_case")]
enum Unit {
    Percent,
    MetresPerSecond,
}

impl From<SpeedScaleEntry> for SpeedScale {
    fn from(entry: SpeedScaleEntry) -> Self {
        Self {
            unit: entry.unit,
            base: entry.base,
            multiplier: entry.multiplier,
        }
    }
}

impl From<SpeedScale> for SpeedScaleEntry {
    fn from(scale: SpeedScale) -> Self {
        Self {
            unit: scale.unit,
            base: scale.base,
            multiplier: scale.multiplier,
        }
    }
}
