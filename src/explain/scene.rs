//! What there is to show of a plan, the same for grids and for metric maps.

use std::ops::Range;
use std::sync::Arc;

use super::cable::CableHistory;
use super::colour::Colour;
use super::crossings::{self, Crossing, MAX_CROSSINGS};
use super::trajectory::{Trajectory, nominal_timetable, step_timetable};
use super::{handovers, snags};
use crate::model::{Grid, Place, Plan, Problem, Rules, Step};
use crate::search::{Bottlenecks, Solution};
use crate::world::{CableRule, MetricPlan, Point, Polyline, Route, Site, Zone, ZoneKind};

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
    pub bottlenecks: Option<Bottlenecks<Point>>,
    pub sum_of_costs: f64,
    pub margin: f64,
    /// `None` if no robot has a tether.
    pub cable_rule: Option<CableRule>,
    pub site: Arc<Site>,
    pub notes: Vec<String>,
    /// Who drives over whose earlier trail, by later segment.
    pub crossings: Vec<Crossing>,
    /// Whether there were too many crossings to list them all.
    pub more_crossings: bool,
    /// For each pause, where two paths, or else a path and a cable, would meet without it, or else
    /// the zone that two robots would share. Straightening can leave a pause with no such place.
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
            timetable: nominal_timetable(&route.pieces, &spans, plan),
            goal: route
                .goal
                .filter(|_| !route.stops_short)
                .map(|goal| goal.position),
            notes: route.notes.clone(),
            cable: CableHistory::of(plan, route, &spans),
        };
        let robots = plan.routes.iter().map(robot).collect();
        Self {
            lower_bound: plan.lower_bound,
            bottlenecks: plan.bottlenecks.clone(),
            sum_of_costs: plan.sum_of_costs(),
            notes: plan.notes.clone(),
            cable_rule: plan.cable_rule(),
            ..Self::new(
                Workspace::Metric,
                robots,
                spans,
                plan.margin,
                plan.site.clone(),
            )
        }
    }

    pub fn of_solution(grid: &Grid, problem: &Problem, solution: &Solution) -> Self {
        let bottlenecks = solution.bottlenecks.as_ref();
        Self {
            lower_bound: solution.lower_bound,
            bottlenecks: bottlenecks.map(|it| it.map(|&place| centre(grid, place))),
            notes: solution.notes.clone(),
            ..Self::of_grid(grid, problem, &solution.plan)
        }
    }

    pub(super) fn of_grid(grid: &Grid, problem: &Problem, plan: &Plan) -> Self {
        let rules = problem.rules();
        let centre = |place| centre(grid, place);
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
                cable: None,
            }
        });
        let span = |&(first, last): &(Step, Step)| first.into()..last.into();
        let spans = steps.iter().map(span).collect();
        Self {
            sum_of_costs: plan.sum_of_costs() as f64,
            ..Self::new(
                Workspace::Grid(rules),
                robots.collect(),
                spans,
                0.0,
                Arc::default(),
            )
        }
    }

    fn new(
        workspace: Workspace,
        robots: Vec<Trajectory>,
        spans: Vec<Range<f64>>,
        margin: f64,
        site: Arc<Site>,
    ) -> Self {
        let mut found = crossings::find(&robots, spans.len(), margin);
        if robots.iter().any(|robot| robot.cable.is_some()) {
            for (segment, reason) in (1..).zip(&mut found.reasons) {
                *reason = reason.or_else(|| snags::find(&robots, segment, margin));
            }
        }
        if site.has(ZoneKind::Exclusive) {
            for (segment, reason) in (1..).zip(&mut found.reasons) {
                *reason = reason.or_else(|| handovers::find(&robots, &site, segment, margin));
            }
        }
        Self {
            workspace,
            site,
            robots,
            spans,
            lower_bound: 1,
            bottlenecks: None,
            sum_of_costs: 0.0,
            margin,
            cable_rule: None,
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

    /// Each tethered robot, with its cable.
    pub fn cables(&self) -> impl Iterator<Item = (usize, &CableHistory)> {
        let robots = self.robots.iter().enumerate();
        robots.filter_map(|(index, robot)| Some((index, robot.cable.as_ref()?)))
    }

    /// The same, such that each cable comes after those that it lies over in this segment.
    pub fn cables_bottom_up(&self, segment: usize) -> Vec<(usize, &CableHistory)> {
        let mut left: Vec<_> = self.cables().collect();
        // A robot that drives over a cable and back is on top in between.
        left.sort_by_key(|it| self.robots[it.0].drives_in(segment));
        let mut order = Vec::new();
        while !left.is_empty() {
            let is_lowest = |(_, cable): &(usize, &CableHistory)| {
                let mut under = cable.over[segment..=segment + 1].iter().flatten();
                !under.any(|&lower| left.iter().any(|it| it.0 == lower))
            };
            order.push(left.remove(left.iter().position(is_lowest).unwrap_or(0)));
        }
        order
    }

    /// Every corner of every piece, and every anchor.
    pub fn points(&self) -> impl Iterator<Item = Point> {
        let pieces = self.robots.iter().flat_map(|robot| &robot.pieces);
        pieces
            .flat_map(Polyline::points)
            .copied()
            .chain(self.cables().map(|it| it.1.anchor()))
    }

    /// Why a pause can be there with no reason.
    pub(super) fn why_unexplained(&self) -> &'static str {
        match self.cable_rule {
            None => "it was needed only before they were straightened",
            Some(_) => {
                "it keeps the cables in their layers, or the search ended before it could be removed"
            }
        }
    }

    /// A sentence for each pause that is there because of a cable.
    #[cfg_attr(not(feature = "ros"), allow(dead_code))]
    pub fn cable_reasons(&self) -> impl Iterator<Item = String> {
        self.reasons.iter().flatten().filter_map(|reason| {
            let owner = reason.cable?;
            let [owner, other] =
                [owner, reason.earlier + reason.later - owner].map(|it| &self.robots[it].name);
            let pause = reason.later_segment;
            Some(format!(
                "Without pause {pause}, {owner}'s cable could sweep into {other}."
            ))
        })
    }

    /// The exclusive zone that is this reason for a pause.
    pub fn zone_of(&self, reason: &Crossing) -> Option<&Zone> {
        self.site.zones().get(reason.zone?)
    }

    /// A sentence for each pause that is there because of a zone.
    #[cfg_attr(not(feature = "ros"), allow(dead_code))]
    pub fn zone_reasons(&self) -> impl Iterator<Item = String> {
        self.reasons.iter().flatten().filter_map(|reason| {
            let [earlier, later] = [reason.earlier, reason.later].map(|it| &self.robots[it].name);
            let (pause, zone) = (reason.later_segment, self.zone_of(reason)?.describe());
            Some(format!(
                "Without pause {pause}, {earlier} and {later} could be in {zone} at once."
            ))
        })
    }

    /// What the lists of crossings and reasons leave out, for a plan's notes.
    pub fn remarks(&self) -> Vec<String> {
        let unexplained = (1..).zip(&self.reasons).filter(|(_, it)| it.is_none());
        let unexplained = unexplained.map(|(pause, _)| {
            format!(
                "No paths would meet without pause {pause}: {}.",
                self.why_unexplained()
            )
        });
        let cut = format!("Only the first {MAX_CROSSINGS} crossings are listed.");
        let cut = self.more_crossings.then_some(cut);
        unexplained.chain(cut).collect()
    }
}

fn centre(grid: &Grid, place: Place) -> Point {
    grid.cell(place).map(f64::from).into()
}
