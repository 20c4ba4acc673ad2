//! What remains to be driven, as a plan of disjoint segments.

use std::time::Duration;

use crate::fleet::dispatch::Dispatcher;
use crate::fleet::planning::obstacles;
use crate::fleet::robot::Robot;
use crate::fleet::traffic::{RobotId, Timetable};
use crate::world::{KeepOut, MetricPlan, Mission, Polyline, Pose, Route, Task};

/// The plan, and the mission that it must be valid for. `None` while a robot's place is unknown.
pub fn remainder(dispatcher: &Dispatcher, timetable: &Timetable) -> Option<(MetricPlan, Mission)> {
    let (settings, schedule) = (dispatcher.settings(), dispatcher.schedule());
    let segments_of = timetable.segments(schedule);
    let segments = segments_of
        .values()
        .filter_map(|it| it.last())
        .max()
        .map_or(1, |last| last + 1);
    let route = |(id, robot): (RobotId, &Robot)| {
        let steps = schedule[id].steps();
        let mut here = steps
            .front()
            .map(|step| step.leg.from)
            .or(dispatcher.position_on_ground(id))?;
        let mut first = 0;
        let piece = |segment| {
            let end = segments_of[id].partition_point(|&it| it <= segment);
            let piece = schedule[id]
                .path(std::mem::replace(&mut first, end)..end)
                .unwrap_or(Polyline::from(here));
            here = piece.end();
            piece
        };
        let pieces = (0..segments).map(piece).collect();
        let has_goal =
            !robot.is_obstacle() && (robot.goal.accepted().is_some() || schedule[id].moves_from(0));
        let heading = steps.back().and_then(|step| step.heading);
        Some(Route {
            name: robot.name().to_owned(),
            radius: robot.agent().radius,
            pieces,
            goal: has_goal.then_some(Pose {
                position: here,
                heading,
            }),
            pinned: robot.is_obstacle(),
            notes: Vec::new(),
            cable: None,
        })
    };
    let routes: Vec<_> = dispatcher
        .robots()
        .members()
        .map(route)
        .collect::<Option<_>>()?;
    let task = |route: &Route| Task {
        name: route.name.clone(),
        radius: route.radius,
        start: route.pieces[0].start().into(),
        goal: route.goal,
        // One that stands throughout cannot help where.
        pinned: route.last_move().is_none(),
        tether: None,
    };
    let mission = Mission {
        robots: routes.iter().map(task).collect(),
        keep_out: obstacles(dispatcher).collect::<Vec<KeepOut>>(),
        ..settings.empty_mission()
    };
    let plan = MetricPlan {
        routes,
        lower_bound: 1,
        bottlenecks: None,
        margin: settings.margin,
        speed: settings.speed,
        notes: Vec::new(),
        first_plan_after: Duration::ZERO,
    };
    Some((plan, mission))
}
