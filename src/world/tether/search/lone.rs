//! One piece for one robot, while all the others stand. If there is none, who is in the way.

use super::footprint::{Activity, Footprint};
use super::repertoire::START;
use super::router::{Avoid, Configuration};
use super::team::Team;
use crate::world::geometry::Polyline;
use crate::world::mission::CableRule;
use crate::world::tether::cable::Cable;
use crate::world::tether::cables::Cables;
use crate::world::tether::sweep::Sweep;

// Costs are in metres of driving.
/// Cable that is out has to be wound in again, and is in others' way until then.
const METRE_OF_CABLE: f64 = 1.0;
/// A cable that is crossed cannot be wound in before the one on top.
const CROSSING: f64 = 5.0;

/// A way that a robot would take, if it were not for some others.
#[derive(Clone, Debug, PartialEq)]
pub struct Blocked {
    /// The names of robots and keep-outs.
    pub by: Vec<String>,
    pub way: Polyline,
}

impl Blocked {
    /// What follows "blocked by".
    pub fn in_words(&self, cables: &Cables) -> String {
        let of_each = self.by.iter().map(|name| match cables.cable(name) {
            Some(_) => format!("{name} and its cable"),
            None => name.clone(),
        });
        Vec::from_iter(of_each).join(", and by ")
    }
}

pub struct Lone<'t, 'a> {
    team: &'t Team<'a>,
    agent: usize,
    /// For each agent, whether this robot may drive over its cable.
    may_cross: Vec<bool>,
}

impl<'t, 'a> Lone<'t, 'a> {
    pub fn new(team: &'t Team<'a>, agent: usize) -> Self {
        let lies_above = |other: usize| {
            other < team.tethered
                && team
                    .cables
                    .lies_above(team.agents[other].name, team.agents[agent].name)
        };
        let may_cross = |it| team.mission.cables == CableRule::Layered && !lies_above(it);
        Self {
            team,
            agent,
            may_cross: (0..team.agents.len()).map(may_cross).collect(),
        }
    }

    /// The robot does not drive onto these cables, unless its own lies over them already.
    pub fn sparing(mut self, names: &[String]) -> Self {
        let ours = self.team.cables.tether(self.team.agents[self.agent].name);
        for (other, may_cross) in self.team.agents.iter().zip(&mut self.may_cross) {
            let is_among = |names: &[String]| names.iter().any(|it| it == other.name);
            *may_cross &= !is_among(names) || ours.as_ref().is_none_or(|it| is_among(&it.over));
        }
        self
    }

    /// A piece round these `others`. The error is `None` if there is none even on an empty floor.
    pub fn plan(&self, others: &[usize]) -> Result<Polyline, Option<Blocked>> {
        let goals = self.goals(others);
        let is_layered = self.team.mission.cables == CableRule::Layered;
        let crossing = [false].into_iter().chain(is_layered.then_some(true));
        let tries = crossing.flat_map(|crosses| goals.iter().map(move |goal| (goal, crosses)));
        let found = tries.filter_map(|(goal, crosses)| self.route(goal, others, crosses));
        let priced = found.map(|it| (self.cost(&it), it.piece));
        match priced.min_by(|one, other| one.0.total_cmp(&other.0)) {
            Some((_, piece)) => Ok(piece),
            None => match goals.iter().find_map(|goal| self.blocked(goal, others)) {
                Some(Blocked { by, way }) if by.is_empty() => Ok(way),
                blocked => Err(blocked),
            },
        }
    }

    /// The metres that the robot would drive on an empty floor.
    pub fn shortest_trip(&self) -> Option<f64> {
        let ways = self
            .goals(&[])
            .into_iter()
            .filter_map(|goal| self.route(&goal, &[], true));
        ways.map(|it| it.piece.length()).reduce(f64::min)
    }

