//! The fleet's state in an operator's words.

use crate::basics::counted;
use crate::fleet::{Activity, Alarm, Condition, Picture, Proposal, RobotView, Scope};

/// Names in a list, before "and 3 more".
const MOST_NAMES: usize = 4;

pub fn headline(picture: &Picture) -> String {
    let awaited = list(picture.status.waiting_for.iter().cloned());
    let activity = match &picture.status.activity {
        Activity::Paused if awaited.is_empty() => "Paused".into(),
        Activity::Paused => format!("Pausing: {awaited} may still move"),
        Activity::Planning | Activity::AboutToPlan => "Planning".into(),
        Activity::Driving { segment, segments } => {
            format!("Driving segment {} of {segments}", segment + 1)
        }
        Activity::Flowing { driving, waiting } => format!("{driving} driving, {waiting} waiting"),
        Activity::Failed(_) => "A request has failed".into(),
        Activity::AwaitingApproval(..) => "Waiting for approval".into(),
        Activity::AwaitingReports => "Planned, but no robot reports progress".into(),
        Activity::AwaitingHolds => format!("Waiting for {awaited} to stop"),
        Activity::AwaitingMap => "Waiting for a map".into(),
        Activity::AwaitingPoses => format!("Waiting to hear from {awaited}"),
        Activity::AwaitingRecovery => format!("Held up by {awaited}"),
        Activity::AwaitingSpots | Activity::AwaitingWay => {
            format!("Waiting for {awaited} to move on")
        }
        Activity::AwaitingRules => "Waiting for a zone to open".into(),
        Activity::AwaitingChange => "Waiting for a new goal or map".into(),
        Activity::AwaitingReplan => "Waiting for you to replan".into(),
        Activity::Done => "Done".into(),
        Activity::AwaitingGoals => "Waiting for goals".into(),
    };
    match picture.status.activity {
        Activity::Driving { .. } if picture.status.waiting_for.len() <= MOST_NAMES => {
            format!("{activity}, with {awaited} to finish")
        }
        _ => activity,
    }
}

/// The end of its id tells one plan from the next.
pub fn plan(id: u64) -> String {
    format!("plan ..{:04}", id % 10_000)
}

/// What an approval covers.
pub fn proposal(proposal: Proposal) -> String {
    let Proposal {
        stage,
        segments,
        scope,
    } = proposal;
    let plan = plan(stage.plan_id);
    match scope {
        Scope::Routes => format!("the new routes of {plan}"),
        Scope::Plan => format!("{plan} ({})", counted(segments, "segment")),
        Scope::Segment => format!("segment {} of {segments} of {plan}", stage.segment + 1),
    }
}

/// How many robots are in trouble, and which.
pub fn trouble(picture: &Picture) -> Option<String> {
    let entry = |it: &RobotView| Some(format!("{} ({})", it.name, alarm(it.alarm?)));
    let entries: Vec<_> = picture.robots.iter().filter_map(entry).collect();
    let count = counted(entries.len(), "robot");
    (!entries.is_empty()).then(|| format!("{count} in trouble: {}", list(entries.into_iter())))
}

/// Whether the robot is not simply at work.
pub fn needs_attention(robot: &RobotView) -> bool {
    robot.alarm.is_some()
        || matches!(
            robot.condition,
            Condition::Pinned
                | Condition::GoalRefused(_)
                | Condition::GoalPending(_)
                | Condition::Unheard
        )
}

/// `None` if its band, or its dashed route, says it all.
pub fn state(robot: &RobotView, picture: &Picture) -> Option<String> {
    if let Some(it) = robot.alarm {
        return Some(alarm(it).into());
    }
    let next = robot.stretches.iter().find(|it| !it.path.is_point());
    let awaited = &picture.status.waiting_for;
    let is_behind_barrier = matches!(picture.status.activity, Activity::Driving { .. });
    let words = match &robot.condition {
        Condition::Pinned => "pinned",
        Condition::GoalRefused(_) if robot.released.is_some() => "driving to its old goal",
        Condition::GoalRefused(_) => "goal refused",
        Condition::Stopping(_) => "stopping",
        Condition::Queued(_) if robot.released.is_some() => "joining a queue",
        _ if robot.released.is_some() => return None,
        Condition::Queued(_) => "in a queue",
        Condition::GoalPending(_) => "goal pending",
        Condition::Unheard => "not reporting",
        Condition::AtGoal => "at goal",
        Condition::Idle if next.is_none() => "idle",
        _ if picture.status.activity == Activity::Paused => "paused",
        _ if next.is_some_and(|it| it.is_proposed) => return None,
        Condition::WaitingFor {
            robot,
            zone: Some(zone),
            ..
        } => return Some(format!("waits for {robot}: {zone}")),
        Condition::WaitingFor { robot, .. } => return Some(format!("waits for {robot}")),
        Condition::Driving(_) if next.is_none() => "arriving",
        _ if is_behind_barrier && awaited.len() == 1 && awaited[0] != robot.name => {
            return Some(format!("waits for {}", awaited[0]));
        }
        _ => "waiting",
    };
    Some(words.into())
}

fn alarm(alarm: Alarm) -> &'static str {
    match alarm {
        Alarm::Silent => "silent",
        Alarm::NoPose => "pose unknown",
        Alarm::HoldOverdue => "has not stopped",
        Alarm::Failed => "failed",
        Alarm::CableInDoubt => "cable in doubt",
        Alarm::Strayed => "strayed",
        Alarm::Moving => "being moved",
        Alarm::Unconfirmed => "may be anywhere",
        Alarm::Removed => "removed, may move",
    }
}

fn list(mut names: impl ExactSizeIterator<Item = String>) -> String {
    let first: Vec<_> = names.by_ref().take(MOST_NAMES).collect();
    match names.len() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}
