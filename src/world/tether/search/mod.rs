//! The search for a plan with tethers.
//!
//! A cable makes a piece depend on all that its robot drove before, so the search does not run on
//! the places of a roadmap. Each robot has a small [`repertoire`] of whole pieces, which [`router`]
//! finds and [`proposals`] keeps adding to. [`scheduler`] chooses among them for one robot, and
//! [`repair`] does that for robot after robot until no [`footprint`]s conflict.

// Each module uses only those above it.
mod footprint;

mod router;

mod windings;

mod repertoire;

mod team;

mod schedule;

mod scheduler;

mod proposals;

mod reach;

mod repair;

use std::time::Duration;

use fastrand::Rng;

use super::cables::Cables;
use crate::search::{Allowance, Control, Milestone, Options};
use crate::world::endpoints::Endpoints;
use crate::world::errors::PlanError;
use crate::world::geometry::{Point, Polyline};
use repair::Search;
use schedule::{Schedule, Set};
use team::Team;

/// What the search leaves to validation.
const FINISHING_TIME: Duration = Duration::from_millis(40);

/// The pieces of each of the mission's robots, which are to end at `ends`, and when the first plan
/// was found.
pub fn plan_pieces(
    endpoints: &Endpoints,
    cables: &Cables,
    ends: &[Point],
    options: &Options,
    control: &Control,
) -> Result<(Vec<Vec<Polyline>>, Duration), PlanError> {
    let allowance = Allowance::new(options, control).leaving(FINISHING_TIME);
    let (mut team, mut rng) = (
        Team::new(endpoints, cables, ends, &allowance)?,
        Rng::with_seed(options.seed),
    );
    for agent in team.movers() {
        reach::seed_repertoire(&mut team, &mut rng, agent)?;
    }
    let over_at_start = layers(&team, cables);
    let mut search = Search::new(team, rng);
    let first = search.first(over_at_start)?;
    let first_after = control.elapsed();
    let best = search.improve(first, options, |team, schedule| {
        control.report(milestone(team, schedule, control))
    });
    let segments = best.segments.len();
    if options.max_segments.is_some_and(|bound| segments > bound) {
        return Err(PlanError::NotFound(format!(
            "no plan was found within the segment bound; the best has {segments}, so raise the bound or the time limit"
        )));
    }
    Ok((pieces(&search.team, &best), first_after))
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
fn layers(team: &Team, cables: &Cables) -> Vec<Set> {
    let tethered = &team.agents[..team.tethered];
    let under = |name| {
        let over = cables.tether(name).map(|it| it.over).unwrap_or_default();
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
