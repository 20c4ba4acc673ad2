//! A supervisor's calls.

use super::errand::Errand;
use super::{Approval, Call, Caller, Effect, Fleet, Note};

impl Fleet {
    pub(super) fn take_call(&mut self, caller: Caller, call: Call) {
        let outcome = match call {
            Call::Replan => return self.replan(caller),
            Call::Pause => Ok(self.pause()),
            Call::Resume => Ok(self.resume()),
            Call::Cancel => Ok(self.cancel()),
            Call::Approve { plan_id, segment } => self.approve(plan_id, segment),
        };
        if let Ok(note) = &outcome {
            self.note(note.clone());
        }
        let reply = outcome.map(|note| note.to_string());
        self.effects.push(Effect::Reply(caller, reply));
    }

    fn pause(&mut self) -> Note {
        self.paused = true;
        (0..self.members.len()).for_each(|robot| self.hold(robot));
        Note::Paused
    }

    fn resume(&mut self) -> Note {
        self.paused = false;
        Note::Resumed
    }

    fn cancel(&mut self) -> Note {
        self.halt();
        self.dismiss_callers("cancelled");
        for member in &mut self.members {
            member.errand = Errand::default();
        }
        (self.finished, self.fault, self.failure) = (None, None, None);
        self.shows_dropped_plan = false;
        self.effects.push(Effect::Withdraw);
        Note::Cancelled
    }

    fn approve(&mut self, plan_id: u64, segment: usize) -> Result<Note, String> {
        match (self.awaiting_approval(), &mut self.plan) {
            (Some(awaited), Some(plan)) if awaited == (plan_id, segment) => {
                plan.approved = segment + 1;
                Ok(Note::Approved { plan_id, segment })
            }
            (Some((id, next)), _) => Err(format!(
                "segment {next} of plan {id} awaits approval, not segment {segment} of plan {plan_id}"
            )),
            (None, _) => Err("nothing awaits approval".into()),
        }
    }

    /// The plan and the segment that may not be released without a supervisor.
    pub(super) fn awaiting_approval(&self) -> Option<(u64, usize)> {
        let plan = self.plan.as_ref()?;
        let needed = match self.settings.approval {
            Approval::None => false,
            Approval::Plan => plan.released == 0,
            Approval::Segment => plan.has_more(),
        };
        (needed && plan.approved <= plan.released).then_some((plan.issued.id, plan.released))
    }
}
