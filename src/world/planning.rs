//! From a mission to a validated plan in metres.

use std::cell::OnceCell;
use std::time::Duration;

use super::endpoints::{Departure, Endpoints, Mover, notes};
use super::errors::{Obstruction, PlanError, StartError};
use super::geometry::{EPSILON, Leg, Point, Polyline, Pose};
use super::map::TOUCHING;
use super::metric_plan::{MetricPlan, Route};
use super::mission::Mission;
use super::prepared_map::Map;
use super::roadmap::{Connection, Roadmap};
use super::smoothing::{defer_moves, straighten};
use super::tether::{Cables, add_tracks, plan_pieces};
use super::validation::validate;
use crate::basics::{bug_report, catch_panic};
use crate::model::{Agent, Place, Problem, Rules};
use crate::search::{Cancelled, Control, NoPlan, Options, Solution, Solver, solve};

/// How long straightening may go on after the time limit, or a cancellation.
const GRACE: Duration = Duration::from_millis(20);
/// What the search leaves to straightening for each robot, up to a tenth of the time limit.
const STRAIGHTENING_TIME: Duration = Duration::from_millis(2);
/// What straightening leaves, for each piece, to assembling and validating the plan.
const FINISHING_TIME: Duration = Duration::from_nanos(250);

const CANCELLED: &str = "the search was cancelled before it found a plan";

/// Plans a mission. The plan has passed [`validate`].
pub fn plan(
    map: &Map,
    mission: &Mission,
    options: &Options,
    control: &Control,
) -> Result<MetricPlan, PlanError> {
    mission.check_settings()?;
    catch_panic(|| plan_and_validate(map, mission, options, control))
        .unwrap_or_else(|report| Err(PlanError::Internal(report)))
}

/// The same plan with as little in its first segment as can be, if that passes [`validate`] too.
pub fn with_short_first_segment(map: &Map, mission: &Mission, plan: MetricPlan) -> MetricPlan {
    let mut routes = plan.routes.clone();
    defer_moves(&mut routes, mission);
    let pieces: Vec<_> = routes.iter().map(|it| it.pieces.as_slice()).collect();
    match validate(map, mission, &pieces) {
        Ok(()) => MetricPlan { routes, ..plan },
        Err(_) => plan,
    }
}

fn plan_and_validate(
    map: &Map,
    mission: &Mission,
    options: &Options,
    control: &Control,
) -> Result<MetricPlan, PlanError> {
    let plan = match mission.has_tethers() {
        true => plan_with_tethers(&Endpoints::new(map, mission, 1), options, control),
        false => plan_on_lattice(map, mission, options, control),
    }?;
    let pieces: Vec<_> = plan.routes.iter().map(|it| it.pieces.as_slice()).collect();
    validate(map, mission, &pieces).map_err(|fault| {
        PlanError::Internal(bug_report(format!("the plan failed validation: {fault}")))
    })?;
    Ok(plan)
}

fn plan_with_tethers(
    endpoints: &Endpoints,
    options: &Options,
    control: &Control,
) -> Result<MetricPlan, PlanError> {
    let (map, mission) = (endpoints.map, endpoints.mission);
    if options.solver != Solver::Auto {
        let solver = options.solver.name();
        return Err(PlanError::BadMission(format!(
            "tethers need the solver `auto`: `{solver}` knows nothing of cables"
        )));
    }
    let ends = destinations(endpoints, control)?;
    let cables =
        Cables::of_mission(map, mission).map_err(|(robot, error)| PlanError::BadStart {
            robot,
            cause: StartError::Tether(error),
        })?;
    let found = plan_pieces(endpoints, &cables, &ends, options, control)?;
    let routes = found.routes.into_iter().enumerate().map(|(robot, pieces)| {
        let mut route = route(endpoints, robot, pieces, ends[robot]);
        route
            .notes
            .extend(cables.notes(mission, &mission.robots[robot]));
        route
    });
    let mut routes: Vec<_> = routes.collect();
    add_tracks(map, cables, &mut routes);
    Ok(MetricPlan {
        first_plan_after: found.first_plan_after,
        notes: found.notes,
        ..MetricPlan::new(routes, mission)
    })
}

fn plan_on_lattice(
    map: &Map,
    mission: &Mission,
    options: &Options,
    control: &Control,
) -> Result<MetricPlan, PlanError> {
    let deadline = Deadline {
        options,
        control,
        cancelled_at: OnceCell::new(),
    };
    match plan_on(&Endpoints::new(map, mission, 1), &deadline) {
        // Robots may yet squeeze past each other, or past a zone, between the places of that lattice.
        Err(
            proof @ (PlanError::Unsolvable(_)
            | PlanError::Unreachable {
                by: Obstruction::Rule,
                ..
            }),
        ) => {
            plan_on(&Endpoints::new(map, mission, 2), &deadline).map_err(|error| match error {
                PlanError::NotFound(why) => {
                    PlanError::NotFound(format!("{proof}; on a finer lattice, {why}"))
                }
                PlanError::Internal(_) => error,
                // The finer lattice may have found a way for the robot that the first one blamed.
                _ if matches!(proof, PlanError::Unreachable { .. }) => error,
                _ => proof,
            })
        }
        outcome => outcome,
    }
}

