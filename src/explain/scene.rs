//! What there is to show of a plan, the same for grids and for metric maps.

use std::ops::Range;

use super::crossings::{self, Crossing, MAX_CROSSINGS};
use crate::model::{Grid, Plan, Problem, Rules, Step};
use crate::world::{MetricPlan, Point, Polyline, Route};

/// On a grid, two discs of this radius touch only if their paths share a cell.
const CELL_ROBOT_RADIUS: f64 = 0.38;

/// Where a plan takes place, and so what its lengths and times are measured in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    /// Cells and steps.
    Grid(Rules),
    /// Metres and nominal seconds.
    Metric,
}

#[derive(Clone, Debug)]
pub struct Robot {
    pub name: String,
    pub radius: f64,
    /// One a segment, until the robot vanishes under the paper's rules.
    pub pieces: Vec<Polyline>,
    /// When it is where, in rising time. It moves evenly from each entry to the next.
    pub timetable: Vec<(f64, Point)>,
    pub goal: Option<Point>,
    pub notes: Vec<String>,
}

/// A place where a robot waits with more still to drive. Pause `k` comes before segment `k`.
#[derive(Clone, Debug, PartialEq)]
pub struct Stop {
    pub position: Point,
    pub pauses: Range<usize>,
}

#[derive(Clone, Debug)]
pub struct Scene {
    pub setting: Setting,
    pub robots: Vec<Robot>,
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
    /// For each boundary, where two paths would meet without it, if any still would.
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
        let robot = |route: &Route| Robot {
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
            ..Self::new(Setting::Metric, robots, spans, plan.margin)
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
            Robot {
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
            ..Self::new(Setting::Grid(rules), robots.collect(), spans, 0.0)
        }
    }

    fn new(setting: Setting, robots: Vec<Robot>, spans: Vec<Range<f64>>, margin: f64) -> Self {
        let found = crossings::find(&robots, spans.len(), margin);
        Self {
            setting,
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

impl Robot {
    /// Whether it goes anywhere in `segment`. Under the paper's rules, that may be at its very start.
    pub fn drives_in(&self, segment: usize) -> bool {
        let before = &self.pieces[segment.saturating_sub(1).min(self.pieces.len() - 1)];
        (self.pieces.get(segment)).is_some_and(|it| !it.is_point() || it.end() != before.end())
    }

    pub fn start(&self) -> Point {
        self.pieces[0].start()
    }

    pub fn end(&self) -> Point {
        self.pieces[self.pieces.len() - 1].end()
    }

    /// The stop that it leaves in `segment`, if it drives then and has had to wait.
    pub fn stop_before(&self, segment: usize) -> Option<Stop> {
        (segment > 0 && self.drives_in(segment)).then(|| {
            let last_drive = (0..segment).rfind(|&earlier| self.drives_in(earlier));
            Stop {
                position: self.pieces[segment - 1].end(),
                pauses: last_drive.unwrap_or(0) + 1..segment + 1,
            }
        })
    }

    pub fn stops(&self) -> Vec<Stop> {
        let segments = 0..self.pieces.len();
        segments.filter_map(|it| self.stop_before(it)).collect()
    }
}

impl Stop {
    /// "2", or "2-4" for several pauses in one place.
    pub fn label(&self) -> String {
        match self.pauses.len() {
            1 => self.pauses.start.to_string(),
            _ => format!("{}-{}", self.pauses.start, self.pauses.end - 1),
        }
    }
}

/// The steps at which a robot on a grid starts, stops or turns.
fn step_timetable(cells: &[Point]) -> Vec<(f64, Point)> {
    let is_a_change = |&step: &usize| {
        step == 0
            || step + 1 == cells.len()
            || cells[step] - cells[step - 1] != cells[step + 1] - cells[step]
    };
    let changes = (0..cells.len()).filter(is_a_change);
    changes.map(|step| (step as f64, cells[step])).collect()
}

/// Each piece begins with its segment, and is driven at `speed`.
fn nominal_timetable(pieces: &[Polyline], spans: &[Range<f64>], speed: f64) -> Vec<(f64, Point)> {
    let mut timetable = Vec::new();
    for (piece, span) in pieces.iter().zip(spans) {
        let mut time = span.start;
        timetable.push((time, piece.start()));
        for leg in piece.legs().filter(|leg| leg.from != leg.to) {
            time += leg.length() / speed;
            timetable.push((time.min(span.end), leg.to));
        }
    }
    timetable
}
