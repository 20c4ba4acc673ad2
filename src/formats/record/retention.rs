//! Keeps a record within a size, by deleting its oldest plans and the oldest of its audit trail.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

/// The audit trail and the one before it each get one part in so many. The rest is for plans.
const PARTS: u64 = 10;

pub struct Retention {
    directory: PathBuf,
    most_bytes: u64,
    /// The files of each plan and of each map, by its id.
    plans: Files,
    maps: Files,
}

#[derive(Default)]
struct Files {
    by_id: BTreeMap<u64, Vec<(PathBuf, u64)>>,
    bytes: u64,
}

impl Retention {
    pub fn new(directory: &Path, most_bytes: u64) -> Self {
        let mut retention = Self {
            directory: directory.to_owned(),
            most_bytes,
            plans: Files::default(),
            maps: Files::default(),
        };
        for (folder, files) in [
            ("plans", &mut retention.plans),
            ("maps", &mut retention.maps),
        ] {
            let entries = fs::read_dir(directory.join(folder))
                .into_iter()
                .flatten()
                .flatten();
            entries.for_each(|entry| files.add(entry.path()));
        }
        retention
    }

    /// Makes room for a plan that has just been written, which itself is always kept.
    pub fn add_plan(&mut self, id: u64) -> io::Result<()> {
        for ending in ["yaml", "json"] {
            self.plans
                .add(self.directory.join(format!("plans/{id}.{ending}")));
        }
        for ending in ["yaml", "png"] {
            self.maps
                .add(self.directory.join(format!("maps/{id}.{ending}")));
        }
        let room = self.most_bytes / PARTS * (PARTS - 2);
        while self.plans.bytes + self.maps.bytes > room && self.plans.by_id.len() > 1 {
            self.plans.delete_oldest()?;
            // A map is named after the first plan on it, and serves until the next map.
            let oldest_plan = self.plans.by_id.keys().next();
            while self
                .maps
                .by_id
                .keys()
                .nth(1)
                .is_some_and(|next| Some(next) <= oldest_plan)
            {
                self.maps.delete_oldest()?;
            }
        }
        Ok(())
    }

    /// A full audit trail replaces the one before it.
    pub fn rotate(&self, audit: &Path) -> io::Result<()> {
        match fs::metadata(audit) {
            Ok(file) if file.len() >= self.most_bytes / PARTS => {
                fs::rename(audit, audit.with_extension("1.jsonl"))
            }
            _ => Ok(()),
        }
    }
}

impl Files {
    /// Only a file that is named as the record names its own is ever deleted.
    fn add(&mut self, file: PathBuf) {
        let is_ours = file
            .extension()
            .is_some_and(|it| ["yaml", "json", "png"].iter().any(|known| it == *known));
        let id = file
            .file_stem()
            .and_then(|stem| stem.to_str()?.parse().ok());
        if let (true, Some(id), Ok(metadata)) = (is_ours, id, fs::metadata(&file)) {
            self.bytes += metadata.len();
            self.by_id
                .entry(id)
                .or_default()
                .push((file, metadata.len()));
        }
    }

    fn delete_oldest(&mut self) -> io::Result<()> {
        let files = self
            .by_id
            .pop_first()
            .map(|(_, files)| files)
            .unwrap_or_default();
        self.bytes -= files.iter().map(|(_, bytes)| bytes).sum::<u64>();
        files
            .into_iter()
            .try_for_each(|(file, _)| match fs::remove_file(file) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
                result => result,
            })
    }
}