/// Prepares the map, checks each start and goal, and says where each robot will end.
fn destinations(endpoints: &Endpoints, control: &Control) -> Result<Vec<Point>, PlanError> {
    let prepared = control.prepare(|progress| endpoints.prepare(progress));
    prepared.map_err(|Cancelled| PlanError::NotFound(CANCELLED.into()))?;
    let ends = (0..endpoints.mission.robots.len()).map(|robot| endpoints.destination(robot));
    let ends = ends.collect::<Result<Vec<_>, _>>()?;
    check_pairs(endpoints.mission, &ends)?;
    check_keep_out(endpoints.mission)?;
    Ok(ends)
}

fn plan_on(endpoints: &Endpoints, deadline: &Deadline) -> Result<MetricPlan, PlanError> {
    let robots = &endpoints.mission.robots;
    let ends = destinations(endpoints, deadline.control)?;
    let mobile = (0..robots.len()).filter(|&it| !endpoints.stays_put[it]);
    let movers: Vec<_> = mobile
        .map(|it| Mover {
            robot: &robots[it],
            goal: ends[it],
        })
        .collect();

    let Departure { rounds, lead_ins } = Departure::new(endpoints, &movers)?;
    let connections = connections(endpoints, &movers, &lead_ins)?;
    let roadmap = roadmap(endpoints, &connections, &lead_ins, deadline.control)?;
    let solution = search(&roadmap, &movers, rounds.len(), deadline)?;
    let finishing = FINISHING_TIME.mul_f64((movers.len() * solution.plan.segments()) as f64);
    let straight = straighten(
        endpoints,
        &movers,
        &lead_ins,
        (&roadmap, &solution.plan),
        &|| deadline.must_stop(finishing),
    );

    let segments = rounds.len() + solution.plan.segments();
    let mut driven = straight.into_iter().enumerate().map(|(mover, mut pieces)| {
        pieces[0] = Polyline::through(lead_ins[mover].from, pieces[0].points().iter().copied());
        let escapes = rounds
            .iter()
            .map(|legs| Polyline::through(legs[mover].from, [legs[mover].to]));
        escapes.chain(pieces).collect()
    });
    let route = |index: usize| {
        let pieces = (!endpoints.stays_put[index])
            .then(|| driven.next())
            .flatten();
        let pieces = pieces.unwrap_or_else(|| vec![ends[index].into(); segments]);
        route(endpoints, index, pieces, ends[index])
    };
    let routes = (0..robots.len()).map(route).collect();
    Ok(MetricPlan {
        lower_bound: solution.lower_bound,
        bottlenecks: (solution.bottlenecks)
            .map(|it| it.map(|&place| roadmap.points[place as usize])),
        notes: solution.notes,
        first_plan_after: solution.first.elapsed,
        ..MetricPlan::new(routes, endpoints.mission)
    })
}

fn route(endpoints: &Endpoints, index: usize, pieces: Vec<Polyline>, end: Point) -> Route {
    let robot = &endpoints.mission.robots[index];
    let goal = robot.goal.filter(|_| !robot.pinned);
    Route {
        name: robot.name.clone(),
        radius: robot.radius,
        pieces,
        goal: goal.map(|goal| Pose {
            position: end,
            ..goal
        }),
        stops_short: false,
        pinned: robot.pinned,
        notes: notes(endpoints, index, end),
        cable: None,
    }
}

/// Refuses two robots on one spot, and ends that are too close to each other.
fn check_pairs(mission: &Mission, ends: &[Point]) -> Result<(), PlanError> {
    let robots = || mission.robots.iter().zip(ends);
    for (index, later) in robots().enumerate() {
        for earlier in robots().take(index) {
            let blame_earlier = later.0.pinned || (later.0.is_idle() && !earlier.0.is_idle());
            let (robot, other) = if blame_earlier {
                (earlier.0, later.0)
            } else {
                (later.0, earlier.0)
            };
            if !robot.pinned && robot.start.position.distance(other.start.position) < TOUCHING {
                let cause = StartError::SharedWith(other.name.clone());
                return Err(PlanError::BadStart {
                    robot: robot.name.clone(),
                    cause,
                });
            }
            let (gap, needed) = (
                later.1.distance(*earlier.1),
                mission.separation(robot.radius, other.radius),
            );
            if gap < needed - EPSILON && !robot.is_idle() {
                let (robot, other) = (robot.name.clone(), other.name.clone());
                return Err(PlanError::GoalsClash {
                    robot,
                    other,
                    gap,
                    needed,
                });
            }
            let [ours, theirs] =
                [later, earlier].map(|it| (mission.rules(it.0.radius), Leg::from(*it.1)));
            if let Some(zone) = ours
                .0
                .contention(ours.1, &theirs.0, theirs.1)
                .filter(|_| !robot.is_idle())
            {
                let (robot, other, zone) =
                    (robot.name.clone(), other.name.clone(), zone.describe());
                return Err(PlanError::GoalsShareZone { robot, other, zone });
            }
        }
    }
    Ok(())
}

