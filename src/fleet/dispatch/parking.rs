//! Idle robots that are sent away: out of a zone where none may stand, or to a parking zone.

use super::{cancel, is_on_a_goal, redirect};
use crate::fleet::context::Context;
use crate::fleet::goals::Hindrance;
use crate::fleet::note::Note;
use crate::fleet::policy::Policy;
use crate::fleet::robot::RobotId;
use crate::world::routing::Need;
use crate::world::{Point, ZoneKind};

/// What kind of place the robot needs, if it has no open goal and must leave.
pub fn need(context: &Context, id: RobotId) -> Option<Need> {
    let (destination, rules) = (&context.destinations[id], context.gate().rules(id));
    if let Some(place) = destination.parking_place() {
        return (!rules.may_wait(place) || is_on_a_goal(context, id)).then_some(Need::Out);
    }
    let has_goal = context
        .goals
        .get(id)
        .is_some_and(|it| it.open_pose().is_some());
    if !rules.site.restricts()
        || has_goal
        || context.is_busy(id)
        || context.robots()[id].is_obstacle()
    {
        return None;
    }
    let makes_way = context.schedule[id].moves_from(0);
    let may_be_sent = makes_way
        || destination.is_due(context.settings().auto_replan) && !destination.is_left_alone;
    let keeps_a_spot = || {
        let mut waits = context.goals.values().filter_map(|it| it.wait());
        waits.any(|it| matches!(it.hindrance, Hindrance::Taken(by) if by == id))
    };
    if may_be_sent && context.forbidden_stay(id).is_some() {
        return Some(Need::Out);
    }
    let could_park = || {
        rules.site.has(ZoneKind::Parking)
            && !context
                .itinerary_end(id)
                .is_some_and(|it| rules.is_parked(it))
    };
    ((makes_way || keeps_a_spot()) && could_park()).then_some(Need::Parking)
}

pub fn send(context: &mut Context, policy: &mut dyn Policy, id: RobotId, place: Point) {
    if context.destinations[id].parking_place().is_none() {
        let cause = match context.forbidden_stay(id) {
            Some(ground) => format!("it may not stay in {ground}, and is sent to {place}"),
            None => format!("it is idle and in the way, and is sent to park at {place}"),
        };
        let reason = context.blame(id, cause);
        context.notices.note(Note::Trouble { reason });
    }
    redirect(context, policy, id, place.into());
    context.destinations[id].is_parking = true;
}

/// A supervisor has rejected the ways to the parking places that have none now.
pub fn cancel_parking(context: &mut Context) {
    for id in context.robots().ids() {
        if context.destinations[id].is_parking && context.destinations[id].is_unplanned() {
            cancel(context, id);
        }
    }
}
