//! A plan of either kind, as its reader sees it.

use std::time::Duration;

use super::{Error, Tether};
use crate::basics::check_memory;
use crate::explain::{Drawing, Floor, Scene, Trajectory};
use crate::formats::PlanFile;
use crate::model::{self, Grid};
use crate::search::Solution;
use crate::world::{MetricPlan, OccupancyGrid};

/// A valid plan: a few segments, in each of which no two robots touch the same ground.
#[derive(Clone)]
pub struct Plan {
    pub(super) body: Body,
    /// About the files of its problem.
    pub(super) warnings: Vec<String>,
}

#[derive(Clone)]
pub(super) enum Body {
    Grid {
        grid: Grid,
        rows_down: bool,
        problem: model::Problem,
        solution: Solution,
    },
    Metric {
        map: OccupancyGrid,
        plan: MetricPlan,
        elapsed: Duration,
    },
}

/// A part of a plan that the robots can drive with no common clock.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Segment {
    /// One for each robot, in the problem's order.
    pub pieces: Vec<Piece>,
}

/// What one robot drives in one segment.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Piece {
    /// The robot's name.
    pub robot: String,
    /// A polyline of `[x, y]`, in cells on a grid and in metres on a map. It is one point if the
    /// robot stands, and empty once a robot has vanished under paper rules.
    pub points: Vec<[f64; 2]>,
}

impl Plan {
    /// The segments, in the order in which they are driven. There is at least one.
    pub fn segments(&self) -> Vec<Segment> {
        let scene = self.scene();
        let piece = |robot: &Trajectory, segment: usize| {
            let points = robot.pieces.get(segment).map_or(&[][..], |it| it.points());
            Piece {
                robot: robot.name.clone(),
                points: points.iter().map(|point| [point.x, point.y]).collect(),
            }
        };
        let segment = |index| Segment {
            pieces: scene
                .robots
                .iter()
                .map(|robot| piece(robot, index))
                .collect(),
        };
        (0..scene.segments()).map(segment).collect()
    }

    /// The number of segments, which the paper calls the *index*.
    pub fn segment_count(&self) -> usize {
        match &self.body {
            Body::Grid { solution, .. } => solution.plan.segments(),
            Body::Metric { plan, .. } => plan.segments(),
        }
    }

    /// It is proved that no plan has fewer segments; on a metric map, none on the lattice.
    pub fn lower_bound(&self) -> usize {
        match &self.body {
            Body::Grid { solution, .. } => solution.lower_bound,
            Body::Metric { plan, .. } => plan.lower_bound,
        }
    }

    /// The last arrival: in steps on a grid, and in nominal seconds on a map.
    pub fn makespan(&self) -> f64 {
        match &self.body {
            Body::Grid { solution, .. } => solution.plan.makespan() as f64,
            Body::Metric { plan, .. } => plan.makespan(),
        }
    }

    /// The sum of the robots' final arrivals, in the unit of [`Plan::makespan`].
    pub fn sum_of_costs(&self) -> f64 {
        match &self.body {
            Body::Grid { solution, .. } => solution.plan.sum_of_costs() as f64,
            Body::Metric { plan, .. } => plan.sum_of_costs(),
        }
    }

    /// How a robot's cable lies at the end of the plan, which is how the next problem states it.
    /// `None` if no robot of this name has a tether.
    pub fn tether_at_end(&self, robot: &str) -> Option<Tether> {
        let Body::Metric { plan, .. } = &self.body else {
            return None;
        };
        let route = plan.routes.iter().find(|route| route.name == robot)?;
        Some(Tether::of(route.cable.as_ref()?.at_end()))
    }

    /// What a person should know about the plan, such as a goal that was moved.
    pub fn notes(&self) -> Vec<String> {
        match &self.body {
            Body::Grid { solution, .. } => solution.notes.clone(),
            Body::Metric { plan, .. } => {
                let of_robots = plan.routes.iter().flat_map(|route| {
                    route
                        .notes
                        .iter()
                        .map(|note| format!("{}: {note}", route.name))
                });
                plan.notes.iter().cloned().chain(of_robots).collect()
            }
        }
    }

    /// The plan as `xg-cbs plan --json` prints it.
    pub fn to_json(&self) -> String {
        match &self.body {
            Body::Grid {
                grid,
                problem,
                solution,
                ..
            } => PlanFile::grid(grid, problem, solution),
            Body::Metric { plan, elapsed, .. } => PlanFile::metric(plan, *elapsed),
        }
        .to_json()
    }

    /// One self-contained page that explains the plan, with one picture per segment.
    pub fn to_html(&self, title: &str) -> String {
        self.draw(|drawing| drawing.page(title, &self.warnings))
    }

    /// Whether the memory can hold this plan's JSON or its pictures.
    pub(crate) fn check_room_to_show(&self) -> Result<(), Error> {
        const BYTES_PER_STEP: usize = 100;
        const BYTES_PER_PIECE: usize = 150;
        let Some(Solution { plan, .. }) = self.on_grid() else {
            return Ok(());
        };
        let pieces = plan.paths.len() * plan.segments();
        let bytes = BYTES_PER_STEP * plan.sum_of_costs() + BYTES_PER_PIECE * pieces;
        check_memory(bytes as u64).map_err(|cause| {
            Error::BadInput(format!("writing the plan {cause}; plan for fewer robots"))
        })
    }

    pub(crate) fn draw<T>(&self, draw: impl FnOnce(&Drawing) -> T) -> T {
        let floor = match &self.body {
            Body::Grid {
                grid, rows_down, ..
            } => Floor::Grid {
                grid,
                rows_down: *rows_down,
            },
            Body::Metric { map, .. } => Floor::Map(map),
        };
        draw(&Drawing::new(&self.scene(), floor))
    }

    /// How long it took to find the first plan, and this one.
    pub(crate) fn found_after(&self) -> [Duration; 2] {
        match &self.body {
            Body::Grid { solution, .. } => [solution.first.elapsed, solution.best.elapsed],
            Body::Metric { plan, elapsed, .. } => [plan.first_plan_after, *elapsed],
        }
    }

    /// What the search knows beyond the plan, if that is on a grid.
    pub(crate) fn on_grid(&self) -> Option<&Solution> {
        match &self.body {
            Body::Grid { solution, .. } => Some(solution),
            Body::Metric { .. } => None,
        }
    }

    /// The page shows these too.
    pub(crate) fn add_warnings(&mut self, warnings: Vec<String>) {
        self.warnings.extend(warnings);
    }

    /// `None` for a plan on a grid.
    pub(crate) fn map(&self) -> Option<&OccupancyGrid> {
        match &self.body {
            Body::Grid { .. } => None,
            Body::Metric { map, .. } => Some(map),
        }
    }

    pub(crate) fn scene(&self) -> Scene {
        match &self.body {
            Body::Grid {
                grid,
                problem,
                solution,
                ..
            } => Scene::of_solution(grid, problem, solution),
            Body::Metric { plan, .. } => Scene::of_metric(plan),
        }
    }
}

impl std::fmt::Debug for Plan {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("Plan")
            .field("segments", &self.segments())
            .finish_non_exhaustive()
    }
}