    /// Gives way to one of `others` after another, and so finds those that cannot be avoided.
    fn blocked(&self, goal: &Configuration, others: &[usize]) -> Option<Blocked> {
        let (mut way, mut open) = (self.route(goal, &[], true)?, others.to_vec());
        let (mut avoided, mut by) = (Vec::new(), Vec::new());
        while let Some(index) = open.iter().position(|&it| self.is_barred_by(&way, it)) {
            avoided.push(open.remove(index));
            match self.route(goal, &avoided, true) {
                Some(detour) => way = detour,
                None => by.extend(avoided.pop().map(|it| self.team.agents[it].name.to_owned())),
            }
        }
        // A robot may be a keep-out too.
        by.sort();
        by.dedup();
        Some(Blocked { by, way: way.piece })
    }

    fn start(&self) -> &Configuration {
        &self.team.agents[self.agent].repertoire.stops[START].at
    }

    /// How the cable might lie at the goal: as after the shortest way there from home or from the
    /// start, on an empty floor or round the others.
    fn goals(&self, others: &[usize]) -> Vec<Configuration> {
        let (ours, start) = (&self.team.agents[self.agent], self.start());
        let (goal, Some(cable)) = (Configuration::at(ours.goal), &start.cable) else {
            return vec![Configuration::at(ours.goal)];
        };
        if let Some(home) = self.team.wound_in_goal(self.agent) {
            return vec![home];
        }
        let wound_in = ours.home.map(|it| Cable::straight(cable.anchor(), it));
        let mut goals = Vec::new();
        for avoided in [Vec::new(), self.avoid(others, false)] {
            for mut cable in wound_in.iter().chain([cable]).cloned() {
                let from = Configuration::at(cable.end());
                let Some(way) = self.team.route_round(self.agent, [&from, &goal], &avoided) else {
                    continue;
                };
                (way.points().iter())
                    .for_each(|&it| cable.drag(self.team.endpoints.map.corners(), it));
                let wound = Configuration {
                    cable: Some(cable),
                    ..goal
                };
                goals.extend((!goals.contains(&wound)).then_some(wound));
            }
        }
        goals
    }

    fn avoid(&self, others: &[usize], crosses: bool) -> Vec<Avoid<'t>> {
        let avoid = |&other: &usize| Avoid {
            footprint: self.team.footprint(other, START),
            with_spans: !(crosses && self.may_cross[other]),
        };
        others.iter().map(avoid).collect()
    }

    /// Unless it `crosses` freely, the piece crosses only the cables that it must.
    fn route(&self, goal: &Configuration, others: &[usize], crosses: bool) -> Option<Footprint> {
        let (router, ends) = (
            self.team.agents[self.agent].router.as_ref()?,
            [self.start(), goal],
        );
        let avoided = self.avoid(others, crosses);
        let is_hopeless = |(&other, &avoid): (&usize, &Avoid)| {
            router
                .avoidable(avoid, ends)
                .is_none_or(|it| !it.with_spans && !self.may_cross[other])
        };
        let is_too_long = goal
            .cable
            .as_ref()
            .is_some_and(|it| it.length() > router.most_cable);
        if is_too_long || others.iter().zip(&avoided).any(is_hopeless) {
            return None;
        }
        let piece = self.team.route_round(self.agent, ends, &avoided)?;
        let cable = self.start().cable.as_ref();
        let sweep = cable.map(|it| Sweep::new(router.corners, it, piece.points(), router.radius));
        let is_allowed = sweep.as_ref().is_none_or(|it| router.allows(it));
        let ours = Footprint::new(Activity::Driving, router.radius, piece, sweep);
        (is_allowed && !others.iter().any(|&it| self.is_barred_by(&ours, it))).then_some(ours)
    }

    fn is_barred_by(&self, ours: &Footprint, other: usize) -> bool {
        let met = ours.meet(self.team.footprint(other, START), self.team.mission);
        met.conflict || met.drives_over && !self.may_cross[other]
    }

    fn cost(&self, ours: &Footprint) -> f64 {
        let others = self
            .team
            .others(self.agent)
            .map(|it| self.team.footprint(it, START));
        let crossed = others.filter(|it| ours.meet(it, self.team.mission).crossed);
        ours.piece.length()
            + METRE_OF_CABLE * ours.cable().map_or(0.0, Cable::length)
            + CROSSING * crossed.count() as f64
    }
}
