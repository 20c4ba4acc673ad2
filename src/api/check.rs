//! Whether a stored plan solves a problem, and tells the truth about itself.

use std::time::Duration;

use super::plan::Body;
use super::tether::stated_cables;
use super::{Error, Plan, Problem, Rules};
use crate::formats::{AgentEntry, Instance, Number, PlanFile, Scenario, Status};
use crate::model::{self, Grid, Path, Place, Segmenter};
use crate::search::{Milestone, Solution};
use crate::world::{
    self, Blocking, Cables, MetricPlan, Mission, Point, Polyline, Pose, Route, Task,
};

/// The plan, or its first fault.
type Verdict<T> = Result<T, String>;

impl Problem {
    /// Pins each robot that never moves in this plan and stands in an obstacle, and names them. A
    /// live map may show one on a robot, which is no reason not to draw the plan.
    pub(crate) fn pin_stuck_robots(&mut self, file: &PlanFile) -> Vec<String> {
        let Instance::Metric(Scenario { grid, mission, .. }) = &mut self.instance else {
            return Vec::new();
        };
        let map = world::Map::new(grid, Blocking::default());
        let is_stuck = |robot: &&mut Task| {
            let start = robot.start.position;
            let entries = file.agents.iter().filter(|it| it.name == robot.name);
            let mut points = entries.flat_map(|it| it.pieces.iter().flatten().flatten());
            !robot.pinned
                && robot
                    .goal
                    .is_none_or(|it| it.position.distance(start) < 1e-6)
                && map.is_in_wall(start)
                && points.all(|&it| Point::from(it) == start)
        };
        let pin = |robot: &mut Task| {
            robot.pinned = true;
            robot.name.clone()
        };
        mission
            .robots
            .iter_mut()
            .filter(is_stuck)
            .map(pin)
            .collect()
    }

    /// Judges a plan under the rules that it names. The outer error is a fault of the problem.
    pub(crate) fn check(&self, file: &PlanFile) -> Result<Verdict<Plan>, Error> {
        if !file.status.eq_ignore_ascii_case(Status::SOLVED) {
            return Ok(Err(format!("status is `{}`, not `solved`", file.status)));
        }
        let body = match &self.instance {
            Instance::Metric(scenario) => {
                let map = world::Map::new(&scenario.grid, Blocking::default());
                let cables =
                    stated_cables(&map, &scenario.mission).map_err(|it| self.bad_input(it))?;
                check_metric(scenario, &map, cables, file)
            }
            Instance::Grid(scenario) => {
                let is_named = |it: &Rules| it.name().eq_ignore_ascii_case(&file.rules);
                match Rules::ALL.into_iter().find(is_named) {
                    Some(rules) => {
                        let (grid, problem) = scenario
                            .to_problem(rules)
                            .map_err(|cause| self.bad_input(cause))?;
                        check_grid(&grid, &problem, file).map(|solution| Body::Grid {
                            grid,
                            rows_down: scenario.rows_down,
                            problem,
                            solution,
                        })
                    }
                    None => Err(format!("rules is `{}`, not `fleet` or `paper`", file.rules)),
                }
            }
        };
        Ok(body.map(|body| self.solved_by(body)))
    }
}

fn check_grid(grid: &Grid, problem: &model::Problem, file: &PlanFile) -> Verdict<Solution> {
    let boundaries = file
        .boundaries
        .as_ref()
        .ok_or("missing field `boundaries`")?;
    let plan = model::Plan {
        paths: file
            .agents
            .iter()
            .map(|agent| path(grid, agent))
            .collect::<Verdict<_>>()?,
        boundaries: boundaries
            .iter()
            .map(|&step| count("boundaries", Some(step)).map(|step| step as u32))
            .collect::<Verdict<_>>()?,
    };
    model::validate(problem, &plan).map_err(|fault| fault.to_string())?;

    let (segments, makespan, sum_of_costs) =
        (plan.segments(), plan.makespan(), plan.sum_of_costs());
    let fewest = Segmenter::new(problem)
        .timeline(&plan.paths)
        .boundaries()
        .count()
        + 1;
    expect("segments", file.segments, segments, "its boundaries make")?;
    expect("segments", file.segments, fewest, "these paths split into")?;
    let lower_bound = count("lower_bound", file.lower_bound)?;
    if !(1..=segments).contains(&lower_bound) {
        return Err(format!(
            "lower_bound is {lower_bound}, which is not from 1 to {segments}"
        ));
    }
    expect(
        "makespan",
        file.makespan,
        makespan,
        "the longest path takes",
    )?;
    expect(
        "sum_of_costs",
        file.sum_of_costs,
        sum_of_costs,
        "the paths add up to",
    )?;

    let alone =
        |agent: &model::Agent| problem.graph().distances(agent.start)[agent.goal as usize] as usize;
    let found = |elapsed| Milestone {
        elapsed,
        segments,
        makespan,
        sum_of_costs,
    };
    let [first, best] = found_after(file).map(found);
    Ok(Solution {
        plan,
        lower_bound,
        bottlenecks: file.bottlenecks(lower_bound, |cell| free_cell(grid, cell)),
        makespan_bound: problem.agents().iter().map(alone).max().unwrap_or(0),
        first,
        best,
        notes: file.notes.clone(),
    })
}

fn free_cell(grid: &Grid, [x, y]: [Number; 2]) -> Option<Place> {
    grid.place([x.count()?, y.count()?])
}

