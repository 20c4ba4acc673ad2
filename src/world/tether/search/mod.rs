//! The search for a plan with tethers.
//!
//! A cable makes a piece depend on all that its robot drove before, so the search does not run on
//! the places of a roadmap. Each robot has a small [`repertoire`] of whole pieces, which [`router`]
//! finds and [`proposals`] keeps adding to. [`scheduler`] chooses among them for one robot, and
//! [`repair`] does that for robot after robot until no [`footprint`]s conflict. [`improvement`] goes on
//! from there. [`lone`] routes one robot among others that stand.

// Each module uses only those above it.
mod footprint;

mod router;

mod windings;

mod repertoire;

mod team;

mod lone;

mod schedule;

mod scheduler;

mod proposals;

mod reach;

mod repair;

mod improvement;

use std::time::Duration;

use fastrand::Rng;

use super::cables::Cables;
use crate::search::{Allowance, Control, Milestone, Options, stretch_note};
use crate::world::endpoints::Endpoints;
use crate::world::errors::PlanError;
use crate::world::geometry::{EPSILON, Point, Polyline};
use crate::world::mission::Mission;
use crate::world::prepared_map::Map;
use improvement::Improver;
pub use lone::Blocked;
use lone::Lone;
use repair::Search;
use schedule::{Schedule, Set};
use team::Team;

/// What the search leaves to validation.
const FINISHING_TIME: Duration = Duration::from_millis(40);

pub struct Pieces {
    /// For each of the mission's robots.
    pub routes: Vec<Vec<Polyline>>,
    pub first_plan_after: Duration,
    pub notes: Vec<String>,
}

/// Each of the mission's robots is to end at its one of `ends`.
pub fn plan_pieces(
    endpoints: &Endpoints,
    cables: &Cables,
    ends: &[Point],
    options: &Options,
    control: &Control,
) -> Result<Pieces, PlanError> {
    let allowance = Allowance::new(options, control).leaving(FINISHING_TIME);
    let (mut team, mut rng) = (
        Team::new(endpoints, cables, ends, &allowance)?,
        Rng::with_seed(options.seed),
    );
    for agent in team.movers() {
        reach::seed_repertoire(&mut team, &mut rng, agent)?;
    }
    let over_at_start = layers(&team);
    let mut search = Search::new(team, rng);
    let first = search.first(over_at_start)?;
    let first_plan_after = control.elapsed();
    let stretch =
        (options.max_stretch).filter(|_| options.max_segments.is_none() && !options.first);
    let alone = stretch.map_or(0.0, |_| longest_trip(&search.team, &first));
    let longest = stretch.map_or(f64::INFINITY, |it| it * alone + EPSILON);
    let mut improver = Improver {
        search: &mut search,
        options,
        longest,
        report: |team: &Team, schedule: &Schedule| {
            control.report(milestone(team, schedule, control))
        },
    };
    let best = improver.improve(first);
    let segments = best.segments.len();
    if options.max_segments.is_some_and(|bound| segments > bound) {
        return Err(PlanError::NotFound(format!(
            "no plan was found within the segment bound; the best has {segments}, so raise the bound or the time limit"
        )));
    }
    let too_long = Some(best.makespan(&search.team)).filter(|&it| it > longest && alone > 0.0);
    Ok(Pieces {
        routes: pieces(&search.team, &best),
        first_plan_after,
        notes: Vec::from_iter(too_long.map(|it| stretch_note(it / alone))),
    })
}

/// The most metres that any robot would drive alone. A trip that only the search has found counts as
/// it is in `schedule`.
fn longest_trip(team: &Team, schedule: &Schedule) -> f64 {
    let trips = team.movers().into_iter().map(|agent| {
        let actions = &team.agents[agent].repertoire.actions;
        let driven = schedule
            .timeline(agent)
            .into_iter()
            .map(|it| actions[it].length)
            .sum();
        let alone = Lone::new(team, agent).shortest_trip();
        alone.map_or(driven, |it| it.min(driven))
    });
    trips.fold(0.0, f64::max)
}

/// One piece to its goal for this robot of the mission, while the others stand. It makes no new
/// crossing with the `spared` cables. The error is `None` if the others are not what is wrong.
pub fn plan_lone_piece(
    map: &Map,
    mission: &Mission,
    robot: usize,
    spared: &[String],
    options: &Options,
) -> Result<Polyline, Option<Blocked>> {
    let (endpoints, control) = (Endpoints::for_one(map, mission, robot), Control::new());
    let allowance = Allowance::new(options, &control);
    let mut ends = Vec::from_iter(mission.robots.iter().map(|it| it.start.position));
    let goal = endpoints.destination(robot).map_err(|_| None)?;
    if std::mem::replace(&mut ends[robot], goal) == goal {
        return Ok(goal.into());
    }
    let cables = Cables::of_mission(map, mission).map_err(|_| None)?;
    let team = Team::new(&endpoints, &cables, &ends, &allowance).map_err(|_| None)?;
    let agent = team.movers().pop().ok_or(None)?;
    Lone::new(&team, agent)
        .sparing(spared)
        .plan(&Vec::from_iter(team.others(agent)))
}

/// The figures of a schedule, with its lengths in steps of about the lattice's pitch.
fn milestone(team: &Team, schedule: &Schedule, control: &Control) -> Milestone {
    let steps = |(agent, &action): (usize, &usize)| {
        let action = &team.agents[agent].repertoire.actions[action];
        (action.length / (action.footprint.radius + team.mission.margin)).ceil() as usize
    };
    let segments = || {
        schedule
            .segments
            .iter()
            .map(|it| it.actions.iter().enumerate().map(steps))
    };
    Milestone {
        elapsed: control.elapsed(),
        segments: schedule.segments.len(),
        makespan: segments().filter_map(Iterator::max).sum(),
        sum_of_costs: segments().flatten().sum(),
    }
}

/// For each tethered agent, those that it lies over.
fn layers(team: &Team) -> Vec<Set> {
    let tethered = &team.agents[..team.tethered];
    let under = |name| {
        let over = team
            .cables
            .tether(name)
            .map(|it| it.over)
            .unwrap_or_default();
        let lower = tethered
            .iter()
            .enumerate()
            .filter(|it| over.iter().any(|name| name == it.1.name));
        lower.fold(0, |set: Set, it| set | 1 << it.0)
    };
    tethered.iter().map(|it| under(it.name)).collect()
}

fn pieces(team: &Team, schedule: &Schedule) -> Vec<Vec<Polyline>> {
    let mut pieces = vec![Vec::new(); team.mission.robots.len()];
    for (index, agent) in team.agents.iter().enumerate() {
        let piece = |action| match agent.router {
            Some(_) => team.footprint(index, action).piece.clone(),
            None => agent.exit.into(),
        };
        if let Some(task) = agent.task {
            pieces[task] = schedule.timeline(index).into_iter().map(piece).collect();
        }
    }
    pieces
}
