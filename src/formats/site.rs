//! A site file: the zones of one floor.

use std::io;
use std::path::Path;

use rustc_hash::FxHashSet;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::error::{FileError, InFile, Warnings};
use super::output::write_atomically;
use super::text::read_text;
use super::version::Version;
use super::yaml::{self, Document, excerpt, is_near_miss};
use crate::basics::printable;
use crate::world::{MAX_ZONES, Point, Polygon, Zone, ZoneKind};

const KINDS: [ZoneKind; 5] = [
    ZoneKind::Closed,
    ZoneKind::OneWay(0.0),
    ZoneKind::NoStopping,
    ZoneKind::Exclusive,
    ZoneKind::Parking,
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SiteFile {
    #[serde(default, rename = "version")]
    _version: Version,
    /// Each is read on its own, so that an error can name it.
    #[serde(rename = "zones", deserialize_with = "yaml::list_or_nothing")]
    _zones: Vec<IgnoredAny>,
}

/// A zone as it was written, and not yet checked.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ZoneEntry {
    name: String,
    #[serde(rename = "type")]
    kind: String,
    polygon: Vec<Corner>,
    #[serde(skip_serializing_if = "Option::is_none")]
    direction: Option<f64>,
    active: Option<bool>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "Vec<f64>")]
struct Corner([f64; 2]);

impl TryFrom<Vec<f64>> for Corner {
    type Error = String;

    fn try_from(numbers: Vec<f64>) -> Result<Self, String> {
        match numbers[..] {
            [x, y] => Ok(Self([x, y])),
            _ => Err(yaml::wrong_length("[x, y]", numbers.len())),
        }
    }
}

/// The zones of a site file, those that are switched off too.
#[cfg_attr(not(feature = "ros"), allow(dead_code))]
pub fn read_site(file: &Path) -> Result<Vec<Zone>, FileError> {
    read_zones(file, &mut Warnings::default())
}

pub(super) fn read_zones(file: &Path, warnings: &mut Warnings) -> Result<Vec<Zone>, FileError> {
    let document = Document::load(file, &read_text(file, warnings)?)?;
    if document.get("image").is_some() {
        let cause = "this is a map or a mask; a site file has a list of `zones`";
        return Err(FileError::new(file, cause));
    }
    document.read::<SiteFile>(warnings, |_| None)?;
    let entries = (document.read_each("zones", "name").enumerate())
        .map(|(index, (name, entry))| entry.map_err(|it| in_zone(index, name.unwrap_or(""), it)));
    let entries = entries.collect::<Result<_, _>>();
    entries.and_then(checked_zones).in_file(file)
}

/// JSON is YAML too, and keeps any name as text.
pub(super) fn write_site(file: &Path, zones: &[Zone]) -> io::Result<()> {
    let entry = |zone: &Zone| {
        let corners = zone.polygon.corners().iter().map(|&it| it.into());
        ZoneEntry {
            active: Some(zone.is_active),
            ..ZoneEntry::new(zone.name.clone(), zone.kind, corners)
        }
    };
    let site = json!({"version": Version, "zones": Vec::from_iter(zones.iter().map(entry))});
    write_atomically(file, &serde_json::to_vec_pretty(&site)?)
}

/// The error names the zone and the cause.
pub fn checked_zones(entries: Vec<ZoneEntry>) -> Result<Vec<Zone>, String> {
    let count = entries.len();
    if count > MAX_ZONES {
        return Err(format!(
            "zones: there may be at most {MAX_ZONES}, not {count}"
        ));
    }
    let mut names = FxHashSet::default();
    let zones = entries.iter().enumerate().map(|(index, entry)| {
        let zone = match names.insert(&entry.name) {
            true => entry.to_zone(),
            false => Err("two zones have this name".into()),
        };
        zone.map_err(|cause| in_zone(index, &entry.name, cause))
    });
    zones.collect()
}

fn in_zone(index: usize, name: &str, cause: String) -> String {
    printable(match name.trim() {
        "" => format!("zones[{index}]: {cause}"),
        _ => format!("zone {}: {cause}", excerpt(name)),
    })
}

impl ZoneEntry {
    pub fn new(name: String, kind: ZoneKind, corners: impl Iterator<Item = [f64; 2]>) -> Self {
        Self {
            name,
            kind: kind.name().into(),
            polygon: corners.map(Corner).collect(),
            direction: match kind {
                ZoneKind::OneWay(yaw) => Some(yaw),
                _ => None,
            },
            active: None,
        }
    }

    fn to_zone(&self) -> Result<Zone, String> {
        if self.name.trim().is_empty() {
            return Err("name: must not be empty".into());
        }
        if self.name.contains(char::is_control) {
            return Err("name: must be one line, with no control characters".into());
        }
        let corners = self.polygon.iter().map(|it| Point::from(it.0));
        Ok(Zone {
            name: self.name.clone(),
            kind: self.kind()?,
            polygon: Polygon::new(corners.collect()).map_err(|it| format!("polygon {it}"))?,
            is_active: self.active.unwrap_or(true),
        })
    }

    fn kind(&self) -> Result<ZoneKind, String> {
        match (kind_named(&self.kind)?, self.direction) {
            (ZoneKind::OneWay(_), None) => Err(
                "missing field `direction`: a one_way zone needs a yaw in radians, such as 0 for \
                 along x or 1.5708 for along y"
                    .into(),
            ),
            (ZoneKind::OneWay(_), Some(yaw)) if !yaw.is_finite() => {
                Err(format!("direction: must be finite, not {yaw}"))
            }
            (ZoneKind::OneWay(_), Some(yaw)) => match yaml::advice_on_degrees(yaw) {
                Some(advice) => Err(format!("direction: {advice}")),
                None => Ok(ZoneKind::OneWay(yaw)),
            },
            (kind, Some(_)) => Err(format!(
                "direction: only a one_way zone has one, and this one's type is {}",
                kind.name()
            )),
            (kind, None) => Ok(kind),
        }
    }
}

fn kind_named(word: &str) -> Result<ZoneKind, String> {
    let mut kinds = KINDS.into_iter();
    let kind = kinds.find(|it| it.name().eq_ignore_ascii_case(word));
    kind.ok_or_else(|| {
        let names = KINDS.map(ZoneKind::name);
        let advice = match names.iter().find(|name| is_near_miss(word, name)) {
            Some(name) => format!("did you mean `{name}`?"),
            None => format!("the types are `{}`", names.join("`, `")),
        };
        format!("unknown type `{}`; {advice}", excerpt(word))
    })
}