fn path(grid: &Grid, agent: &AgentEntry) -> Verdict<Path> {
    let name = &agent.name;
    let cells = agent
        .path
        .as_ref()
        .ok_or_else(|| format!("{name} has no `path`, which a plan on a grid needs"))?;
    let place = |(step, &[x, y]): (usize, &[Number; 2])| {
        free_cell(grid, [x, y]).ok_or_else(|| {
            format!(
                "{name} leaves the free cells for [{}, {}] at step {step}",
                x.0, y.0
            )
        })
    };
    cells.iter().enumerate().map(place).collect()
}

fn check_metric(
    Scenario { grid, mission, .. }: &Scenario,
    map: &world::Map,
    cables: Cables,
    file: &PlanFile,
) -> Verdict<Body> {
    let segments = count("segments", file.segments)?;
    let routes = mission
        .robots
        .iter()
        .map(|robot| route(robot, file, segments));
    let mut routes: Vec<Route> = routes.collect::<Verdict<_>>()?;
    if file.agents.len() != routes.len() {
        return Err(format!(
            "the plan has {} robots, and the problem {}",
            file.agents.len(),
            routes.len()
        ));
    }
    let pieces: Vec<&[Polyline]> = routes.iter().map(|route| &route.pieces[..]).collect();
    world::validate(map, mission, &pieces).map_err(|fault| fault.to_string())?;
    world::add_tracks(map, cables, &mut routes);
    check_final_tethers(map, mission, &routes, file)?;

    // The bound speaks of the planner's lattice, so a check can only keep it within reason.
    let lower_bound = count("lower_bound", file.lower_bound)
        .ok()
        .filter(|bound| (1..=segments).contains(bound))
        .unwrap_or(1);
    let [first_plan_after, elapsed] = found_after(file);
    let plan = MetricPlan {
        site: mission.site.clone(),
        routes,
        lower_bound,
        bottlenecks: file.bottlenecks(lower_bound, |[x, y]| Some(Point::new(x.0, y.0))),
        margin: mission.margin,
        wall_margin: mission.wall_margin,
        speed: mission.speed,
        notes: file.notes.clone(),
        first_plan_after,
    };
    Ok(Body::Metric {
        map: grid.clone(),
        plan,
        elapsed,
    })
}

/// The next plan may start from the `tether` that this one gives, so it must be how the cable lies.
fn check_final_tethers(
    map: &world::Map,
    mission: &Mission,
    routes: &[Route],
    file: &PlanFile,
) -> Verdict<()> {
    let actual = |route: &Route| route.cable.as_ref().map(|cable| cable.at_end().clone());
    let mut next = mission.clone();
    for (robot, route) in next.robots.iter_mut().zip(routes) {
        let entry = file.agents.iter().find(|agent| agent.name == robot.name);
        robot.start = route.pieces[route.pieces.len() - 1].end().into();
        robot.tether = entry
            .and_then(|it| it.tether.clone())
            .map(Into::into)
            .or(actual(route));
    }
    let stated = Cables::of_mission(map, &next)
        .map_err(|(robot, error)| format!("{robot}: by the plan's `tether`, {error}"))?;
    match routes
        .iter()
        .find(|route| stated.tether(&route.name) != actual(route))
    {
        Some(route) => Err(format!(
            "{}: the plan's `tether` is not how its cable lies at the end",
            route.name
        )),
        None => Ok(()),
    }
}

fn route(robot: &Task, file: &PlanFile, segments: usize) -> Verdict<Route> {
    let name = &robot.name;
    let entry = file
        .agents
        .iter()
        .find(|agent| agent.name == *name)
        .ok_or_else(|| format!("the plan leaves out {name}"))?;
    let pieces = entry
        .pieces
        .as_ref()
        .ok_or_else(|| format!("{name} has no `pieces`, which a plan on a map needs"))?;
    if pieces.len() != segments {
        return Err(format!(
            "segments is {segments}, but {name} has {} pieces",
            pieces.len()
        ));
    }
    let polyline = |points: &Vec<[f64; 2]>| Polyline::new(points.iter().copied().map(Point::from));
    let pieces: Vec<Polyline> = pieces
        .iter()
        .map(polyline)
        .collect::<Option<_>>()
        .ok_or_else(|| format!("{name} has an empty piece"))?;
    let position = pieces
        .last()
        .ok_or_else(|| format!("{name} has no pieces"))?
        .end();
    Ok(Route {
        name: name.clone(),
        radius: robot.radius,
        pieces,
        goal: robot
            .goal
            .filter(|_| !robot.pinned)
            .map(|goal| Pose { position, ..goal }),
        stops_short: entry.stops_short,
        pinned: robot.pinned,
        cable: None,
        notes: entry.notes.clone(),
    })
}

fn count(field: &str, declared: Option<Number>) -> Verdict<usize> {
    let number = declared.ok_or_else(|| format!("missing field `{field}`"))?;
    let count = number
        .count()
        .ok_or_else(|| format!("{field}: {} is not a count", number.0))?;
    Ok(count as usize)
}

fn expect(field: &str, declared: Option<Number>, actual: usize, because: &str) -> Verdict<()> {
    match count(field, declared)? {
        declared if declared == actual => Ok(()),
        declared => Err(format!("{field} is {declared}, but {because} {actual}")),
    }
}

fn found_after(file: &PlanFile) -> [Duration; 2] {
    [file.first_seconds.unwrap_or(file.seconds), file.seconds]
        .map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or_default())
}
