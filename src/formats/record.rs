//! The planner's `record_dir`: what it must remember, and an audit trail.
//!
//! ```text
//! state.json          the goals, the pins, the switches, the pause and a ceiling for ids
//! state.outdated      empty, and there only while `state.json` lacks a change
//! audit.jsonl         a line for each event
//! audit.1.jsonl       the lines before those, if the record has a limit
//! frames/TIME.jsonl   the robots, the map and the rules, twice a second
//! plans/ID.yaml       each plan's scenario,
//! plans/ID.json       the plan, for `xg-cbs explain`,
//! plans/ID.html       and its page, if that was asked for
//! maps/ID.yaml, .png  each map, named after the first plan on it,
//! sites/ID.yaml       and likewise the zones,
//! keepouts/ID.*       the keep-out mask
//! speed_masks/ID.*    and the speed mask
//! ```

mod frames;
pub mod reading;
mod retention;
mod scenario;
mod shared;
mod state;

use std::fs::{self, File};
use std::io::ErrorKind::{NotADirectory, NotFound};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use self::frames::Frames;
use self::retention::Retention;
use self::scenario::scenario;
#[cfg(any(feature = "ros", test))]
pub use self::scenario::walls;
use self::shared::SharedFiles;
use self::state::StateFile;
use super::{
    FileError, InFile, PlanFile, Version, Warnings, json_line, parse_json, read_text,
    remove_drafts, write_atomically,
};
use crate::basics::printable;
use crate::explain::Frame;
use crate::fleet::{IssuedPlan, Memory, Note, Recollection};

const STATE: &str = "state.json";
const OUTDATED: &str = "state.outdated";

/// A failed write changes no file, and later writes are tried all the same.
pub struct Record {
    directory: PathBuf,
    shared: SharedFiles,
    frames: Frames,
    /// Without one, nothing is ever deleted.
    retention: Option<Retention>,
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
            shared: SharedFiles::new(),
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
        for folder in ["", "plans"].into_iter().chain(shared::FOLDERS) {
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
                if file.is_file() && fs::copy(&file, file.with_extension("json.unreadable")).is_ok()
                {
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
        let scenario = scenario(plan, map, self.shared.save(&self.directory, issued)?);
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
        self.write("audit.jsonl", |file| {
            let line = AuditLine {
                version: Version,
                time,
                note: printable_note(note)?,
            };
            self.retention.iter().try_for_each(|it| it.rotate(file))?;
            append_line(file, json_line(&line)?.into_bytes())?.sync_data()
        })
    }

    fn write(
        &self,
        name: &str,
        write: impl FnOnce(&Path) -> io::Result<()>,
    ) -> Result<(), FileError> {
        write_in(&self.directory, name, write)
    }
}

/// The trail is read by people and their scripts, so it has the same words as the log.
fn printable_note(note: Note) -> serde_json::Result<Note> {
    let mut fields = serde_json::to_value(&note)?;
    let mut has_changed = false;
    for field in fields
        .as_object_mut()
        .into_iter()
        .flat_map(|it| it.values_mut())
    {
        if let Value::String(text) = field {
            let safe = printable(&text);
            has_changed |= safe != *text;
            *text = safe;
        }
    }
    match has_changed {
        true => serde_json::from_value(fields),
        false => Ok(note),
    }
}

fn write_in(
    directory: &Path,
    name: &str,
    write: impl FnOnce(&Path) -> io::Result<()>,
) -> Result<(), FileError> {
    let file = directory.join(name);
    let folder = file.parent().unwrap_or(directory);
    fs::create_dir_all(folder).in_file(folder)?;
    write(&file).in_file(&file)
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

#[cfg(test)]
mod tests;
