//! Gives each robot its first ways to its goal, or says why its cable allows none.

use std::sync::Arc;

use fastrand::Rng;

use super::footprint::{Activity, Footprint};
use super::lone::Lone;
use super::proposals::Proposer;
use super::repertoire::START;
use super::router::{Configuration, Router};
use super::team::Team;
use super::windings::{Windings, all_windings};
use crate::world::errors::{GoalError, Obstruction, PlanError};
use crate::world::geometry::EPSILON;
use crate::world::mission::CableRule;
use crate::world::tether::cable::Cable;
use crate::world::tether::sweep::Sweep;

/// How many windings are sampled before the exhaustive search, and how many states that may visit.
const SAMPLES: usize = 24;
const MAX_STATES: usize = 60_000;
/// If the shortest way needs this many times the tether's length, no other winding is tried. In
/// practice none saves that much.
const HOPELESS: f64 = 1.25;

pub fn seed_repertoire(team: &mut Team, rng: &mut Rng, agent: usize) -> Result<(), PlanError> {
    check_anchors(team, agent)?;
    check_obstacles(team, agent)?;
    let mut proposer = Proposer { team, rng, agent };
    find_way_home(&mut proposer);
    if proposer.team.agents[agent].repertoire.goals().is_empty() {
        find_goal(&mut proposer).map_err(|it| cut_off_by_a_rule(team, agent).unwrap_or(it))?;
    }
    team.agents[agent].repertoire.keep_all();
    Ok(())
}

fn check_anchors(team: &Team, agent: usize) -> Result<(), PlanError> {
    let ours = &team.agents[agent];
    let room = team
        .mission
        .cable_clearance(team.footprint(agent, START).radius);
    for other in team
        .others(agent)
        .filter(|_| !ours.repertoire.stops[START].is_goal)
    {
        let missing = team
            .cable_at_start(other)
            .map_or(0.0, |it| room - it.anchor().distance(ours.goal));
        if missing > EPSILON {
            let (goal, other) = (ours.goal, team.agents[other].name.into());
            let cause = GoalError::NearAnchor {
                goal,
                other,
                missing,
            };
            return Err(PlanError::BadGoal {
                robot: ours.name.into(),
                cause,
            });
        }
    }
    Ok(())
}

/// Refuses a goal to which those that stay put bar every way. The search would try until its limit.
fn check_obstacles(team: &Team, agent: usize) -> Result<(), PlanError> {
    let ours = &team.agents[agent];
    let fixed = Vec::from_iter(
        team.others(agent)
            .filter(|&it| team.agents[it].router.is_none()),
    );
    if fixed.is_empty() || ours.repertoire.stops[START].is_goal {
        return Ok(());
    }
    let Err(Some(blocked)) = Lone::new(team, agent).plan(&fixed) else {
        return Ok(());
    };
    let (Windings { found, is_complete }, home) =
        (windings(team, agent), team.wound_in_goal(agent));
    if !is_complete || home.map_or(!found.is_empty(), |it| found.contains(&it)) {
        return Ok(());
    }
    let (goal, by) = (ours.goal, blocked.in_words(team.cables));
    Err(PlanError::Unreachable {
        robot: ours.name.into(),
        cause: format!(
            "its goal {goal} is blocked by {by}, which cannot make way; clear the way, or choose another goal"
        ),
        by: Obstruction::Obstacles,
    })
}

fn find_way_home(proposer: &mut Proposer) -> Option<()> {
    let (agent, team) = (proposer.agent, &proposer.team);
    let point = team.agents[agent].home?;
    let cable = Some(Cable::straight(team.cable_at_start(agent)?.anchor(), point));
    let action = proposer.connect(START, &Configuration { point, cable })?;
    let ours = &mut proposer.team.agents[agent];
    ours.base = ours.repertoire.actions[action].to;
    let (base, start) = (ours.base, &ours.repertoire.stops[START]);
    let back = start.is_goal.then(|| start.at.clone())?;
    proposer.connect(base, &back).map(drop)
}

