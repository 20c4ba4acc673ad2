//! What the fleet does about a robot in trouble, and what an operator can do.

use std::fmt;

use crate::fleet::context::Context;
use crate::fleet::robot::{Robot, RobotId, State, Trouble};

/// The words follow the robot's name.
pub fn advice(context: &Context, id: RobotId) -> Option<String> {
    let robot = &context.robots()[id];
    let pin = format_args!("set {}.pinned to true", robot.name());
    let (may_be_anywhere, trouble) = (is_overdue(context, robot), robot.state.trouble());
    Some(match trouble {
        None if robot.localisation.newest.last().is_none() && !robot.is_leaving => {
            return without_pose(context, robot, pin);
        }
        None if robot.cable_doubt.is_some() && !may_be_anywhere => {
            "its cable is in doubt, so it stays put: state how the cable lies with set_tether".into()
        }
        Some(Trouble::Straying) => {
            "it is being moved, so robots near it wait: they go on once it has stood for 2 s".into()
        }
        _ if robot.agent.pinned && !robot.is_leaving => return None,
        None if matches!(robot.state, State::Unseen { .. }) => format!(
            "its poses ceased while it was being moved, so it holds everyone: restart its localisation, \
             or check that it stands where it was last seen, and {pin}"
        ),
        None if context.goals.get(id).and_then(|it| it.wait()).is_some_and(|it| it.has_no_room) => {
            let reason = context.why_queued(id)?;
            reason.strip_prefix(&context.blame(id, ""))?.to_owned()
        }
        None if !may_be_anywhere => return misplacement(context, id).or_else(|| overstay(context, id)),
        None if robot.is_leaving => {
            "it may be anywhere, so it holds everyone: switch it off, or put it back in agents and pin it".into()
        }
        None => until_it_is_placed(context, robot, pin),
        Some(_) if robot.is_leaving => {
            "it was removed while it might move, so it is an obstacle: stop it or switch it off".into()
        }
        Some(Trouble::Silent) => format!(
            "out of touch, so it is an obstacle: it rejoins once its executor reports; if it is to stay off, {pin}"
        ),
        Some(Trouble::StalePose) => {
            "out of touch, so it is an obstacle: it rejoins once its localisation publishes again".into()
        }
        Some(Trouble::HoldUnconfirmed) => format!(
            "it has not confirmed its HOLD, so its piece is an obstacle: mend it, or pin it to free that ground ({pin})"
        ),
        Some(Trouble::BesideRunaway) => "it stays put until the robot beside it has stopped".into(),
        Some(Trouble::BesideStray | Trouble::BesideCable) => return None,
        Some(Trouble::KeepsFailing) => format!(
            "it keeps failing, so it is an obstacle between tries: mend it, or pin it ({pin})"
        ),
    })
}

/// A robot may be anywhere until it has confirmed a HOLD, and its pose agrees.
fn until_it_is_placed(context: &Context, robot: &Robot, pin: fmt::Arguments) -> String {
    let is_silent = (robot.link).is_silent(context.now(), context.settings().silence_timeout);
    let answer = robot.link.answer.as_ref().filter(|_| !is_silent);
    let remedy = match answer.map(|it| it.report.message.as_str()) {
        Some(_) if robot.confirms_hold() => {
            " until its pose shows where it has stopped: mend its localisation, or check"
        }
        Some(words) if !words.is_empty() => {
            &format!(" until it confirms its HOLD. It says: {words}. If it cannot confirm, check")
        }
        _ => ": pin it, unless its executor can confirm its HOLD. Check",
    };
    format!(
        "it may be anywhere, so it holds everyone{remedy} that it stands where its pose shows it, and {pin}"
    )
}

/// Whether it has had its time to confirm a HOLD, and may still be anywhere.
fn is_overdue(context: &Context, robot: &Robot) -> bool {
    let others = context
        .robots()
        .all()
        .filter_map(|it| it.1.link.first_heard_at);
    let since = match robot.state {
        State::Strayed { since } => Some(since),
        State::Unconfirmed => robot.link.first_heard_at.or_else(|| others.min()),
        _ => None,
    };
    since.is_some_and(|since| context.now() - since > context.settings().hold_timeout())
}

fn without_pose(context: &Context, robot: &Robot, pin: fmt::Arguments) -> Option<String> {
    let publish = "publish its pose once, on its pose_source";
    match robot.agent.pinned {
        true => Some(format!(
            "it is pinned but has no pose, so it holds everyone: {publish}, or take it off the floor and out of agents"
        )),
        false => is_overdue(context, robot).then(|| {
            format!(
                "it has no pose, so it holds everyone: start its localisation, or if it is switched off, {pin} and {publish}"
            )
        }),
    }
}

/// A robot stands where none may stay, and the fleet does not move it.
fn overstay(context: &Context, id: RobotId) -> Option<String> {
    let stays =
        context.schedule[id].is_empty() && context.destinations[id].parking_place().is_none();
    let ground =
        (stays && context.gate().site().restricts()).then(|| context.forbidden_stay(id))??;
    let remedy = match &context.destinations[id] {
        _ if context.is_busy(id) => "it is moved out once it has ended its work",
        it if it.is_unplanned() && !it.is_rejected() => return None,
        _ => "give it a goal, or call replan to have it moved out",
    };
    Some(format!("it stands in {ground}: {remedy}"))
}

/// No search need have come across a robot that stands where none can.
fn misplacement(context: &Context, id: RobotId) -> Option<String> {
    let stands = context.robots()[id].state == State::Standing;
    let spot = context.supervisor.position(id).filter(|_| stands)?;
    if context.destinations[id].bad_start.is_some() {
        return None;
    }
    let is_beneath = |&(other, robot): &(RobotId, &Robot)| {
        let theirs = context.gate().ground(other).filter(|it| it.is_point());
        other != id && theirs.is_some_and(|it| it.start().distance(spot) < robot.agent.radius)
    };
    let fault = match context.robots().all().find(is_beneath) {
        Some((_, other)) => format!("is on top of {}", other.name()),
        None if context.gate().map()?.is_in_wall(spot) => {
            "is in a wall or off the map, so it is an obstacle".into()
        }
        None => return None,
    };
    Some(format!(
        "its pose {spot} {fault}: move it or correct its pose"
    ))
}
