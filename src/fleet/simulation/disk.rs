//! A `record_dir` that is slow, fills up and is damaged.

use crate::fleet::protocol::Time;
use crate::fleet::{Memory, Recollection, WriteOutcome};

#[derive(Default)]
pub struct Disk {
    pub memory: Memory,
    pub is_damaged: bool,
    pub is_marked_outdated: bool,
    pub full_until: Time,
    /// What is being written, and when that ends.
    pub writing: Option<(Memory, Time)>,
}

impl Disk {
    pub fn finish_write(&mut self, now: Time) -> Option<WriteOutcome> {
        let (memory, _) = self.writing.take_if(|it| it.1 <= now)?;
        self.is_marked_outdated = now < self.full_until;
        if self.is_marked_outdated {
            return Some(WriteOutcome::MarkedOutdated);
        }
        (self.memory, self.is_damaged) = (memory, false);
        Some(WriteOutcome::Written)
    }

    pub fn damage(&mut self) {
        (self.memory, self.is_damaged) = (Memory::default(), true);
    }

    pub fn recollection(&self) -> Recollection {
        match self.is_damaged || self.is_marked_outdated {
            true => Recollection::Doubtful(self.memory.clone(), "state.json is amiss".into()),
            false => Recollection::Whole(self.memory.clone()),
        }
    }
}
