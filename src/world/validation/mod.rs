//! The check of a plan in metres against its map and mission. It trusts no lattice.

use rustc_hash::FxHashMap;

use super::geometry::{Bounds, Leg, Point, Polyline};
use super::map::Walls;
use super::mission::{Mission, Task};

/// The rounding that is forgiven in a plan, in metres.
pub const SLACK: f64 = 1e-3;
/// Anything nearer than this is not beside an obstacle but in it.
pub const TOUCHING: f64 = 2.0 * SLACK;

/// The first thing that is wrong with a plan.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Fault {
    #[error("the plan has {found} routes for {expected} robots")]
    RouteCount { found: usize, expected: usize },
    #[error("{0}: a piece is missing")]
    MissingPiece(String),
    #[error("{0} jumps before segment {1}")]
    Jump(String, usize),
    #[error("{0} misses its goal by {1:.3} m")]
    MissedGoal(String, f64),
    #[error("{0} is pinned, but moves in segment {1}")]
    PinnedMoves(String, usize),
    #[error("{0} is {2:.3} m from a wall in segment {1}")]
    NearWall(String, usize, f64),
    #[error("{0} and {1} are {3:.3} m apart in segment {2}")]
    TooClose(String, String, usize, f64),
    #[error("{0} and {1} stand too close to each other, and both move in segment {2}")]
    BothMove(String, String, usize),
}

/// The distance that a robot must keep from one obstacle. If it starts nearer than `required`, it
/// may come no nearer than it started; and once it is clear, it must stay so.
#[derive(Clone, Copy, Debug)]
pub struct Gap {
    required: f64,
    floor: f64,
}

impl Gap {
    /// How often a robot that is leaving is looked at, in metres.
    const STEP: f64 = 0.02;

    pub fn new(required: f64, at_start: f64) -> Self {
        let floor = match at_start >= required - SLACK {
            true => required,
            false => at_start.max(TOUCHING),
        };
        Self { required, floor }
    }

    fn is_clear(self) -> bool {
        self.floor >= self.required
    }

    /// Drives `leg`, which `measure` gives the distance of. The error is the distance at fault.
    pub fn follow(&mut self, leg: Leg, measure: impl Fn(Leg) -> f64) -> Result<(), f64> {
        let keep = |part: Leg, floor: f64| match measure(part) {
            distance if distance >= floor - SLACK => Ok(()),
            distance => Err(distance),
        };
        keep(leg, self.floor)?;
        let clear_at = |step: &Leg| measure(step.to.into()) >= self.required - SLACK;
        if !self.is_clear()
            && let Some(step) = leg.steps(Self::STEP).find(clear_at)
        {
            self.floor = self.required;
            keep(Leg::new(step.to, leg.to), self.floor)?;
        }
        Ok(())
    }
}

/// Whether a robot that needs `clearance` from walls may drive `piece`.
pub fn admits(walls: &Walls, piece: &Polyline, clearance: f64) -> bool {
    let measure = |leg| walls.clearance(leg, clearance);
    let mut gap = Gap::new(clearance, measure(piece.start().into()));
    piece.legs().all(|leg| gap.follow(leg, measure).is_ok())
}

/// Checks the pieces of each of the mission's robots, given in the mission's order.
pub fn validate(map: &Walls, mission: &Mission, routes: &[&[Polyline]]) -> Result<(), Fault> {
    let (found, expected) = (routes.len(), mission.robots.len());
    if found != expected {
        return Err(Fault::RouteCount { found, expected });
    }
    let segments = routes.iter().map(|it| it.len()).fold(1, usize::max);
    for (robot, pieces) in mission.robots.iter().zip(routes) {
        if pieces.len() != segments {
            return Err(Fault::MissingPiece(robot.name.clone()));
        }
        check_ends(map, mission, robot, pieces)?;
        if !robot.pinned {
            check_walls(map, mission, robot, pieces)?;
            check_keep_out(mission, robot, pieces)?;
        }
    }
    check_pairs(mission, routes, segments)
}

fn is_near(one: Point, other: Point, within: f64) -> bool {
    one.distance(other) <= within + SLACK
}

fn check_ends(
    map: &Walls,
    mission: &Mission,
    robot: &Task,
    pieces: &[Polyline],
) -> Result<(), Fault> {
    let name = || robot.name.clone();
    let mut here = robot.start.position;
    for (segment, piece) in pieces.iter().enumerate() {
        let in_range = piece.points().iter().all(|point| point.is_in_range());
        if !in_range || !is_near(here, piece.start(), 0.0) {
            return Err(Fault::Jump(name(), segment));
        }
        if robot.pinned && !piece.is_point() {
            return Err(Fault::PinnedMoves(name(), segment));
        }
        here = piece.end();
    }
    let clearance = mission.wall_clearance(robot.radius);
    let (goal, tolerance) = match robot.goal.filter(|_| !robot.pinned).map(|it| it.position) {
        Some(goal) if map.clearance(goal.into(), clearance) < clearance => {
            (goal, mission.goal_tolerance)
        }
        goal => (goal.unwrap_or(robot.start.position), 0.0),
    };
    match is_near(here, goal, tolerance) {
        true => Ok(()),
        false => Err(Fault::MissedGoal(name(), here.distance(goal))),
    }
}

