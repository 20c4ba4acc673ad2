//! Those who have called `~/set_goals`, and wait to hear what becomes of each goal.

use std::time::Duration;

use crate::fleet::context::Context;
use crate::fleet::events::{Caller, Effect, Verdict};
use crate::fleet::protocol::Time;
use crate::world::Pose;

/// A caller waits no longer for planning to begin, or to find a turn for its goal.
const LONGEST_WAIT: Duration = Duration::from_secs(10);

/// A robot's name, and its goal or why that was refused.
type NamedGoal = (String, Result<Pose, String>);

/// Each caller, with the time of its call.
#[derive(Default)]
pub struct Verdicts(Vec<(Caller, Time, Vec<NamedGoal>)>);

impl Verdicts {
    pub fn add(&mut self, caller: Caller, now: Time, goals: Vec<NamedGoal>) {
        self.0.push((caller, now, goals));
    }

    /// Answers each caller whose goals are all decided. While `is_planning`, a goal that was left
    /// out may yet get in.
    pub fn answer(&mut self, context: &mut Context, is_planning: impl Fn(&Context) -> bool) {
        let is_planning = !self.0.is_empty() && is_planning(context);
        self.0.retain(|(caller, since, goals)| {
            let is_overdue = context.now() - *since > LONGEST_WAIT;
            let judge = |goal: &NamedGoal| {
                let overdue =
                    || Verdict::Pending(format!("{}: it has not been planned yet", goal.0));
                verdict(context, goal, is_planning && !is_overdue).or(is_overdue.then(overdue))
            };
            let verdicts: Option<_> = goals.iter().map(judge).collect();
            let effect = verdicts.map(|verdicts| Effect::Verdicts(*caller, verdicts));
            effect.map(|effect| context.notices.emit(effect)).is_none()
        });
    }
}

fn verdict(context: &Context, (name, goal): &NamedGoal, is_planning: bool) -> Option<Verdict> {
    let refused = |cause: &str| Some(Verdict::Refused(format!("{name}: {cause}")));
    let pending = |cause: &str| Some(Verdict::Pending(format!("{name}: {cause}")));
    let (id, pose) = match (context.robots().find_member(name), goal) {
        (Err(reason), _) => return Some(Verdict::Refused(reason)),
        (_, Err(cause)) => return refused(cause),
        (Ok(id), Ok(pose)) => (id, *pose),
    };
    let (robot, goal) = (&context.robots()[id], &context.goals[id]);
    match goal.problem() {
        _ if goal.newest() != Some(pose) => refused("its goal was replaced or cancelled"),
        _ if !goal.is_unplanned() => Some(Verdict::Planned),
        Some(reason) if goal.is_refused() => Some(Verdict::Refused(reason.to_owned())),
        Some(reason) if !is_planning => Some(Verdict::Pending(reason.to_owned())),
        _ if robot.agent.pinned => pending("it is pinned"),
        _ if robot.is_obstacle() => pending("it is in trouble, and an obstacle for now"),
        _ if !goal.is_due(context.settings().auto_replan) => pending("waiting for replan"),
        _ if context.gate().map().is_none() => pending("no map yet"),
        _ => match context.supervisor.start(id) {
            Err(cause) => pending(cause),
            Ok(_) => pending(context.notices.failure.as_ref().filter(|_| !is_planning)?),
        },
    }
}
