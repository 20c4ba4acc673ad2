//! The check of a plan in metres against its map and mission.
//!
//! It reads the planner's data (cells, tasks and points) and calls none of its logic: every distance
//! and every rule is worked out here a second time.

mod cables;
mod cells;
mod drag;
mod fault;
mod gaps;
mod measure;
mod robots;
mod site;
mod string;
mod walls;

pub use fault::Fault;
pub use robots::keeps_clear;
pub use site::{check_piece, shared_zone};

use super::geometry::Polyline;
use super::map::Walls;
use super::mission::{Mission, Task};
use cables::CableCheck;
use cells::Cells;
use measure::{Line, SLACK, Vector, lines, vector};
use walls::{Breach, WallCheck, run_ups};

/// No map reaches this far from zero, in metres.
const FAR: f64 = 1e8;

/// Checks the pieces of each of the mission's robots, given in the mission's order.
pub fn validate(walls: &Walls, mission: &Mission, routes: &[&[Polyline]]) -> Result<(), Fault> {
    let (found, expected) = (routes.len(), mission.robots.len());
    if found != expected {
        return Err(Fault::RouteCount { found, expected });
    }
    let cells = Cells::new(walls);
    let segments = routes.iter().map(|it| it.len()).fold(1, usize::max);
    for (robot, pieces) in mission.robots.iter().zip(routes) {
        if pieces.len() != segments {
            return Err(Fault::MissingPiece(robot.name.clone()));
        }
        let end = check_continuity(robot, pieces)?;
        check_goal(&cells, mission, robot, end)?;
        if !robot.pinned {
            check_walls(&cells, mission, robot, pieces)?;
            robots::check_keep_out(mission, robot, pieces)?;
            site::check_route(&mission.site, robot, pieces)?;
        }
    }
    robots::check_pairs(mission, routes, segments)?;
    site::check_exclusive(mission, routes, segments)?;
    if mission.has_tethers() {
        let mut cables = CableCheck::new(&cells, mission)?;
        for segment in 0..segments {
            let pieces: Vec<_> = routes.iter().map(|it| &it[segment]).collect();
            cables.drive(segment, &pieces)?;
        }
    }
    Ok(())
}

/// Checks the rules for tethers alone, for one segment from the state that the mission gives.
///
/// There is a piece for each robot. One that is a single point stands; any other is driven from
/// wherever its robot is. Goals are not looked at.
pub fn validate_cables(
    walls: &Walls,
    mission: &Mission,
    pieces: &[&Polyline],
) -> Result<(), Fault> {
    let (found, expected) = (pieces.len(), mission.robots.len());
    if found != expected {
        return Err(Fault::RouteCount { found, expected });
    }
    CableCheck::new(&Cells::new(walls), mission)?.drive(0, pieces)
}

/// Whether a robot that needs `clearance` from walls may drive `piece`, which may be the rest of a
/// partly driven way out of an awkward start.
pub fn admits(walls: &Walls, piece: &Polyline, clearance: f64) -> bool {
    let cells = Cells::new(walls);
    let follow = |run_up: Option<Line>| {
        let start = run_up.map_or(vector(piece.start()), |it| it[0]);
        let mut check = WallCheck::new(&cells, start, clearance);
        (run_up.into_iter().chain(lines(piece))).try_for_each(|line| check.follow(line))
    };
    match follow(None) {
        Ok(()) => true,
        Err(Breach::Gap(_)) => false,
        Err(Breach::Near(_)) => {
            let mut run_ups = run_ups(&cells, piece, clearance).into_iter();
            run_ups.any(|it| follow(Some(it)).is_ok())
        }
    }
}

/// Gives the point where the robot ends.
fn check_continuity(robot: &Task, pieces: &[Polyline]) -> Result<Vector, Fault> {
    let mut here = vector(robot.start.position);
    for (segment, piece) in pieces.iter().enumerate() {
        let is_sane = piece
            .points()
            .iter()
            .all(|it| it.x.abs() <= FAR && it.y.abs() <= FAR);
        if !(is_sane && (vector(piece.start()) - here).norm() <= SLACK) {
            return Err(Fault::Jump(robot.name.clone(), segment));
        }
        if robot.pinned && !piece.is_point() {
            return Err(Fault::PinnedMoves(robot.name.clone(), segment));
        }
        here = vector(piece.end());
    }
    Ok(here)
}

fn check_goal(cells: &Cells, mission: &Mission, robot: &Task, end: Vector) -> Result<(), Fault> {
    let given = robot.goal.filter(|_| !robot.pinned);
    let goal = vector(given.unwrap_or(robot.start).position);
    let (miss, required) = ((end - goal).norm(), robot.radius + mission.wall_margin);
    let may_be_moved =
        || given.is_some() && cells.distance([cells.local(goal); 2], required) < required;
    match miss <= SLACK || (miss <= mission.goal_tolerance + SLACK && may_be_moved()) {
        true => Ok(()),
        false => Err(Fault::MissedGoal(robot.name.clone(), miss)),
    }
}

fn check_walls(
    cells: &Cells,
    mission: &Mission,
    robot: &Task,
    pieces: &[Polyline],
) -> Result<(), Fault> {
    let required = robot.radius + mission.wall_margin;
    let mut check = WallCheck::new(cells, vector(robot.start.position), required);
    for (segment, piece) in pieces.iter().enumerate() {
        if segment == 0 || piece.points() != [pieces[segment - 1].end()] {
            lines(piece)
                .try_for_each(|line| check.follow(line))
                .map_err(|breach| match breach {
                    Breach::Near(distance) => {
                        Fault::NearWall(robot.name.clone(), segment, distance)
                    }
                    Breach::Gap(width) => Fault::NarrowGap(robot.name.clone(), segment, width),
                })?;
        }
    }
    Ok(())
}
