//! Reads a record back. A line that cannot be read costs only itself, and gets a warning.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use super::frames::FrameLine;
use super::{AuditLine, STATE};
use crate::basics::counted;
use crate::explain::Frame;
use crate::fleet::Note;
use crate::formats::json::check_room_for_json;
use crate::formats::{FileError, InFile, Warnings};

/// The years up to 9999, in seconds since 1970.
const TIMES: RangeInclusive<f64> = 0.0..=2.5e11;
/// No frame of any map is longer, in bytes.
const LONGEST_LINE: usize = 1 << 30;
/// The memory is checked after so many bytes of one line.
const LINE_PART: u64 = 1 << 20;

pub struct StoredRecord {
    pub directory: PathBuf,
    /// With their seconds since 1970, in the order in which they came.
    pub events: Vec<(f64, Note)>,
    /// Each with the time of its first frame.
    frame_files: Vec<(f64, PathBuf)>,
}

impl StoredRecord {
    /// `path` is a `record_dir`, or its audit trail.
    pub fn open(path: &Path, warnings: &mut Warnings) -> Result<Self, FileError> {
        let is_folder = fs::metadata(path).in_file(path)?.is_dir();
        let directory = match path.parent() {
            Some(folder) if !is_folder && path.ends_with("audit.jsonl") => folder,
            _ => path,
        };
        let entries = fs::read_dir(directory.join("frames"))
            .into_iter()
            .flatten()
            .flatten();
        let mut frame_files = Vec::from_iter(entries.filter_map(|entry| {
            let millis: u64 = entry
                .file_name()
                .to_str()?
                .strip_suffix(".jsonl")?
                .parse()
                .ok()?;
            Some((millis as f64 / 1e3, entry.path())).filter(|it| it.1.is_file())
        }));
        frame_files.sort_by(|one, other| one.0.total_cmp(&other.0));
        let trails = ["audit.1.jsonl", "audit.jsonl"].map(|it| directory.join(it));
        if frame_files.is_empty()
            && !trails.iter().any(|it| it.is_file())
            && !directory.join(STATE).is_file()
        {
            return Err(FileError::new(
                path,
                "this is no record: give the planner's record_dir, which has audit.jsonl",
            ));
        }
        let mut events = Vec::new();
        for trail in trails.iter().filter(|it| it.is_file()) {
            read_lines(trail, warnings, |line: AuditLine| {
                events.push((line.time, line.note))
            })?;
        }
        events.retain(|it| TIMES.contains(&it.0));
        Ok(Self {
            directory: directory.to_owned(),
            events,
            frame_files,
        })
    }

    /// Before this, the record has no poses.
    pub fn first_frame_time(&self) -> Option<f64> {
        Some(self.frame_files.first()?.0)
    }

    /// When it was last written, or a little before.
    pub fn last_time(&self, warnings: &mut Warnings) -> Result<Option<f64>, FileError> {
        let mut last = self.events.iter().map(|it| it.0).reduce(f64::max);
        self.frames(&(f64::MAX..=f64::MAX), warnings, |it| {
            last = Some(it.time.max(last.unwrap_or(0.0)))
        })?;
        Ok(last)
    }

    /// The frames of every file that covers a part of `span`.
    pub fn frames(
        &self,
        span: &RangeInclusive<f64>,
        warnings: &mut Warnings,
        mut take: impl FnMut(Frame),
    ) -> Result<(), FileError> {
        let begun = |time: &f64| self.frame_files.partition_point(|it| it.0 <= *time);
        let files = begun(span.start()).saturating_sub(1)..begun(span.end());
        for (_, file) in self.frame_files.get(files).unwrap_or_default() {
            read_lines(file, warnings, |FrameLine { frame, .. }| {
                if TIMES.contains(&frame.time) {
                    take(frame);
                }
            })?;
        }
        Ok(())
    }

    /// A plan's scenario and JSON, unless they have made room for newer ones.
    pub fn plan_files(&self, id: u64) -> Option<[PathBuf; 2]> {
        let files = ["yaml", "json"].map(|it| self.directory.join(format!("plans/{id}.{it}")));
        files.iter().all(|it| it.is_file()).then_some(files)
    }
}

/// Leaves `line` empty at the end of the file.
fn read_line(file: &Path, reader: &mut impl BufRead, line: &mut Vec<u8>) -> Result<(), FileError> {
    line.clear();
    loop {
        let part = reader.take(LINE_PART).read_until(b'\n', line);
        let is_whole = part.in_file(file)? < LINE_PART as usize || line.ends_with(b"\n");
        if is_whole || line.len() >= LONGEST_LINE {
            return Ok(());
        }
        check_room_for_json(file, line.len())?;
    }
}

fn read_lines<T: DeserializeOwned>(
    file: &Path,
    warnings: &mut Warnings,
    mut take: impl FnMut(T),
) -> Result<(), FileError> {
    let opened = File::open(file);
    if opened
        .as_ref()
        .is_err_and(|it| it.kind() == ErrorKind::NotFound)
    {
        warnings.add(file, "the planner has just deleted it, to make room");
        return Ok(());
    }
    let (mut reader, mut line) = (BufReader::new(opened.in_file(file)?), Vec::new());
    let (mut unreadable, mut first_fault) = (0, None);
    for number in 1.. {
        read_line(file, &mut reader, &mut line)?;
        if line.is_empty() {
            break;
        }
        let text = line
            .strip_prefix(b"\xef\xbb\xbf")
            .unwrap_or(&line)
            .trim_ascii();
        match serde_json::from_slice(text) {
            Ok(value) => take(value),
            Err(_) if text.is_empty() => {}
            Err(error) => {
                unreadable += 1;
                first_fault.get_or_insert((number, error));
            }
        }
    }
    if let Some((number, error)) = first_fault {
        let cause = error.to_string();
        let cause = cause
            .split([',', '\n'])
            .next()
            .unwrap_or_default()
            .split(" at line ")
            .next()
            .unwrap_or_default();
        warnings.add(
            file,
            format!(
                "left out {} that cannot be read, from line {number}: {cause}",
                counted(unreadable, "line")
            ),
        );
    }
    Ok(())
}
