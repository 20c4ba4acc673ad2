//! Writes the record from a thread of its own, so that a slow or full disk never holds the fleet.

use std::collections::VecDeque;
use std::sync::mpsc;
use std::thread;

use super::{Input, Inputs, Settings};
use crate::fleet::{Event, IssuedPlan, Memory, Note, Recollection, WriteOutcome};
use crate::formats::record::Record;
use crate::ros::node::Error;

enum Entry {
    Memory(Memory),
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
    pub fn open(settings: &Settings, inputs: &Inputs) -> Result<(Self, Recollection), Error> {
        let Some(folder) = &settings.record_dir else {
            return Ok((Self::default(), Recollection::NoRecord));
        };
        let mut record = Record::new(folder);
        if let Some(bytes) = settings.record_limit {
            record.limit_to(bytes);
        }
        let recollection = record.recall();
        if let Recollection::Doubtful(_, cause) = &recollection {
            log::error!("starting paused: {cause}");
        }
        let ((entries, queued), inputs) = (mpsc::channel(), inputs.clone());
        let thread = thread::Builder::new()
            .name("record".into())
            .spawn(move || write(record, queued, &inputs))?;
        Ok((
            Self {
                writer: Some((entries, thread)),
                trouble: None,
            },
            recollection,
        ))
    }

    pub fn is_on(&self) -> bool {
        self.writer.is_some()
    }

    /// Answered by [`Event::Persisted`].
    pub fn remember(&self, memory: Memory) {
        self.send(Entry::Memory(memory));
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
    let mut queue = VecDeque::new();
    while let Some(entry) = next(&entries, &mut queue) {
        let (kind, result) = match entry {
            Entry::Memory(memory) => {
                let result = record.remember(&memory);
                inputs.send(Input::Event(Event::Persisted(match result {
                    Ok(()) => WriteOutcome::Written,
                    Err(_) if record.mark_outdated() => WriteOutcome::MarkedOutdated,
                    Err(_) => WriteOutcome::Failed,
                })));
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

/// A memory goes ahead of the audit trail, since robots may be waiting for it.
fn next(entries: &mpsc::Receiver<Entry>, queue: &mut VecDeque<Entry>) -> Option<Entry> {
    queue.extend(entries.try_iter());
    let memory = queue.iter().position(|it| matches!(it, Entry::Memory(_)));
    (queue.remove(memory.unwrap_or(0))).or_else(|| entries.recv().ok())
}
