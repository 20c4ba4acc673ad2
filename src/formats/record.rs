//! The planner's `record_dir`: what it must remember, and an audit trail.
//!
//! ```text
//! state.json          the goals, the pins, the pause and a ceiling for ids
//! state.outdated      empty, and there only while `state.json` lacks a change
//! audit.jsonl         a line for each event
//! audit.1.jsonl       the lines before those, if the record has a limit
//! frames/TIME.jsonl   the robots and the map, twice a second
//! plans/ID.yaml       each plan's scenario,
//! plans/ID.json       the plan, for `xg-cbs explain`,
//! plans/ID.html       and its page, if that was asked for
//! maps/ID.yaml, .png  each map, named after the first plan on it
//! ```

mod frames;
pub mod reading;
mod retention;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::ErrorKind::{NotADirectory, NotFound};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};

use serde::{Deserialize, Serialize};
use serde_json::json;

use self::frames::Frames;
use self::retention::Retention;
use super::tether::TetherEntry;
use super::{
    FileError, InFile, PlanFile, Version, Warnings, parse_json, read_text, remove_drafts,
    write_atomically, write_map,
};
use crate::explain::Frame;
use crate::fleet::{IssuedPlan, Memory, Note, Recollection, RememberedCable};
use crate::world::{Map, MetricPlan, OccupancyGrid, Point, Polyline, Pose, Route};

const STATE: &str = "state.json";
const OUTDATED: &str = "state.outdated";

/// A failed write changes no file, and later writes are tried all the same.
pub struct Record {
    directory: PathBuf,
    /// The map that was written last, and the id that names it.
    map: Option<(Weak<Map>, u64)>,
    frames: Frames,
    /// Without one, nothing is ever deleted.
    retention: Option<Retention>,
}

#[derive(Serialize, Deserialize)]
struct StateFile {
    version: Version,
    id_ceiling: u64,
    paused: bool,
    goals: BTreeMap<String, PoseEntry>,
    fallbacks: BTreeMap<String, PoseEntry>,
    pinned: BTreeMap<String, Option<PoseEntry>>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    cables: BTreeMap<String, CableEntry>,
}

#[derive(Serialize, Deserialize)]
struct CableEntry {
    tether: TetherEntry,
    /// The robot's end of the cable, and the rest of the piece that it was released.
    position: [f64; 2],
    ahead: Vec<[f64; 2]>,
    doubt: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct PoseEntry {
    x: f64,
    y: f64,
    yaw: Option<f64>,
}

#[derive(Serialize, Deserialize)]
struct AuditLine {
    version: Version,
    /// Seconds since 1970.
    time: f64,
    #[serde(flatten)]
    note: Note,
}

impl Record {
    pub fn new(directory: impl Into<PathBuf>) -> Self {
        Self {
            directory: directory.into(),
            map: None,
            frames: Frames::default(),
            retention: None,
        }
    }

    /// From now on, the oldest plans and the oldest of the audit trail make room for new ones.
    pub fn limit_to(&mut self, bytes: u64) {
        self.retention = Some(Retention::new(&self.directory, bytes));
    }

    /// Deletes what a planner was writing as it was killed.
    pub fn clear_drafts(&self) {
        for folder in ["", "plans", "maps"] {
            remove_drafts(&self.directory.join(folder));
        }
    }

    /// What the last planner left. An unreadable state is copied aside before it can be replaced.
    pub fn recall(&self) -> Recollection {
        let file = self.directory.join(STATE);
        let state = self.has(STATE).then(|| {
            let text = read_text(&file, &mut Warnings::default())?;
            parse_json::<StateFile>(&file, &text).map(Memory::from)
        });
        match state.unwrap_or(Ok(Memory::default())) {
            Ok(memory) if self.has(OUTDATED) => {
                let cause = "the last planner could not write its last changes to it";
                Recollection::Doubtful(memory, format!("{}: {cause}", file.display()))
            }
            Ok(memory) => Recollection::Whole(memory),
            Err(mut error) => {
                if fs::copy(&file, file.with_extension("json.unreadable")).is_ok() {
                    error.cause += " (it is kept as state.json.unreadable)";
                }
                Recollection::Doubtful(Memory::default(), error.to_string())
            }
        }
    }

