//! `state.json`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::fleet::{Memory, RememberedCable};
use crate::formats::Version;
use crate::formats::tether::{Position, TetherEntry};
use crate::world::{Polyline, Pose};

#[derive(Serialize, Deserialize)]
pub struct StateFile {
    version: Version,
    id_ceiling: u64,
    paused: bool,
    goals: BTreeMap<String, PoseEntry>,
    fallbacks: BTreeMap<String, PoseEntry>,
    pinned: BTreeMap<String, Option<PoseEntry>>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    cables: BTreeMap<String, CableEntry>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    zones: BTreeMap<String, bool>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    has_keepout: bool,
}

#[derive(Serialize, Deserialize)]
struct CableEntry {
    tether: TetherEntry,
    /// The robot's end of the cable, and the rest of the piece that it was released.
    position: Position,
    ahead: Vec<Position>,
    doubt: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct PoseEntry {
    x: f64,
    y: f64,
    yaw: Option<f64>,
}

impl From<Pose> for PoseEntry {
    fn from(Pose { position, heading }: Pose) -> Self {
        Self {
            x: position.x,
            y: position.y,
            yaw: heading,
        }
    }
}

impl From<PoseEntry> for Pose {
    fn from(PoseEntry { x, y, yaw }: PoseEntry) -> Self {
        Self::new(x, y, yaw)
    }
}

impl From<RememberedCable> for CableEntry {
    fn from(
        RememberedCable {
            tether,
            ahead,
            doubt,
        }: RememberedCable,
    ) -> Self {
        Self {
            tether: (&tether).into(),
            position: Position(ahead.start().into()),
            ahead: ahead.points()[1..]
                .iter()
                .map(|&it| Position(it.into()))
                .collect(),
            doubt,
        }
    }
}

impl From<CableEntry> for RememberedCable {
    fn from(entry: CableEntry) -> Self {
        Self {
            tether: entry.tether.into(),
            ahead: Polyline::through(
                entry.position.0.into(),
                entry.ahead.into_iter().map(|it| it.0.into()),
            ),
            doubt: entry.doubt,
        }
    }
}

fn each<From, To>(
    by_robot: BTreeMap<String, From>,
    convert: fn(From) -> To,
) -> BTreeMap<String, To> {
    by_robot
        .into_iter()
        .map(|(name, value)| (name, convert(value)))
        .collect()
}

impl From<Memory> for StateFile {
    fn from(memory: Memory) -> Self {
        Self {
            version: Version,
            id_ceiling: memory.id_ceiling,
            paused: memory.paused,
            zones: memory.zones,
            has_keepout: memory.has_keepout,
            goals: each(memory.goals, Into::into),
            fallbacks: each(memory.fallbacks, Into::into),
            cables: each(memory.cables, Into::into),
            pinned: each(memory.pinned, |pose| pose.map(Into::into)),
        }
    }
}

impl From<StateFile> for Memory {
    fn from(state: StateFile) -> Self {
        Self {
            id_ceiling: state.id_ceiling,
            paused: state.paused,
            zones: state.zones,
            has_keepout: state.has_keepout,
            goals: each(state.goals, Into::into),
            fallbacks: each(state.fallbacks, Into::into),
            cables: each(state.cables, Into::into),
            pinned: each(state.pinned, |pose| pose.map(Into::into)),
        }
    }
}
