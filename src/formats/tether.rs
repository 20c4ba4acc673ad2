//! A tether as scenarios, plans and records write it.

use serde::{Deserialize, Serialize};

use crate::world::{CableRule, Point, Tether};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TetherEntry {
    anchor: [f64; 2],
    length: f64,
    #[serde(default)]
    via: Vec<[f64; 2]>,
    #[serde(default)]
    over: Vec<String>,
}

impl From<TetherEntry> for Tether {
    fn from(entry: TetherEntry) -> Self {
        Self {
            anchor: entry.anchor.into(),
            length: entry.length,
            via: entry.via.into_iter().map(Point::from).collect(),
            over: entry.over,
        }
    }
}

impl From<&Tether> for TetherEntry {
    fn from(tether: &Tether) -> Self {
        // To the nanometre, so that a corner at 3.05 is not written as 3.0500000000000003.
        let tidy = |point: &Point| [point.x, point.y].map(|it| (it * 1e9).round() / 1e9);
        Self {
            anchor: tether.anchor.into(),
            length: tether.length,
            via: tether.via.iter().map(tidy).collect(),
            over: tether.over.clone(),
        }
    }
}

/// The value of a scenario's `cables`.
pub fn cable_rule(name: &str) -> Result<CableRule, String> {
    let rule = CableRule::ALL.into_iter().find(|it| it.name() == name);
    rule.ok_or_else(|| format!("cables: must be `apart` or `layered`, not `{name}`"))
}
