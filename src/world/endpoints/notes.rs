//! What an operator should know about one robot's part of a plan.

use super::mission_space::Endpoints;
use crate::world::geometry::{EPSILON, Point};
use crate::world::mission::Task;

/// The note on a goal that one-way zones make a trap of.
pub const NO_WAY_BACK: &str = "One-way zones let it reach its goal, and leave it no way back.";

/// Sentences on the awkward start and the goal of a robot that will `end` there.
pub fn notes(endpoints: &Endpoints, index: usize, end: Point) -> Vec<String> {
    let robot = &endpoints.mission.robots[index];
    if robot.pinned {
        return Vec::new();
    }
    let remedy = match robot {
        _ if endpoints.stays_put[index] => "so it stays put",
        robot if robot.is_idle() => "and they part one at a time",
        _ => "and leaves by a way that comes no closer",
    };
    let note = |(what, missing): (&str, f64)| {
        format!(
            "It starts {:.3} m too close to {what}, {remedy}.",
            missing.max(0.001)
        )
    };
    let shortfalls = shortfalls(endpoints, robot).filter(|it| it.1 > EPSILON);
    let mut notes: Vec<_> = shortfalls.map(note).collect();
    let start = robot.start.position;
    if let Some(closure) = endpoints.rules(robot.radius).closure(start.into()) {
        let remedy = if robot.is_idle() {
            "and has no goal to leave for"
        } else {
            "and drives out"
        };
        notes.push(format!("It starts in {closure}, {remedy}."));
    }
    if !robot.is_idle() && endpoints.is_trap(robot, end) {
        notes.push(NO_WAY_BACK.into());
    }
    if let Some(goal) = robot.goal.filter(|goal| goal.position != end) {
        let distance = goal.position.distance(end);
        notes.push(format!(
            "Its goal was too close to a wall, and was moved {distance:.3} m to {end}."
        ));
    }
    notes
}

/// By how much a robot's start falls short of the distance that it should keep from each thing.
fn shortfalls<'a>(
    endpoints: &Endpoints<'a>,
    robot: &'a Task,
) -> impl Iterator<Item = (&'a str, f64)> {
    let (mission, start) = (endpoints.mission, robot.start.position);
    let clearance = mission.wall_clearance(robot.radius);
    let wall = (
        "a wall",
        clearance - endpoints.map.clearance(start.into(), clearance),
    );
    let zones = mission
        .keep_out
        .iter()
        .map(move |it| (&it.name, it.radius, it.ground.distance_to(start)));
    let others = mission
        .robots
        .iter()
        .filter(|other| !std::ptr::eq(*other, robot));
    let others = others.map(move |it| (&it.name, it.radius, it.start.position.distance(start)));
    let shortfall = |(name, radius, gap): (&'a String, f64, f64)| {
        (
            name.as_str(),
            mission.separation(robot.radius, radius) - gap,
        )
    };
    std::iter::once(wall).chain(zones.chain(others).map(shortfall))
}
