//! A tether as scenarios, plans and records write it.

use serde::{Deserialize, Serialize};

use crate::world::{CableRule, Point, Tether};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TetherEntry {
    anchor: Position,
    length: f64,
    #[serde(default)]
    via: Vec<Position>,
    #[serde(default)]
    over: Vec<String>,
}

/// A point of a cable, which must be where a map could be.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "[f64; 2]")]
pub struct Position(pub [f64; 2]);

impl TryFrom<[f64; 2]> for Position {
    type Error = String;

    fn try_from(numbers: [f64; 2]) -> Result<Self, String> {
        match Point::from(numbers).is_in_range() {
            true => Ok(Self(numbers)),
            false => Err(format!("{numbers:?} is further out than any map")),
        }
    }
}

impl From<TetherEntry> for Tether {
    fn from(entry: TetherEntry) -> Self {
        Self {
            anchor: entry.anchor.0.into(),
            length: entry.length,
            via: entry.via.into_iter().map(|it| it.0.into()).collect(),
            over: entry.over,
        }
    }
}

impl From<&Tether> for TetherEntry {
    fn from(tether: &Tether) -> Self {
        // To the nanometre, so that a corner at 3.05 is not written as 3.0500000000000003.
        let tidy = |point: &Point| Position([point.x, point.y].map(|it| (it * 1e9).round() / 1e9));
        Self {
            anchor: Position(tether.anchor.into()),
            length: tether.length,
            via: tether.via.iter().map(tidy).collect(),
            over: tether.over.clone(),
        }
    }
}

/// The value of a scenario's `cables`.
pub fn cable_rule(name: &str) -> Result<CableRule, String> {
    let rule = CableRule::ALL
        .into_iter()
        .find(|it| it.name().eq_ignore_ascii_case(name));
    rule.ok_or_else(|| format!("cables: must be `apart` or `layered`, not `{name}`"))
}
