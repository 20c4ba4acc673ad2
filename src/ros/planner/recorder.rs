//! Writes the record from a thread of its own, so that a slow or full disk never holds the fleet.

use std::sync::mpsc;
use std::thread;

use super::{Input, Inputs, Settings};
use crate::fleet::{IssuedPlan, Memory, Note};
use crate::formats::record::Record;
use crate::ros::node::Error;

enum Entry {
    Memory(u64, Memory),
    Plan(IssuedPlan),
    Note(Note),
}

/// Without a `record_dir`, it drops what it is given.
#[derive(Default)]
pub struct Recorder {
    writer: Option<(mpsc::Sender<Entry>, thread::JoinHandle<()>)>,
    /// As of the last [`Input::Recorded`].
    pub trouble: Option<String>,
}

impl Recorder {
    /// Also returns what the last run left behind.
    pub fn open(settings: &Settings, inputs: &Inputs) -> Result<(Self, Memory), Error> {
        let Some(folder) = &settings.record_dir else {
            return Ok(Default::default());
        };
        let mut record = Record::new(folder);
        if let Some(bytes) = settings.record_limit {
            record.limit_to(bytes);
        }
        let memory = record.recall().unwrap_or_else(|error| {
            log::error!("starting without the last run's goals: {error}");
            Memory::default()
        });
        let ((entries, queued), inputs) = (mpsc::channel(), inputs.clone());
        let thread = thread::Builder::new()
            .name("record".into())
            .spawn(move || write(record, queued, &inputs))?;
        Ok((
            Self {
                writer: Some((entries, thread)),
                trouble: None,
            },
            memory,
        ))
    }

    pub fn is_on(&self) -> bool {
        self.writer.is_some()
    }

    /// Answered by [`Input::Remembered`] with this number, or a later one.
    pub fn remember(&self, number: u64, memory: Memory) {
        self.send(Entry::Memory(number, memory));
    }

    pub fn plan(&self, plan: IssuedPlan) {
        self.send(Entry::Plan(plan));
    }

    pub fn note(&self, note: Note) {
        self.send(Entry::Note(note));
    }

    fn send(&self, entry: Entry) {
        if let Some((entries, _)) = &self.writer {
            entries.send(entry).ok();
        }
    }
}

/// Waits until everything is on the disk.
impl Drop for Recorder {
    fn drop(&mut self) {
        if let Some((entries, thread)) = self.writer.take() {
            drop(entries);
            thread.join().ok();
        }
    }
}

/// A failure is shown until an entry of the same kind has been written.
fn write(mut record: Record, entries: mpsc::Receiver<Entry>, inputs: &Inputs) {
    let mut failures: [Option<String>; 3] = Default::default();
    while let Ok(first) = entries.recv() {
        for entry in goals_first(std::iter::once(first).chain(entries.try_iter())) {
            let (kind, result) = match entry {
                Entry::Memory(number, memory) => {
                    let result = record.remember(&memory);
                    inputs.send(Input::Remembered(number));
                    (0, result)
                }
                Entry::Plan(plan) => (1, record.plan(&plan)),
                Entry::Note(note) => (2, record.note(&note)),
            };
            let failure = result
                .err()
                .map(|error| format!("the record is not being kept: {error}"));
            if failure != failures[kind] {
                failure.iter().for_each(|failure| log::error!("{failure}"));
                failures[kind] = failure;
                inputs.send(Input::Recorded(failures.iter().flatten().next().cloned()));
            }
        }
    }
}

/// Each memory replaces the last, so a burst of goals costs one write, ahead of the audit trail.
fn goals_first(entries: impl Iterator<Item = Entry>) -> impl Iterator<Item = Entry> {
    let (mut memories, trail): (Vec<_>, Vec<_>) =
        entries.partition(|it| matches!(it, Entry::Memory(..)));
    memories.pop().into_iter().chain(trail)
}