    pub fn remember(&self, memory: &Memory) -> Result<(), FileError> {
        let state = StateFile::from(memory.clone());
        self.write(STATE, |file| {
            write_atomically(file, &serde_json::to_vec_pretty(&state)?)
        })?;
        match self.has(OUTDATED) {
            true => self.write(OUTDATED, |file| fs::remove_file(file)),
            false => Ok(()),
        }
    }

    /// Warns the next planner that the state lacks a change. An empty file fits on a full disk.
    /// Says whether that planner is now safe from a stale state.
    pub fn mark_outdated(&self) -> bool {
        let marked = self.write(OUTDATED, |file| File::create(file)?.sync_all());
        marked.is_ok() || self.has(OUTDATED) || !self.has(STATE)
    }

    /// A file that cannot even be looked for may be there.
    fn has(&self, name: &str) -> bool {
        let is_absent = |it: io::Error| matches!(it.kind(), NotFound | NotADirectory);
        !fs::symlink_metadata(self.directory.join(name)).is_err_and(is_absent)
    }

    pub fn plan(&mut self, issued: &IssuedPlan) -> Result<(), FileError> {
        let IssuedPlan { id, plan, map, .. } = issued;
        let scenario = scenario(plan, map, self.save_map(map, *id)?);
        self.write(&format!("plans/{id}.yaml"), |file| {
            write_atomically(file, &serde_json::to_vec_pretty(&scenario)?)
        })?;
        let json = PlanFile::metric(plan, plan.first_plan_after).to_json();
        self.write(&format!("plans/{id}.json"), |file| {
            write_atomically(file, json.as_bytes())
        })?;
        self.retain(|it| it.add_plan(*id))
    }

    /// Returns the page's file.
    pub fn page(&mut self, id: u64, html: &str) -> Result<PathBuf, FileError> {
        let name = format!("plans/{id}.html");
        self.write(&name, |file| write_atomically(file, html.as_bytes()))?;
        self.retain(|it| it.add_plan(id))?;
        Ok(self.directory.join(name))
    }

    /// Writes what this whole frame adds to those before.
    pub fn frame(&mut self, frame: Frame) -> Result<(), FileError> {
        let (folder, limit) = (self.directory.join("frames"), self.retention.as_ref());
        match self
            .frames
            .add(&folder, frame, limit.map(Retention::part))?
        {
            Some(file) => self.retain(|it| it.add_frames(file)),
            None => Ok(()),
        }
    }

    fn retain(
        &mut self,
        add: impl FnOnce(&mut Retention) -> io::Result<()>,
    ) -> Result<(), FileError> {
        (self.retention.as_mut())
            .map_or(Ok(()), add)
            .in_file(&self.directory)
    }

    /// `time` is in seconds since 1970.
    pub fn note(&mut self, time: f64, note: Note) -> Result<(), FileError> {
        let version = Version;
        let line = AuditLine {
            version,
            time,
            note,
        };
        self.write("audit.jsonl", |file| {
            self.retention.iter().try_for_each(|it| it.rotate(file))?;
            append_line(file, serde_json::to_vec(&line)?)?.sync_data()
        })
    }

    /// Returns the map's file, as a scenario in `plans` names it.
    fn save_map(&mut self, map: &Arc<Map>, plan_id: u64) -> Result<String, FileError> {
        let (name, weak) = (|id: u64| format!("maps/{id}.yaml"), Arc::downgrade(map));
        let saved = self
            .map
            .as_ref()
            .filter(|(known, id)| known.ptr_eq(&weak) && self.directory.join(name(*id)).exists());
        let id = saved.map_or(plan_id, |(_, id)| *id);
        if saved.is_none() {
            self.write(&name(id), |file| write_map(file, &walls(map)?))?;
            self.map = Some((weak, id));
        }
        Ok(format!("../{}", name(id)))
    }