/// Refuses a start right on keep-out ground: the other robot could be on any side, so no direction is
/// safe.
fn check_keep_out(mission: &Mission) -> Result<(), PlanError> {
    for robot in mission.robots.iter().filter(|it| !it.is_idle()) {
        let start = robot.start.position;
        let mut zones = mission.keep_out.iter();
        if let Some(zone) = zones.find(|it| it.ground.distance_to(start) < TOUCHING) {
            return Err(PlanError::BadStart {
                robot: robot.name.clone(),
                cause: StartError::InKeepOut(zone.name.clone()),
            });
        }
    }
    Ok(())
}

fn connections(
    endpoints: &Endpoints,
    movers: &[Mover],
    lead_ins: &[Leg],
) -> Result<Vec<Connection>, PlanError> {
    let size = |mover: usize| endpoints.sizes.round_up(movers[mover].robot.radius);
    // Rounding a radius up must not make legal starts or goals too close.
    let is_crowded = |mover: usize| {
        (0..movers.len())
            .filter(|&other| other != mover)
            .any(|other| {
                let goals = movers[mover].goal.distance(movers[other].goal);
                goals.min(lead_ins[mover].distance(lead_ins[other]))
                    < endpoints.mission.separation(size(mover), size(other))
            })
    };
    let connection = |(index, &Mover { robot, goal }): (usize, &Mover)| {
        let ends = Leg::new(lead_ins[index].to, goal);
        let connection = match size(index) > robot.radius && is_crowded(index) {
            true => endpoints.connection_at_size(robot.radius, ends),
            false => endpoints.connection(robot.radius, ends),
        };
        connection.ok_or_else(|| endpoints.walled_off(robot, goal))
    };
    movers.iter().enumerate().map(connection).collect()
}

fn roadmap(
    endpoints: &Endpoints,
    connections: &[Connection],
    lead_ins: &[Leg],
    control: &Control,
) -> Result<Roadmap, PlanError> {
    let roadmap = control.prepare(|progress| {
        let rules = |radius| endpoints.rules(radius);
        Roadmap::new(endpoints.mission, rules, connections, lead_ins, &|| {
            progress(1.0).is_err()
        })
    });
    roadmap.ok_or_else(|| {
        let too_large =
            "the lattice is too large; use fewer different radii, or smaller exclusive zones";
        PlanError::NotFound(
            if control.is_cancelled() {
                CANCELLED
            } else {
                too_large
            }
            .into(),
        )
    })
}

/// Searches the roadmap in the time that is left. The departure has already used `spent` of the
/// segments that are allowed.
fn search(
    roadmap: &Roadmap,
    movers: &[Mover],
    spent: usize,
    deadline: &Deadline,
) -> Result<Solution, PlanError> {
    let mut options = deadline.options.clone();
    options.time_limit -= (STRAIGHTENING_TIME * movers.len() as u32).min(options.time_limit / 10);
    options.max_segments = options
        .max_segments
        .map(|bound| bound.saturating_sub(spent));
    let after_parting = match spent {
        0 => String::new(),
        _ => format!(" (after the {spent} that part robots which start too close)"),
    };
    if options.max_segments == Some(0) {
        return Err(PlanError::NotFound(format!(
            "the bound leaves no segment to drive in{after_parting}; raise it"
        )));
    }
    let agent = |(mover, &[start, goal]): (&Mover, &[Place; 2])| Agent {
        name: mover.robot.name.clone(),
        start,
        goal,
    };
    let agents = movers.iter().zip(&roadmap.ends).map(agent).collect();
    let problem = Problem::new(roadmap.graph.clone(), agents, Rules::Fleet)
        .map_err(|clash| PlanError::NotFound(format!("on the lattice, {clash}")))?;
    solve(&problem, &options, deadline.control).map_err(|failure| match failure {
        NoPlan::Unsolvable(why) if spent == 0 => {
            PlanError::Unsolvable(format!("on the lattice, {why}"))
        }
        NoPlan::Unsolvable(why) => {
            PlanError::NotFound(format!("on the lattice, {why}{after_parting}"))
        }
        NoPlan::NotFound(why) | NoPlan::TooLarge(why) => PlanError::NotFound(why),
        NoPlan::Internal(report) => PlanError::Internal(report),
    })
}

/// Tells the work before and after the search when to stop.
struct Deadline<'a> {
    options: &'a Options,
    control: &'a Control,
    /// When a cancellation was first noticed.
    cancelled_at: OnceCell<Duration>,
}

impl Deadline<'_> {
    /// Whether to stop now, so that the remaining work of `still_to_do` ends in time.
    fn must_stop(&self, still_to_do: Duration) -> bool {
        let now = self.control.elapsed();
        let limit = match self.options.work_limit {
            Some(_) => Duration::MAX,
            None => self.options.time_limit,
        };
        let cancelled_at = self
            .control
            .is_cancelled()
            .then(|| *self.cancelled_at.get_or_init(|| now));
        (now + still_to_do).saturating_sub(GRACE) > cancelled_at.map_or(limit, |at| at.min(limit))
    }
}
