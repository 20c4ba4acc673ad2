//! What remains to be driven, as a plan of disjoint segments.

use super::precedence::Precedence;
use crate::fleet::context::Context;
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
        routes.push(Route {
            name: task.name.clone(),
            radius: task.radius,
            pieces,
            goal: task.goal,
            pinned: robot.is_obstacle(),
            notes: Vec::new(),
            cable: None,
        });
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

/// What the validator finds wrong with the remainder.
pub fn first_fault(context: &Context, precedence: &Precedence) -> Option<Fault> {
    let (plan, mission) = remainder(context, precedence)?;
    let pieces = Vec::from_iter(plan.routes.iter().map(|it| it.pieces.as_slice()));
    validate(context.gate().map()?, &mission, &pieces).err()
}
