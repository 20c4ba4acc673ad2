//! What a planner leaves to its successor, what that makes of it, and what waits for the disk.

use std::time::Duration;

use super::context::{AwaitedMask, Context};
use super::events::{Effect, Memory, Recollection, WriteOutcome};
use super::gate::Order;
use super::goals::Goal;
use super::notices::summarise;
use super::protocol::Time;
use crate::world::Pose;

const RETRY_DELAY: Duration = Duration::from_millis(250);

/// One write runs at a time, and a failed one is tried again until it succeeds.
///
/// A successor can follow a cable only if it finds the piece that its robot was sent. So a DRIVE
/// waits until the cables are written, or the record is marked as out of date. A HOLD never waits.
#[derive(Default)]
pub struct Record {
    newest: Memory,
    /// Memories go by rising numbers: the newest, and the last in which a cable changed.
    number: u64,
    needed: u64,
    writing: Option<u64>,
    written: u64,
    /// Up to this memory, no successor can be misled.
    secured: u64,
    retry_at: Time,
    is_failing: bool,
    /// Each with the memory that it waits for.
    drives: Vec<(u64, Order)>,
}

impl Record {
    pub fn update(&mut self, memory: Memory) {
        if memory != self.newest {
            self.number += 1;
            if memory.cables != self.newest.cables {
                self.needed = self.number;
            }
            self.newest = memory;
        }
    }

    pub fn persisted(&mut self, now: Time, outcome: WriteOutcome) {
        let number = self.writing.take().unwrap_or(self.written);
        self.is_failing = outcome == WriteOutcome::Failed;
        match outcome {
            WriteOutcome::Written => self.written = number,
            _ => self.retry_at = now + RETRY_DELAY,
        }
        if !self.is_failing {
            self.secured = number;
        }
    }

    /// Whether a disk that fails keeps any robot from driving.
    pub fn withholds_drives(&self) -> bool {
        self.is_failing && !self.drives.is_empty()
    }

    /// Puts `notices` among the orders that may go: after the HOLDs, and before the DRIVEs.
    pub fn effects(&mut self, now: Time, orders: Vec<Order>, notices: Vec<Effect>) -> Vec<Effect> {
        let mut effects = Vec::new();
        for order in orders {
            let is_same = |it: &Order| it.command().id == order.command().id;
            (self.drives).retain(|(_, it)| it.robot() != order.robot() || is_same(it));
            if order.is_hold() {
                effects.push(Effect::Command(order));
            } else if !self.drives.iter().any(|(_, it)| is_same(it)) {
                self.drives.push((self.needed, order));
            }
        }
        if self.writing.is_none() && self.written < self.number && now >= self.retry_at {
            self.writing = Some(self.number);
            effects.push(Effect::Persist(self.newest.clone()));
        }
        effects.extend(notices);
        let due = self.drives.extract_if(.., |it| it.0 <= self.secured);
        effects.extend(due.map(|(_, order)| Effect::Command(order)));
        effects
    }
}

/// What cannot be known fails safe: the fleet begins paused, with its cables in doubt.
pub fn recall(context: &mut Context, recollection: &Recollection) {
    let (memory, doubt) = match recollection {
        Recollection::NoRecord => return,
        Recollection::Whole(memory) => (memory, None),
        Recollection::Doubtful(memory, cause) => (memory, Some(cause.as_str())),
    };
    let advice = "so it is not known whether the fleet was paused: check the goals, then resume";
    let mut causes = Vec::from_iter(doubt.map(|cause| format!("{cause}; {advice}")));
    let cable_doubt = doubt.map(|_| "the record of it is damaged or out of date");
    context
        .supervisor
        .recall_cables(&memory.cables, cable_doubt);
    for id in context.robots().ids() {
        let agent = context.robots()[id].agent.clone();
        let [goal, fallback] = [&memory.goals, &memory.fallbacks].map(|it| it.get(&agent.name));
        context.destinations[id].recall(goal.copied(), fallback.copied());
        if let Some(&pose) = goal {
            let goal = Goal::new(context.supervisor.issue_id(), Some(pose), Time::ZERO);
            context.goals.insert(id, goal);
        }
        let lost_pin = "it was pinned before the restart; pin it again if need be";
        match memory.pinned.get(&agent.name) {
            // A pin is a parameter, which a restart forgets. A broken robot must not drive off.
            Some(_) if !agent.pinned => causes.push(context.blame(id, lost_pin)),
            // A robot that is switched off sends no pose, and is an obstacle all the same.
            Some(&Some(pose)) if doubt.is_none() => {
                (context.supervisor).hear_pose(&agent.name, Ok(pose), Duration::MAX);
            }
            _ => {}
        }
    }
    context.notices.pause_cause = summarise(causes);
    let has_other_pause = memory.paused || context.notices.pause_cause.is_some();
    let lacks_mask = memory.has_keepout && context.gate().site().keepout.is_none();
    context.awaited_mask = lacks_mask.then_some(AwaitedMask { has_other_pause });
    if has_other_pause || lacks_mask {
        context.supervisor.set_paused(true);
    }
}

pub fn remember(context: &Context) -> Memory {
    let awaited = context.awaited_mask.as_ref();
    let mut memory = Memory {
        id_ceiling: context.gate().ids.ceiling(),
        paused: awaited.map_or(context.gate().is_paused(), |it| it.has_other_pause),
        has_keepout: awaited.is_some() || context.gate().site().keepout.is_some(),
        cables: context.gate().cables.remember(),
        zones: context.switches.zones.clone(),
        ..Memory::default()
    };
    for (id, robot) in context.robots().members() {
        let (goal, named) = (&context.destinations[id], |it| {
            (robot.name().to_owned(), it)
        });
        // A goal that was reached must not call its robot back.
        if context.is_queued(id) {
            memory.goals.extend(context.goals[id].pose.map(named));
        } else if goal.is_open() && !goal.is_parking {
            memory.goals.extend(goal.newest().map(named));
            memory.fallbacks.extend(goal.accepted().map(named));
        }
        if robot.agent.pinned {
            let place = context.supervisor.position(id).map(Pose::from);
            memory.pinned.insert(robot.name().to_owned(), place);
        }
    }
    memory
}