/// Follows all of a robot's pieces past something that stands. The error is a segment and a distance.
fn keep_from(
    pieces: &[Polyline],
    start: Point,
    required: f64,
    measure: impl Fn(Leg) -> f64,
) -> Result<(), (usize, f64)> {
    let mut gap = Gap::new(required, measure(start.into()));
    let is_new = |&(segment, piece): &(usize, &Polyline)| {
        segment == 0 || piece.points() != [pieces[segment - 1].end()]
    };
    pieces
        .iter()
        .enumerate()
        .filter(is_new)
        .try_for_each(|(segment, piece)| {
            let followed = piece.legs().try_for_each(|leg| gap.follow(leg, &measure));
            followed.map_err(|distance| (segment, distance))
        })
}

fn check_walls(
    map: &Walls,
    mission: &Mission,
    robot: &Task,
    pieces: &[Polyline],
) -> Result<(), Fault> {
    let required = mission.wall_clearance(robot.radius);
    let measure = |leg| map.clearance(leg, required);
    keep_from(pieces, robot.start.position, required, measure)
        .map_err(|(segment, distance)| Fault::NearWall(robot.name.clone(), segment, distance))
}

fn check_keep_out(mission: &Mission, robot: &Task, pieces: &[Polyline]) -> Result<(), Fault> {
    // A robot that never moves cannot help where it stands.
    if pieces.iter().all(Polyline::is_point) {
        return Ok(());
    }
    mission.keep_out.iter().try_for_each(|zone| {
        let required = mission.separation(robot.radius, zone.radius);
        let measure = |leg| zone.ground.distance_to_leg(leg);
        keep_from(pieces, robot.start.position, required, measure).map_err(|(segment, distance)| {
            Fault::TooClose(robot.name.clone(), zone.name.clone(), segment, distance)
        })
    })
}

/// Checks each two pieces of a segment whose boxes overlap, by a sweep from left to right.
fn check_pairs(mission: &Mission, routes: &[&[Polyline]], segments: usize) -> Result<(), Fault> {
    let mut pairs = Pairs {
        mission,
        routes,
        parting: FxHashMap::default(),
    };
    let mut rooms: Vec<_> = (0..routes.len())
        .map(|robot| (robot, Bounds::of([])))
        .collect();
    for segment in 0..segments {
        for (robot, room) in &mut rooms {
            *room = pairs.room(*robot, segment);
        }
        rooms.sort_by(|one, other| one.1.min.x.total_cmp(&other.1.min.x));
        for (index, &(one, room)) in rooms.iter().enumerate() {
            let beside = rooms[index + 1..]
                .iter()
                .take_while(|it| it.1.min.x <= room.max.x);
            for &(other, _) in beside.filter(|it| it.1.overlaps(&room)) {
                pairs.check([one.min(other), one.max(other)], segment)?;
            }
        }
    }
    Ok(())
}

struct Pairs<'a> {
    mission: &'a Mission,
    routes: &'a [&'a [Polyline]],
    /// How far each pair that started too close has got.
    parting: FxHashMap<[usize; 2], Gap>,
}

impl Pairs<'_> {
    /// A box round all the ground that a robot claims in a segment.
    fn room(&self, robot: usize, segment: usize) -> Bounds {
        let extent = self.mission.robots[robot].radius + self.mission.margin;
        self.routes[robot][segment].bounds().grown(extent)
    }

    fn check(&mut self, pair: [usize; 2], segment: usize) -> Result<(), Fault> {
        let [one, other] = pair.map(|robot| &self.mission.robots[robot]);
        if one.pinned && other.pinned {
            return Ok(());
        }
        let required = self.mission.separation(one.radius, other.radius);
        let mut gap = &mut Gap::new(required, one.start.position.distance(other.start.position));
        if !gap.is_clear() {
            gap = self.parting.entry(pair).or_insert(*gap);
        }
        let [ours, theirs] = pair.map(|robot| &self.routes[robot][segment]);
        let (mover, rest) = if ours.is_point() {
            (theirs, ours)
        } else {
            (ours, theirs)
        };
        if !gap.is_clear() && !rest.is_point() {
            return Err(Fault::BothMove(
                one.name.clone(),
                other.name.clone(),
                segment,
            ));
        }
        let measure = |leg| rest.distance_to_leg(leg);
        let followed = mover.legs().try_for_each(|leg| gap.follow(leg, measure));
        followed.map_err(|it| Fault::TooClose(one.name.clone(), other.name.clone(), segment, it))
    }
}