fn find_goal(proposer: &mut Proposer) -> Result<(), PlanError> {
    let agent = proposer.agent;
    let base = proposer.team.agents[agent].base;
    let mut tried = Vec::from_iter(proposer.team.wound_in_goal(agent));
    if tried.is_empty() {
        tried.extend(proposer.winding(base, None, &[]));
        tried.extend(
            (base != START)
                .then(|| proposer.winding(START, None, &[]))
                .flatten(),
        );
    }
    if tried.iter().filter_map(|it| proposer.add_goal(it)).count() > 0 {
        return Ok(());
    }
    check_length(proposer.team, agent, &tried, HOPELESS)?;
    for _ in 0..SAMPLES {
        let Some(goal) = proposer.winding_at_random() else {
            continue;
        };
        if proposer.add_goal(&goal).is_some() {
            return Ok(());
        }
        tried.push(goal);
    }
    let Windings { found, is_complete } = windings(proposer.team, agent);
    if found.iter().any(|it| proposer.add_goal(it).is_some()) {
        return Ok(());
    }
    // Whoever stands under some roundabout winding is not to blame.
    let shortest = found
        .first()
        .or(tried.first().filter(|_| !is_complete))
        .cloned();
    tried.extend(found);
    check_length(proposer.team, agent, &tried, 1.0)?;
    Err(no_winding(proposer.team, agent, shortest, is_complete))
}

/// A rule may leave the robot a way to its goal, but none by which its cable can follow.
fn cut_off_by_a_rule(team: &Team, agent: usize) -> Option<PlanError> {
    let (ours, no_site) = (&team.agents[agent], Arc::default());
    let router = (ours.router.as_ref()).filter(|it| it.space.rules.site.restricts())?;
    let from = router.step(&ours.repertoire.stops[START].at, ours.exit, &[])?;
    let goal = (team.wound_in_goal(agent)).unwrap_or(Configuration::at(ours.goal));
    let way = |router: &Router| router.route(&from, &goal, &[], team.allowance);
    let mut unruled = router.clone();
    (unruled.space.rules.site, unruled.overlay) = (&no_site, None);
    let unruled_way = way(router).is_none().then(|| way(&unruled))??;
    let rule = (unruled_way.legs()).find_map(|leg| router.space.rules.breach(leg))?;
    (!team.allowance.is_over()).then(|| PlanError::Unreachable {
        robot: ours.name.into(),
        cause: format!(
            "its goal {} is cut off by {rule}, since its cable cannot follow it by another way",
            ours.goal
        ),
        by: Obstruction::Rule,
    })
}

/// Refuses the goal if each of the cables `tried` is longer than `factor` times what the reel allows.
fn check_length(
    team: &Team,
    agent: usize,
    tried: &[Configuration],
    factor: f64,
) -> Result<(), PlanError> {
    let ours = &team.agents[agent];
    let shortest = tried
        .iter()
        .flat_map(|it| &it.cable)
        .map(Cable::length)
        .reduce(f64::min);
    let tether = ours
        .task
        .and_then(|it| team.mission.robots[it].tether.as_ref());
    match (shortest.map(|it| it + team.mission.margin), tether) {
        (Some(needed), Some(tether))
            if needed > factor * tether.length && !team.allowance.is_over() =>
        {
            Err(PlanError::BadGoal {
                robot: ours.name.into(),
                cause: GoalError::BeyondCable {
                    goal: ours.goal,
                    needed: (needed * 100.0 - EPSILON).ceil() / 100.0,
                    length: tether.length,
                },
            })
        }
        _ => Ok(()),
    }
}

fn no_winding(
    team: &Team,
    agent: usize,
    shortest: Option<Configuration>,
    is_proved: bool,
) -> PlanError {
    let (robot, goal) = (team.agents[agent].name.to_owned(), team.agents[agent].goal);
    let under = shortest.and_then(|it| team.robot_under(agent, &it.cable?));
    let cause = match under.map(|it| team.agents[it].name) {
        _ if team.allowance.is_over() => {
            return PlanError::NotFound(format!(
                "the search ended before it had a way for {robot}; raise the time limit"
            ));
        }
        Some(other) => format!(
            "at its goal {goal}, its cable would lie too close to where {other} ends; move one of them aside, or give it a longer tether to go round by another way"
        ),
        None => format!(
            "its cable cannot follow it to its goal {goal} without sweeping an anchor, a robot that stays put, or itself, or running out; choose another goal"
        ),
    };
    match is_proved {
        true => PlanError::Unreachable {
            robot,
            cause,
            by: under.map_or(Obstruction::Obstacles, |_| Obstruction::OtherGoal),
        },
        false => PlanError::NotFound(format!("{robot}: by every way that was tried, {cause}")),
    }
}

