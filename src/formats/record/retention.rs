//! Keeps a record within a size, by deleting its oldest plans, frames and audit trail.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::shared::FOLDERS;

/// The audit trail and the one before it each get one part in so many. Plans and frames share the rest.
const PARTS: u64 = 10;

pub struct Retention {
    directory: PathBuf,
    most_bytes: u64,
    plans: Files,
    /// Those of each of the [`FOLDERS`].
    shared: [Files; FOLDERS.len()],
    frames: Files,
}

/// By the number that names them, each with its size.
#[derive(Default)]
struct Files {
    by_number: BTreeMap<u64, BTreeMap<PathBuf, u64>>,
    bytes: u64,
}

impl Retention {
    pub fn new(directory: &Path, most_bytes: u64) -> Self {
        let files_in = |folder| {
            let mut files = Files::default();
            let entries = fs::read_dir(directory.join(folder)).into_iter().flatten();
            entries.flatten().for_each(|entry| files.add(entry.path()));
            files
        };
        Self {
            directory: directory.to_owned(),
            most_bytes,
            plans: files_in("plans"),
            shared: FOLDERS.map(files_in),
            frames: files_in("frames"),
        }
    }

    /// The bytes of one file that grows, such as an audit trail.
    pub fn part(&self) -> u64 {
        self.most_bytes / PARTS
    }

    /// Makes room for a plan that has just been written.
    pub fn add_plan(&mut self, id: u64) -> io::Result<()> {
        for ending in ["yaml", "json", "html"] {
            self.plans
                .add(self.directory.join(format!("plans/{id}.{ending}")));
        }
        for (files, folder) in self.shared.iter_mut().zip(FOLDERS) {
            for ending in ["yaml", "png"] {
                files.add(self.directory.join(format!("{folder}/{id}.{ending}")));
            }
        }
        self.make_room()
    }

    pub fn add_frames(&mut self, file: PathBuf) -> io::Result<()> {
        self.frames.add(file);
        self.make_room()
    }

    /// Whichever take more give way, so that a flood of plans leaves the frames their half. The
    /// newest of each are always kept.
    fn make_room(&mut self) -> io::Result<()> {
        while self.bytes_of_plans() + self.frames.bytes > self.part() * (PARTS - 2) {
            match [&self.plans, &self.frames].map(|it| it.by_number.len() > 1) {
                [false, false] => break,
                [true, true] if self.frames.bytes > self.bytes_of_plans() => {
                    self.frames.delete_oldest()?
                }
                [true, _] => self.delete_oldest_plan()?,
                [false, true] => self.frames.delete_oldest()?,
            }
        }
        Ok(())
    }

    fn bytes_of_plans(&self) -> u64 {
        self.plans.bytes + self.shared.iter().map(|it| it.bytes).sum::<u64>()
    }

    /// A shared file is named after the first plan that needs it, and serves until the next one.
    fn delete_oldest_plan(&mut self) -> io::Result<()> {
        self.plans.delete_oldest()?;
        let oldest_plan = self.plans.by_number.keys().next();
        for files in &mut self.shared {
            while (files.by_number.keys().nth(1)).is_some_and(|next| Some(next) <= oldest_plan) {
                files.delete_oldest()?;
            }
        }
        Ok(())
    }

    /// A full audit trail replaces the one before it.
    pub fn rotate(&self, audit: &Path) -> io::Result<()> {
        match fs::metadata(audit) {
            Ok(file) if file.len() >= self.part() => {
                fs::rename(audit, audit.with_extension("1.jsonl"))
            }
            _ => Ok(()),
        }
    }
}

impl Files {
    /// Only a file that is named as the record names its own is ever deleted. It may be known already.
    fn add(&mut self, file: PathBuf) {
        let endings = ["yaml", "json", "jsonl", "html", "png"];
        let is_ours = file
            .extension()
            .is_some_and(|it| endings.iter().any(|known| it == *known));
        let number = file
            .file_stem()
            .and_then(|stem| stem.to_str()?.parse().ok());
        if let (true, Some(number), Ok(metadata)) = (is_ours, number, fs::metadata(&file)) {
            let before = self
                .by_number
                .entry(number)
                .or_default()
                .insert(file, metadata.len());
            self.bytes = self.bytes - before.unwrap_or(0) + metadata.len();
        }
    }

    fn delete_oldest(&mut self) -> io::Result<()> {
        let files = self.by_number.pop_first().unwrap_or_default().1;
        self.bytes -= files.values().sum::<u64>();
        files
            .keys()
            .try_for_each(|file| match fs::remove_file(file) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
                result => result,
            })
    }
}
