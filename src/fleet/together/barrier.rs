//! The barrier: a segment is released once every robot has finished the one before.

use crate::fleet::protocol::Stage;
use crate::fleet::settings::Approval;

/// How far one plan has been released.
#[derive(Clone, Copy, Default)]
pub struct Barrier {
    pub plan_id: u64,
    pub segments: usize,
    /// How many segments have been released, which is also the index of the next.
    pub released: usize,
    /// How many segments a supervisor has approved.
    pub approved: usize,
}

impl Barrier {
    /// The segment that was released last, or else the first.
    pub fn current(self) -> Stage {
        self.stage(self.released.saturating_sub(1))
    }

    pub fn next(self) -> Option<Stage> {
        (self.released < self.segments).then(|| self.stage(self.released))
    }

    fn stage(self, segment: usize) -> Stage {
        let plan_id = self.plan_id;
        Stage { plan_id, segment }
    }

    /// The next segment, if an approval covers it.
    pub fn approved_next(self, approval: Approval) -> Option<Stage> {
        let is_approved = self.approved > 0 && approval != Approval::None;
        (self.next()).filter(|_| is_approved && self.awaiting_approval(approval).is_none())
    }

    /// The segment that may not be released without a supervisor.
    pub fn awaiting_approval(self, approval: Approval) -> Option<Stage> {
        let is_needed = match approval {
            Approval::None => false,
            Approval::Plan => self.released == 0,
            Approval::Segment => true,
        };
        (self.next()).filter(|_| is_needed && self.approved <= self.released)
    }
}
