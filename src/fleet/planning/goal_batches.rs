//! Those who have called `~/set_goals`, and wait to hear what becomes of each goal.

use std::time::Duration;

use crate::fleet::dispatch::Context;
use crate::fleet::events::{Caller, Effect, Verdict};
use crate::fleet::protocol::Time;
use crate::world::Pose;

/// A caller waits no longer for planning to begin, or to find a turn for its goal.
const LONGEST_WAIT: Duration = Duration::from_secs(10);

struct Batch {
    caller: Caller,
    since: Time,
    /// Each robot's name, and its goal or why that was refused.
    goals: Vec<(String, Result<Pose, String>)>,
}

#[derive(Default)]
pub struct GoalBatches(Vec<Batch>);

impl GoalBatches {
    pub fn add(&mut self, caller: Caller, since: Time, goals: Vec<(String, Result<Pose, String>)>) {
        self.0.push(Batch {
            caller,
            since,
            goals,
        });
    }

    /// Answers each batch whose goals are all decided. While `is_planning`, a goal that was left
    /// out may yet get in.
    pub fn answer(&mut self, context: &mut Context, is_planning: impl Fn(&Context) -> bool) {
        let is_planning = !self.0.is_empty() && is_planning(context);
        self.0.retain(|batch| {
            let is_overdue = context.dispatcher.now() - batch.since > LONGEST_WAIT;
            let judge = |(name, goal): &(String, _)| {
                let undecided = || Verdict::Pending(format!("{name}: it has not been planned yet"));
                verdict(context, name, goal, is_planning && !is_overdue)
                    .or_else(|| is_overdue.then(undecided))
            };
            let verdicts: Option<_> = batch.goals.iter().map(judge).collect();
            let effect = verdicts.map(|verdicts| Effect::Verdicts(batch.caller, verdicts));
            effect.map(|effect| context.notices.emit(effect)).is_none()
        });
    }
}

fn verdict(
    context: &Context,
    name: &str,
    goal: &Result<Pose, String>,
    is_planning: bool,
) -> Option<Verdict> {
    let dispatcher = &context.dispatcher;
    let refused = |cause: &str| Some(Verdict::Refused(format!("{name}: {cause}")));
    let pending = |cause: &str| Some(Verdict::Pending(format!("{name}: {cause}")));
    let (id, pose) = match (dispatcher.robots().find_member(name), goal) {
        (None, _) => return refused("it is not in agents"),
        (_, Err(cause)) => return refused(cause),
        (Some(id), Ok(pose)) => (id, *pose),
    };
    let robot = &dispatcher.robots()[id];
    match robot.goal.problem() {
        _ if robot.goal.newest() != Some(pose) => refused("its goal was replaced or cancelled"),
        _ if !robot.goal.is_unplanned() => Some(Verdict::Planned),
        Some(reason) if robot.goal.is_refused() => Some(Verdict::Refused(reason.to_owned())),
        Some(reason) if !is_planning => Some(Verdict::Pending(reason.to_owned())),
        _ if robot.agent().pinned => pending("it is pinned"),
        _ if robot.is_obstacle() => pending("it is in trouble, and an obstacle for now"),
        _ if !robot.goal.is_due(dispatcher.settings().auto_replan) => pending("waiting for replan"),
        _ if context.map.get().is_none() => pending("no map yet"),
        _ => match dispatcher.start(id) {
            Err(cause) => pending(cause),
            Ok(_) => pending(context.notices.failure().filter(|_| !is_planning)?),
        },
    }
}
