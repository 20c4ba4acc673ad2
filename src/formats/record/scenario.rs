//! The scenario and the map that go with a recorded plan, so that the command can check and draw it.

use std::io;

use serde_json::json;

use super::shared::Names;
use crate::formats::Version;
use crate::formats::speed_scale::SpeedScaleEntry;
use crate::formats::tether::TetherEntry;
use crate::world::{Map, MetricPlan, OccupancyGrid, Pose, Route};

/// The map as the planner saw it, whatever its thresholds were.
pub fn walls(map: &Map) -> io::Result<OccupancyGrid> {
    let (width, height) = (map.info().width(), map.info().height());
    let occupancy = |cell| match map.is_blocked(cell % width, cell / width) {
        true => OccupancyGrid::OCCUPIED,
        false => 0,
    };
    let cells = (0..width * height).map(occupancy).collect();
    OccupancyGrid::new(*map.info(), cells).map_err(io::Error::other)
}

/// JSON is YAML too, and keeps any name as text.
pub fn scenario(plan: &MetricPlan, map: &Map, files: Names) -> serde_json::Value {
    let numbers = |pose: Pose| -> Vec<f64> {
        let position: [f64; 2] = pose.position.into();
        position.into_iter().chain(pose.heading).collect()
    };
    let agent = |route: &Route| {
        // Only a pinned robot may stand where the map shows an obstacle.
        let start = route.pieces[0].start();
        let is_stuck = route.last_move().is_none() && map.is_in_wall(start);
        let mut agent = json!({
            "name": route.name,
            "radius": route.radius,
            "pinned": route.pinned || is_stuck,
            "start": numbers(start.into()),
        });
        if let Some(goal) = route.goal.filter(|_| !is_stuck) {
            agent["goal"] = json!(numbers(goal));
        }
        if let Some(cable) = &route.cable {
            agent["tether"] = json!(TetherEntry::from(&cable.states[0]));
        }
        agent
    };
    let mut scenario = json!({
        "version": Version,
        "map": files.map,
        "margin": plan.margin,
        "wall_margin": plan.wall_margin,
        "speed": plan.speed,
        "agents": plan.routes.iter().map(agent).collect::<Vec<_>>(),
    });
    if let Some(rule) = plan.cable_rule() {
        scenario["cables"] = json!(rule.name());
    }
    for (field, file) in [
        ("site", files.site),
        ("keepout", files.keepout),
        ("speed_mask", files.speed_mask),
    ] {
        if let Some(file) = file {
            scenario[field] = json!(file);
        }
    }
    if let Some(mask) = &plan.site.speed_mask {
        scenario["speed_scale"] = json!(SpeedScaleEntry::from(mask.scale));
    }
    scenario
}
