//! What remains to be driven, as a plan of disjoint segments.

use super::ordering::Timetable;
use super::routing::stopped_robots;
use crate::fleet::context::Context;
use crate::world::{MetricPlan, Mission, Point, Pose, Route};

/// The plan, and the mission that it must be valid for. `None` while a robot's place is unknown.
pub fn remainder(context: &Context, timetable: &Timetable) -> Option<(MetricPlan, Mission)> {
    let segments_of = timetable.segments(&context.schedule);
    let last_segment = segments_of.values().filter_map(|it| it.last()).max();
    let (mut routes, mut mission) = (Vec::new(), context.settings().mission.clone());
    mission.keep_out = stopped_robots(context);
    for (id, robot) in context.robots().members() {
        let (itinerary, steps) = (&context.schedule[id], context.schedule[id].steps());
        let start = steps.front().map(|step| step.leg.from);
        let start: Point = start.or(context.supervisor.position_on_ground(id))?;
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
    Some((MetricPlan::new(routes, &mission), mission))
}
