//! What there is to show of a plan, the same for grids and for metric maps.

use std::ops::Range;

use super::colour::Colour;
use super::crossings::{self, Crossing, MAX_CROSSINGS};
use super::trajectory::{Trajectory, nominal_timetable, step_timetable};
use crate::model::{Grid, Plan, Problem, Rules, Step};
use crate::world::{MetricPlan, Point, Polyline, Route};

/// On a grid, two discs of this radius touch only if their paths share a cell.
const CELL_ROBOT_RADIUS: f64 = 0.38;

/// Where a plan takes place, and so what its lengths and times are measured in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Workspace {
    /// Cells and steps.
    Grid(Rules),
    /// Metres and nominal seconds.
    Metric,
}

#[derive(Clone, Debug)]
pub struct Scene {
    pub workspace: Workspace,
    pub robots: Vec<Trajectory>,
    /// When each segment begins and ends.
    pub spans: Vec<Range<f64>>,
    pub lower_bound: usize,
    pub sum_of_costs: f64,
    pub margin: f64,
    pub notes: Vec<String>,
    /// Who drives over whose earlier trail, by later segment.
    pub crossings: Vec<Crossing>,
    /// Whether there were too many crossings to list them all.
    pub more_crossings: bool,
    /// For each pause, where two paths would meet without it. Straightening can leave a pause
    /// with no such place.
    pub reasons: Vec<Option<Crossing>>,
}

impl Scene {
    pub fn of_metric(plan: &MetricPlan) -> Self {
        let mut clock = 0.0;
        let span_of = |seconds: f64| {
            let start = clock;
            clock += seconds;
            start..clock
        };
        let spans: Vec<_> = plan.segment_seconds().into_iter().map(span_of).collect();
        let robot = |route: &Route| Trajectory {
            name: route.name.clone(),
            radius: route.radius,
            pieces: route.pieces.clone(),
            timetable: nominal_timetable(&route.pieces, &spans, plan.speed),
            goal: route.goal.map(|goal| goal.position),
            notes: route.notes.clone(),
        };
        let robots = plan.routes.iter().map(robot).collect();
        Self {
            lower_bound: plan.lower_bound,
            sum_of_costs: plan.sum_of_costs(),
            notes: plan.notes.clone(),
            ..Self::new(Workspace::Metric, robots, spans, plan.margin)
        }
    }

    pub fn of_grid(grid: &Grid, problem: &Problem, plan: &Plan, lower_bound: usize) -> Self {
        let rules = problem.rules();
        let centre = |place| Point::from(grid.cell(place).map(f64::from));
        let firsts = [0].into_iter().chain(plan.boundaries.iter().copied());
        let lasts = (plan.boundaries.iter())
            .map(|&next| next + rules.shared_steps() - 1)
            .chain([plan.makespan() as Step]);
        let steps: Vec<_> = firsts.zip(lasts).collect();
        let robots = problem.agents().iter().zip(&plan.paths);
        let robots = robots.map(|(agent, path)| {
            let piece = |&(first, last): &(Step, Step)| {
                let places = (first..=last).map_while(|step| rules.position(path, step));
                Polyline::new(places.map(centre))
            };
            Trajectory {
                name: agent.name.clone(),
                radius: CELL_ROBOT_RADIUS,
                pieces: steps.iter().map_while(piece).collect(),
                timetable: step_timetable(&path.iter().copied().map(centre).collect::<Vec<_>>()),
                goal: Some(centre(agent.goal)),
                notes: Vec::new(),
            }
        });
        let span = |&(first, last): &(Step, Step)| first.into()..last.into();
        let spans = steps.iter().map(span).collect();
        Self {
            lower_bound,
            sum_of_costs: plan.sum_of_costs() as f64,
            ..Self::new(Workspace::Grid(rules), robots.collect(), spans, 0.0)
        }
    }

    fn new(
        workspace: Workspace,
        robots: Vec<Trajectory>,
        spans: Vec<Range<f64>>,
        margin: f64,
    ) -> Self {
        let found = crossings::find(&robots, spans.len(), margin);
        Self {
            workspace,
            robots,
            spans,
            lower_bound: 1,
            sum_of_costs: 0.0,
            margin,
            notes: Vec::new(),
            crossings: found.crossings,
            more_crossings: found.more_crossings,
            reasons: found.reasons,
        }
    }

    pub fn segments(&self) -> usize {
        self.spans.len()
    }

    pub fn makespan(&self) -> f64 {
        self.spans.last().map_or(0.0, |last| last.end)
    }

    /// A colour for each robot, which differs from those of the robots that it passes.
    pub fn colours(&self) -> Vec<Colour> {
        let robots = self.robots.iter().map(|robot| (&robot.pieces[..], None));
        Colour::assign(&robots.collect::<Vec<_>>())
    }

    /// Every corner of every piece.
    pub fn points(&self) -> impl Iterator<Item = Point> {
        let pieces = self.robots.iter().flat_map(|robot| &robot.pieces);
        pieces.flat_map(Polyline::points).copied()
    }

    /// What the lists of crossings and reasons leave out, for a plan's notes.
    pub fn remarks(&self) -> Vec<String> {
        let unexplained = (1..).zip(&self.reasons).filter(|(_, it)| it.is_none());
        let unexplained = unexplained.map(|(pause, _)| {
            format!("No paths would meet without the pause before segment {pause}: it was needed only before they were straightened.")
        });
        let cut = format!("Only the first {MAX_CROSSINGS} crossings are listed.");
        let cut = self.more_crossings.then_some(cut);
        unexplained.chain(cut).collect()
    }
}