    fn write(
        &self,
        name: &str,
        write: impl FnOnce(&Path) -> io::Result<()>,
    ) -> Result<(), FileError> {
        let file = self.directory.join(name);
        let folder = file.parent().unwrap_or(&self.directory);
        fs::create_dir_all(folder).in_file(folder)?;
        write(&file).in_file(&file)
    }
}

/// Adds a whole line or nothing. A line that a power cut has torn is closed first.
fn append_line(file: &Path, mut line: Vec<u8>) -> io::Result<File> {
    let mut file = File::options()
        .read(true)
        .append(true)
        .create(true)
        .open(file)?;
    let (length, mut last) = (file.metadata()?.len(), [b'\n']);
    if length > 0 {
        file.seek(SeekFrom::End(-1))?;
        file.read_exact(&mut last)?;
    }
    if last != [b'\n'] {
        line.insert(0, b'\n');
    }
    line.push(b'\n');
    file.write_all(&line)
        .inspect_err(|_| drop(file.set_len(length)))?;
    Ok(file)
}

/// The map as the planner saw it, whatever its thresholds were.
pub fn walls(map: &Map) -> io::Result<OccupancyGrid> {
    let (width, height) = (map.info().width(), map.info().height());
    let occupancy = |cell| match map.is_blocked(cell % width, cell / width) {
        true => OccupancyGrid::OCCUPIED,
        false => 0,
    };
    let cells = (0..width * height).map(occupancy).collect();
    OccupancyGrid::new(*map.info(), cells).map_err(io::Error::other)
}

/// JSON is YAML too, and keeps any name as text.
fn scenario(plan: &MetricPlan, map: &Map, map_file: String) -> serde_json::Value {
    let numbers = |pose: Pose| -> Vec<f64> {
        let position: [f64; 2] = pose.position.into();
        position.into_iter().chain(pose.heading).collect()
    };
    let agent = |route: &Route| {
        // Only a pinned robot may stand where the map shows an obstacle.
        let start = route.pieces[0].start();
        let is_stuck = route.last_move().is_none() && map.is_in_wall(start);
        let mut agent = json!({
            "name": route.name,
            "radius": route.radius,
            "pinned": route.pinned || is_stuck,
            "start": numbers(start.into()),
        });
        if let Some(goal) = route.goal.filter(|_| !is_stuck) {
            agent["goal"] = json!(numbers(goal));
        }
        if let Some(cable) = &route.cable {
            agent["tether"] = json!(TetherEntry::from(&cable.states[0]));
        }
        agent
    };
    let mut scenario = json!({
        "version": Version,
        "map": map_file,
        "margin": plan.margin,
        "wall_margin": plan.wall_margin,
        "speed": plan.speed,
        "agents": plan.routes.iter().map(agent).collect::<Vec<_>>(),
    });
    if let Some(rule) = plan.cable_rule() {
        scenario["cables"] = json!(rule.name());
    }
    scenario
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
            position: ahead.start().into(),
            ahead: ahead.points()[1..].iter().map(|&it| it.into()).collect(),
            doubt,
        }
    }
}

impl From<CableEntry> for RememberedCable {
    fn from(entry: CableEntry) -> Self {
        Self {
            tether: entry.tether.into(),
            ahead: Polyline::through(
                entry.position.into(),
                entry.ahead.into_iter().map(Point::from),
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
            goals: each(state.goals, Into::into),
            fallbacks: each(state.fallbacks, Into::into),
            cables: each(state.cables, Into::into),
            pinned: each(state.pinned, |pose| pose.map(Into::into)),
        }
    }
}

#[cfg(test)]
mod tests;
