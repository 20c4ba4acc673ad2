//! Those who have called `~/set_goals`, and wait to hear what becomes of each goal.

use std::time::Duration;

use crate::fleet::context::Context;
use crate::fleet::events::{Caller, Effect, Verdict};
use crate::fleet::goals::{Goal, Objection, Phase, Refusal};
use crate::fleet::protocol::Time;

/// A caller waits no longer for planning to begin, or to find a turn for its goal.
const LONGEST_WAIT: Duration = Duration::from_secs(10);

pub const HELD_FOR_REVIEW: &str = "it waits for the next plan, since one is being reviewed";

/// A robot's name, and its goal's id or why that was refused.
type NamedGoal = (String, Result<u64, String>);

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
            let Some(verdicts) = goals.iter().map(judge).collect::<Option<Vec<_>>>() else {
                return true;
            };
            let refused =
                (goals.iter().zip(&verdicts)).filter(|it| matches!(it.1, Verdict::Refused(_)));
            refused.for_each(|(goal, _)| refuse_for_good(context, goal));
            context.notices.emit(Effect::Verdicts(*caller, verdicts));
            false
        });
    }
}

/// The caller has been told of the refusal and moves on, so the robot must not set off later.
fn refuse_for_good(context: &mut Context, (name, goal_id): &NamedGoal) {
    let is_open = |it: &Goal| Ok(it.id) == *goal_id && it.has_caller && it.open_pose().is_some();
    let id = context.robots().find(name);
    if let Some(id) = id.filter(|&id| context.goals.get(id).is_some_and(is_open)) {
        let refusal = Refusal {
            id: context.goals[id].id,
            pose: context.goals[id].pose,
            objection: (context.destinations[id].objection()).unwrap_or(Objection::Unreachable),
            reason: context.destinations[id]
                .problem()
                .unwrap_or_default()
                .to_owned(),
        };
        context.destinations[id].withdraw();
        if let Some(mut former) = context.goals.remove(id).and_then(|it| it.former) {
            former.phase = Phase::New;
            context.destinations[id].request();
            context.goals.insert(id, *former);
        }
        context.note_refusal(id, refusal);
    }
}

fn verdict(context: &Context, (name, goal): &NamedGoal, is_planning: bool) -> Option<Verdict> {
    let refused = |cause: &str| Some(Verdict::Refused(format!("{name}: {cause}")));
    let pending = |cause: &str| Some(Verdict::Pending(format!("{name}: {cause}")));
    let (id, goal_id) = match (context.robots().find_member(name), goal.clone()) {
        (Err(reason), _) | (_, Err(reason)) => return Some(Verdict::Refused(reason)),
        (Ok(id), Ok(goal_id)) => (id, goal_id),
    };
    let refusal = context.goals.get(id).and_then(|it| it.refused.as_ref());
    let ours = context.goals.get(id).filter(|it| it.id == goal_id);
    if let Some(refusal) = refusal.filter(|it| it.id == goal_id) {
        return Some(Verdict::Refused(refusal.reason.clone()));
    } else if ours.is_none_or(|it| matches!(it.phase, Phase::Cancelled)) {
        return refused("its goal was replaced or cancelled");
    } else if let Some(reason) = context.why_queued(id) {
        return Some(Verdict::Pending(reason));
    }
    let (robot, goal) = (&context.robots()[id], &context.destinations[id]);
    match goal.problem() {
        _ if !goal.is_unplanned() => Some(Verdict::Planned),
        Some(reason) if goal.is_rejected_outright() => Some(Verdict::Refused(reason.to_owned())),
        Some(reason) if !is_planning => Some(Verdict::Pending(reason.to_owned())),
        _ if robot.agent.pinned => pending("it is pinned"),
        _ if robot.is_obstacle() => pending("it is in trouble, and an obstacle for now"),
        _ if !goal.is_due(context.settings().auto_replan) => pending("waiting for replan"),
        _ if context.is_held_for_review => pending(HELD_FOR_REVIEW),
        _ if context.gate().map().is_none() => pending("no map yet"),
        _ => match context.supervisor.start(id) {
            Err(cause) => pending(cause),
            // What is wrong with other robots' goals says nothing of this one.
            Ok(_) if is_planning || context.notices.failure == context.problems() => None,
            Ok(_) => pending(context.notices.failure.as_ref()?),
        },
    }
}
