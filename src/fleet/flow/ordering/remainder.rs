//! What remains to be driven, as a plan of disjoint segments.

use super::precedence::Precedence;
use crate::fleet::context::Context;
use crate::fleet::events::Timeline;
use crate::fleet::planning::stopped_robots;
use crate::world::{Fault, MetricPlan, Mission, Pose, Route, validate};

/// The plan, and the mission that it must be valid for. `None` while a robot's place is unknown.
pub fn remainder(context: &Context, precedence: &Precedence) -> Option<(MetricPlan, Mission)> {
    let segments_of = precedence.segments(&context.schedule);
    let last_segment = segments_of.values().filter_map(|it| it.last()).max();
    let (mut routes, mut mission) = (Vec::new(), context.settings().mission.clone());
    mission.keep_out = stopped_robots(context);
    for (id, robot) in context.robots().members() {
        let (itinerary, steps) = (&context.schedule[id], context.schedule[id].steps());
        let start = context.cursor(id)?;
        let (mut pieces, mut position, mut first) = (Vec::new(), start, 0);
        for segment in 0..=last_segment.copied().unwrap_or(0) {
            let end = segments_of[id].partition_point(|&it| it <= segment);
            let piece = itinerary.path(first..end).unwrap_or(position.into());
            (position, first) = (piece.end(), end);
            pieces.push(piece);
        }
        let has_goal = context.destinations[id].accepted().is_some() || itinerary.moves_from(0);
        let heading = steps.back().and_then(|step| step.heading);
        // A robot that never moves may stand too near a wall, which is no fault of the plan.
        let mut task = robot.agent.task(start.into(), !itinerary.moves_from(0));
        task.goal = (has_goal && !robot.is_obstacle()).then_some(Pose { position, heading });
        let mut route = Route {
            name: task.name.clone(),
            radius: task.radius,
            pieces,
            goal: task.goal,
            pinned: robot.is_obstacle(),
            notes: Vec::new(),
            cable: None,
            stops_short: false,
        };
        route.stops_short = context.stops_short(id, &route);
        routes.push(route);
        mission.robots.push(task);
    }
    if context.has_cables() {
        mission.keep_out.extend(context.gate().cables_in_doubt());
        context
            .cables_at_cursors()
            .give_tethers(&mut mission.robots);
    }
    Some((MetricPlan::new(routes, &mission), mission))
}

/// For each route of the remainder, when its robot would set off and wait.
pub fn timelines(context: &Context, precedence: &Precedence) -> Vec<Timeline> {
    let speed = |id| context.robots()[id].agent.speed;
    let drive = |id, clock: &mut f64, index: usize, awaited: Option<(f64, f64)>| {
        let enter = awaited.map_or(*clock, |(leave, _)| leave.max(*clock));
        let leg = context.schedule[id].steps()[index].leg;
        *clock = enter + context.gate().site().slowed_length(leg, speed(id)) / speed(id);
        (*clock, enter)
    };
    let times = precedence.propagate(&context.schedule, |_| 0.0, drive);
    let timeline = |(id, _)| {
        let mut end = 0;
        let unbroken = times[id].chunk_by(|(leave, _), (_, enter)| enter <= leave);
        let runs = unbroken.filter_map(|run| {
            end += run.len();
            Some((run[0].1, context.schedule[id].path(end - run.len()..end)?))
        });
        Timeline {
            speed: speed(id),
            runs: runs.collect(),
        }
    };
    context.robots().members().map(timeline).collect()
}

/// What the validator finds wrong with the remainder.
pub fn first_fault(context: &Context, precedence: &Precedence) -> Option<Fault> {
    let (plan, mission) = remainder(context, precedence)?;
    let pieces = Vec::from_iter(plan.routes.iter().map(|it| it.pieces.as_slice()));
    validate(context.gate().map()?, &mission, &pieces).err()
}
