//! The barrier: a segment is released once every robot has finished the one before.

use crate::fleet::dispatch::Dispatcher;
use crate::fleet::protocol::Stage;
use crate::fleet::settings::{Approval, Settings};
use crate::fleet::traffic::{Itinerary, Refusal, RobotId};

/// How far one plan has been released.
pub struct Barrier {
    plan_id: u64,
    segments: usize,
    /// How many segments have been released, which is also the index of the next.
    released: usize,
    /// How many segments a supervisor has approved.
    approved: usize,
}

/// Whether every robot stands, and may be sent on.
pub fn all_have_stopped(dispatcher: &Dispatcher) -> bool {
    !dispatcher.is_paused()
        && !dispatcher.robots().any(|robot| robot.state().is_awaited())
        && dispatcher.has_executors()
}

/// After a pause, sends each robot the rest of its piece. Says whether there was any.
pub fn release_remainders(dispatcher: &mut Dispatcher) -> Result<bool, Refusal> {
    let pieces = pieces(dispatcher, Itinerary::released);
    dispatcher.release(&pieces).map(|()| !pieces.is_empty())
}

fn pieces(dispatcher: &Dispatcher, steps: impl Fn(&Itinerary) -> usize) -> Vec<(RobotId, usize)> {
    let members = dispatcher.robots().members();
    let pieces = members.map(|(id, _)| (id, steps(&dispatcher.schedule()[id])));
    pieces.filter(|&(_, steps)| steps > 0).collect()
}

impl Barrier {
    pub fn new(plan_id: u64, segments: usize) -> Self {
        Self {
            plan_id,
            segments,
            released: 0,
            approved: 0,
        }
    }

    pub fn segments(&self) -> usize {
        self.segments
    }

    pub fn has_begun(&self) -> bool {
        self.released > 0
    }

    /// The segment that was released last, or else the first.
    pub fn current(&self) -> Stage {
        self.stage(self.released.saturating_sub(1))
    }

    pub fn next(&self) -> Option<Stage> {
        (self.released < self.segments).then(|| self.stage(self.released))
    }

    fn stage(&self, segment: usize) -> Stage {
        let plan_id = self.plan_id;
        Stage { plan_id, segment }
    }

    /// The segment that may not be released without a supervisor.
    pub fn awaiting_approval(&self, settings: &Settings) -> Option<Stage> {
        let is_needed = match settings.approval {
            Approval::None => false,
            Approval::Plan => !self.has_begun(),
            Approval::Segment => true,
        };
        self.next()
            .filter(|_| is_needed && self.approved <= self.released)
    }

    pub fn approve_next(&mut self) {
        self.approved = self.released + 1;
    }

    /// Releases `stage`, which is the next, to every robot at once.
    pub fn release(&mut self, dispatcher: &mut Dispatcher, stage: Stage) -> Result<(), Refusal> {
        let in_stage = |it: &Itinerary| {
            it.steps()
                .iter()
                .take_while(|step| step.stage == stage)
                .count()
        };
        dispatcher.release(&pieces(dispatcher, in_stage))?;
        self.released += 1;
        Ok(())
    }
}
