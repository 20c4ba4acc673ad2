//! Writes the record from a thread of its own, so that a slow or full disk never holds the fleet.

use std::collections::VecDeque;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use super::services::Responder;
use super::{Input, Inputs, Settings, pages};
use crate::explain::Frame;
use crate::fleet::{
    Event, IssuedPlan, Memory, Note, Picture, Recollection, Severity, WriteOutcome,
};
use crate::formats::record::Record;
use crate::ros::node::Error;

const FRAME_EVERY: Duration = Duration::from_millis(500);
/// A disk that hangs costs frames, and not memory.
const MOST_FRAMES_WAITING: usize = 20;

/// Times are in seconds since 1970.
enum Entry {
    Memory(Memory),
    Plan(IssuedPlan),
    Note(f64, Note),
    /// It holds on to `Recorder::waiting_frames` until it is written.
    Frame(f64, Box<Picture>, Arc<()>),
    Page(u64, String, Responder),
    End,
}

/// Without a `record_dir`, it drops what it is given.
#[derive(Default)]
pub struct Recorder {
    writer: Option<(mpsc::Sender<Entry>, thread::JoinHandle<()>)>,
    framed_at: Option<Instant>,
    /// The time of an event that calls for a frame at once. That bears it too, so a replay shows both.
    notable_at: Option<f64>,
    waiting_frames: Arc<()>,
    /// As of the last [`Input::Recorded`].
    pub trouble: Option<String>,
}

/// Lets another thread add a plan's page to the record.
pub struct Pages(mpsc::Sender<Entry>);

impl Pages {
    pub fn write(self, plan_id: u64, html: String, responder: Responder) {
        self.0.send(Entry::Page(plan_id, html, responder)).ok();
    }
}

impl Recorder {
    /// Also returns what the last run left behind.
    pub fn open(settings: &Settings, inputs: &Inputs) -> Result<(Self, Recollection), Error> {
        let Some(folder) = &settings.record_dir else {
            return Ok((Self::default(), Recollection::NoRecord));
        };
        let mut record = Record::new(folder);
        record.clear_drafts();
        if let Some(bytes) = settings.record_limit {
            record.limit_to(bytes);
        }
        let recollection = record.recall();
        if let Recollection::Doubtful(_, cause) = &recollection {
            log::error!("starting paused: {cause}");
        }
        let ((entries, queued), inputs) = (mpsc::channel(), inputs.clone());
        // A reply to `~/explain` needs it.
        let runtime = tokio::runtime::Handle::current();
        let thread = thread::Builder::new()
            .name("record".into())
            .spawn(move || {
                let _runtime = runtime.enter();
                write(record, queued, &inputs);
            })?;
        let mut recorder = Self::default();
        recorder.writer = Some((entries, thread));
        recorder.note(Note::Started);
        Ok((recorder, recollection))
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

    pub fn note(&mut self, note: Note) {
        let time = now();
        if note.severity() > Severity::Routine {
            self.notable_at.get_or_insert(time);
        }
        self.send(Entry::Note(time, note));
    }

    pub fn wants_frame(&self) -> bool {
        self.is_on()
            && Arc::strong_count(&self.waiting_frames) <= MOST_FRAMES_WAITING
            && (self.notable_at.is_some()
                || self.framed_at.is_none_or(|it| it.elapsed() >= FRAME_EVERY))
    }

    pub fn frame(&mut self, picture: Picture) {
        self.framed_at = Some(Instant::now());
        let time = self.notable_at.take().unwrap_or_else(now);
        self.send(Entry::Frame(
            time,
            Box::new(picture),
            self.waiting_frames.clone(),
        ));
    }

    pub fn pages(&self) -> Option<Pages> {
        Some(Pages(self.writer.as_ref()?.0.clone()))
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
            entries.send(Entry::End).ok();
            thread.join().ok();
        }
    }
}

fn now() -> f64 {
    let since_1970 = SystemTime::now().duration_since(UNIX_EPOCH);
    since_1970.unwrap_or_default().as_secs_f64()
}

/// A failure is shown until an entry of the same kind has been written.
fn write(mut record: Record, entries: mpsc::Receiver<Entry>, inputs: &Inputs) {
    let mut failures: [Option<String>; 4] = Default::default();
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
            Entry::Note(time, note) => (2, record.note(time, note)),
            Entry::Frame(time, picture, _waiting) => (3, record.frame(Frame::of(time, &picture))),
            Entry::Page(id, html, responder) => {
                pages::answer(responder, record.page(id, &html));
                continue;
            }
            Entry::End => return,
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
