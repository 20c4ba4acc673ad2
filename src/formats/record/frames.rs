//! Writes the frames of a record. Each file begins with a whole one, so it can be read on its own.

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::append_line;
use crate::explain::Frame;
use crate::formats::{FileError, InFile, Version, json_line};

/// A frame is written so many seconds after the last even if nothing has changed, since a gap means
/// that no planner ran.
const LONGEST_GAP: f64 = 5.0;
/// A file takes so many bytes of changes.
const MOST_BYTES: u64 = 16_000_000;

#[derive(Serialize, Deserialize)]
pub struct FrameLine {
    version: Version,
    #[serde(flatten)]
    pub frame: Frame,
}

#[derive(Default)]
pub struct Frames(Option<OpenFile>);

struct OpenFile {
    path: PathBuf,
    /// What a reader knows at its end.
    known: Frame,
    bytes_of_changes: u64,
}

impl Frames {
    /// Returns the file that has grown, if one has. After a failure, the next frame begins a new file.
    pub fn add(
        &mut self,
        folder: &Path,
        frame: Frame,
        most_bytes: Option<u64>,
    ) -> Result<Option<PathBuf>, FileError> {
        let most_bytes = most_bytes.unwrap_or(u64::MAX).min(MOST_BYTES);
        let has_room = |it: &OpenFile| it.bytes_of_changes < most_bytes && it.path.exists();
        let mut file = self.0.take().filter(has_room).unwrap_or_else(|| OpenFile {
            path: folder.join(format!("{}.jsonl", (frame.time * 1e3).round() as u64)),
            known: Frame::default(),
            bytes_of_changes: 0,
        });
        let frame = frame.since(&file.known);
        if frame.is_empty() && (frame.time - file.known.time).abs() < LONGEST_GAP {
            self.0 = Some(file);
            return Ok(None);
        }
        let line = FrameLine {
            version: Version,
            frame,
        };
        let bytes = json_line(&line).in_file(&file.path)?.into_bytes();
        file.bytes_of_changes += bytes.len() as u64 * u64::from(file.known.whole);
        fs::create_dir_all(folder).in_file(folder)?;
        let is_new = !file.path.exists();
        let written = append_line(&file.path, bytes)
            .inspect_err(|_| drop(is_new.then(|| fs::remove_file(&file.path))));
        written.in_file(&file.path)?;
        file.known.absorb(line.frame);
        Ok(Some(self.0.insert(file).path.clone()))
    }
}