fn windings(team: &Team, agent: usize) -> Windings {
    let ours = &team.agents[agent];
    let start = &ours.repertoire.stops[START].at;
    let fixed: Vec<_> = team.fixed(agent).collect();
    let Some(router) = &ours.router else {
        return Windings {
            found: vec![start.clone()],
            is_complete: true,
        };
    };
    let mut windings = match router.step(start, ours.exit, &[]) {
        Some(from) => all_windings(router, &from, ours.goal, &fixed, MAX_STATES, team.allowance),
        None => Windings {
            found: Vec::new(),
            is_complete: false,
        },
    };
    windings.found.extend(
        ours.repertoire
            .goals()
            .into_iter()
            .map(|it| ours.repertoire.stops[it].at.clone()),
    );
    windings
}

/// Whether two robots can both end in these configurations.
pub fn can_end_so(team: &Team, agents: [usize; 2], ends: [&Configuration; 2]) -> bool {
    let [one, other] = [0, 1].map(|it| {
        let (radius, end) = (team.footprint(agents[it], START).radius, ends[it]);
        let still = end
            .cable
            .as_ref()
            .map(|cable| Sweep::new(team.endpoints.map.corners(), cable, &[], radius));
        let has_not_moved = *end == team.agents[agents[it]].repertoire.stops[START].at;
        Footprint::new(
            if has_not_moved {
                Activity::AtStart
            } else {
                Activity::Standing
            },
            radius,
            end.point.into(),
            still,
        )
    });
    !one.meet(&other, team.mission).conflict
}

/// Whether two robots' repertoires have goals at which both can end.
pub fn have_goals_that_fit(team: &Team, agents: [usize; 2]) -> bool {
    let [ours, theirs] = agents.map(|agent| {
        team.agents[agent]
            .repertoire
            .stops
            .iter()
            .filter(|it| it.is_goal)
    });
    ours.into_iter().any(|one| {
        theirs
            .clone()
            .any(|other| can_end_so(team, agents, [&one.at, &other.at]))
    })
}

/// Searches all the windings of two robots for a pair that fits. It is an error if it proves that
/// there is none.
pub fn reconcile(team: &mut Team, rng: &mut Rng, agents: [usize; 2]) -> Result<(), PlanError> {
    let [ours, theirs] = agents.map(|agent| windings(team, agent));
    let pairs = ours
        .found
        .iter()
        .flat_map(|one| theirs.found.iter().map(move |other| [one, other]));
    let fit = |ends: &[&Configuration; 2]| {
        (0..2).all(|it| team.is_goal(agents[it], ends[it])) && can_end_so(team, agents, *ends)
    };
    let fitting: Vec<_> = pairs.filter(fit).take(4).collect();
    for ends in &fitting {
        for (agent, end) in agents.into_iter().zip(ends) {
            Proposer { team, rng, agent }.add_goal(end);
        }
    }
    if !(fitting.is_empty() && ours.is_complete && theirs.is_complete) {
        return Ok(());
    }
    // A robot that has nowhere to go is not to blame.
    let is_idle = |agent: usize| team.agents[agent].repertoire.stops[START].is_goal;
    let [other, robot] = if is_idle(agents[1]) {
        [agents[1], agents[0]]
    } else {
        agents
    };
    Err(PlanError::Unreachable {
        robot: team.agents[robot].name.into(),
        cause: clash(team, other, "however they wind"),
        by: Obstruction::OtherGoal,
    })
}

/// Says, after a robot's name, that its cable and `other`'s cannot both lie at their goals.
pub fn clash(team: &Team, other: usize, scope: &str) -> String {
    let other = team.agents[other].name;
    match team.mission.cables {
        CableRule::Apart => format!(
            "at their goals, its cable and {other}'s must cross or touch a robot, {scope}; swap or move the goals, give one a tether long enough to go round, or use `cables: layered` if the cables are flat"
        ),
        CableRule::Layered => format!(
            "at their goals, it or {other} must stand on the other's cable, {scope}; move one of the goals"
        ),
    }
}
