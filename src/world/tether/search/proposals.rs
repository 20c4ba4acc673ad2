//! Adds moves to a robot's repertoire: detours, pauses on the way, steps aside and other windings.

use std::f64::consts::TAU;

use fastrand::Rng;

use super::footprint::Activity;
use super::repertoire::START;
use super::router::Configuration;
use super::schedule::Schedule;
use super::team::{Hindrance, Team};
use crate::world::geometry::{Point, Polyline};
use crate::world::mission::CableRule;

/// Proposes moves for one robot.
pub struct Proposer<'t, 'a> {
    pub team: &'t mut Team<'a>,
    pub rng: &'t mut Rng,
    pub agent: usize,
}

impl Proposer<'_, '_> {
    /// Tries one idea at random, mostly aimed at a conflict with `rival` in this segment.
    pub fn propose(&mut self, schedule: &Schedule, segment: usize, rival: usize) {
        let timeline = schedule.timeline(self.agent);
        let repertoire = &self.team.agents[self.agent].repertoire;
        let stops: Vec<_> = timeline
            .iter()
            .map(|&it| repertoire.actions[it].to)
            .chain([START])
            .collect();
        let moves: Vec<_> = timeline
            .iter()
            .copied()
            .filter(|&it| repertoire.actions[it].length > 0.0)
            .collect();
        let (action, here) = (
            timeline[segment],
            repertoire.actions[timeline[segment]].from,
        );
        let (drives, is_tethered) = (moves.contains(&action), self.agent < self.team.tethered);
        match self.rng.u8(..20) {
            0..4 if drives => self.detour(schedule, segment, rival),
            0..2 => self.step_aside(here, &stops),
            2..9 => self.pause_on_the_way(if drives { vec![action] } else { moves }, &stops),
            9..12 => self.link(schedule, &stops),
            12..14 => self.join(&stops),
            14..19 if is_tethered => self.other_winding(schedule, rival, &stops),
            _ => self.step_aside(here, &stops),
        };
    }

    fn at(&self, stop: usize) -> Configuration {
        self.team.agents[self.agent].repertoire.stops[stop]
            .at
            .clone()
    }

    fn end_of(&self, action: usize) -> usize {
        self.team.agents[self.agent].repertoire.actions[action].to
    }

    fn piece(&self, action: usize) -> &Polyline {
        &self.team.footprint(self.agent, action).piece
    }

    /// Connects a stop to a configuration, round the other robots' parking spots if that can be.
    pub fn connect(&mut self, from: usize, to: &Configuration) -> Option<usize> {
        let parked = self.team.parked(self.agent);
        let careful = self.team.connect(self.agent, from, to, &parked);
        careful.or_else(|| self.team.connect(self.agent, from, to, &[]))
    }

    fn connect_stops(&mut self, from: usize, to: usize, hindrances: &[Hindrance]) -> Option<usize> {
        let agent = &self.team.agents[self.agent];
        let target = self.at(to);
        // An awkward start can be left, but not entered.
        let may_enter = from != to && (to != START || agent.exit == target.point);
        may_enter.then(|| self.team.connect(self.agent, from, &target, hindrances))?
    }

    /// The same move, round `rival` and all the robots that it is clear of now.
    fn detour(&mut self, schedule: &Schedule, segment: usize, rival: usize) -> Option<usize> {
        let (team, actions) = (&self.team, &schedule.segments[segment].actions);
        let old = &team.agents[self.agent].repertoire.actions[actions[self.agent]];
        let hindrance = |other: usize| {
            let met = old
                .footprint
                .meet(team.footprint(other, actions[other]), team.mission);
            let with_spans =
                team.mission.cables == CableRule::Apart || (other == rival && !met.conflict);
            (other == rival || !met.conflict).then_some(Hindrance {
                agent: other,
                action: Some(actions[other]),
                with_spans,
            })
        };
        let hindrances: Vec<_> = team.others(self.agent).filter_map(hindrance).collect();
        self.connect_stops(old.from, old.to, &hindrances)
    }

    /// Cuts one of `moves`, or any, in two. The new stop may get a link to or from one of `stops`.
    fn pause_on_the_way(&mut self, moves: Vec<usize>, stops: &[usize]) -> Option<usize> {
        let action = match self.rng.choice(moves) {
            Some(action) if self.rng.u8(..4) > 0 => action,
            _ => self.any_move(stops, |_| true)?,
        };
        let along = self.rng.f64() * self.piece(action).length();
        let (before, after) = self.piece(action).split_at(along);
        let agent = &self.team.agents[self.agent];
        let from = agent.repertoire.actions[action].from;
        agent
            .router
            .as_ref()
            .filter(|it| it.space.clears(before.end().into()))?;
        let first = self.team.offer(self.agent, from, before)?;
        let (pause, other) = (self.end_of(first), *self.rng.choice(stops)?);
        self.team.offer(self.agent, pause, after)?;
        match other {
            START => self.connect_stops(START, pause, &[]),
            _ => self.connect_stops(pause, other, &[]),
        }
    }

    /// A move on offer from one of `stops` or from home, whose end `suits`.
    fn any_move(&mut self, stops: &[usize], suits: impl Fn(usize) -> bool) -> Option<usize> {
        let agent = &self.team.agents[self.agent];
        let offered = stops
            .iter()
            .chain([&agent.base])
            .flat_map(|&it| &agent.repertoire.stops[it].actions[1..]);
        let suitable: Vec<_> = offered
            .copied()
            .filter(|&it| suits(agent.repertoire.actions[it].to))
            .collect();
        self.rng.choice(suitable)
    }

    /// A new move to a goal or to one of `stops`, round the robots that stand in some segment.
    fn link(&mut self, schedule: &Schedule, stops: &[usize]) -> Option<usize> {
        let from = match self.rng.bool() {
            true => *self.rng.choice(stops)?,
            false => self.any_move(stops, |_| true).map(|it| self.end_of(it))?,
        };
        let goals = self.team.agents[self.agent].repertoire.goals();
        let targets = if self.rng.bool() { &goals } else { stops };
        let to = *self.rng.choice(targets)?;
        let actions = &self.rng.choice(&schedule.segments)?.actions;
        let with_spans = self.team.mission.cables == CableRule::Apart;
        let standing = self
            .team
            .others(self.agent)
            .filter(|&it| self.team.footprint(it, actions[it]).activity != Activity::Driving);
        let hindrances: Vec<_> = standing
            .map(|agent| Hindrance {
                agent,
                action: Some(actions[agent]),
                with_spans,
            })
            .collect();
        self.connect_stops(from, to, &hindrances)
    }

    /// Two moves in a row as one.
    fn join(&mut self, stops: &[usize]) -> Option<usize> {
        let first = self.any_move(stops, |_| true)?;
        let onward =
            &self.team.agents[self.agent].repertoire.stops[self.end_of(first)].actions[1..];
        let second = *self.rng.choice(onward)?;
        self.concatenate(first, second)
    }

    pub fn concatenate(&mut self, first: usize, second: usize) -> Option<usize> {
        let mut piece = self.piece(first).clone();
        piece.extend(self.piece(second).points().iter().copied());
        let from = self.team.agents[self.agent].repertoire.actions[first].from;
        self.team.offer(self.agent, from, piece)
    }

    /// A stop somewhere round this one, with ways there, back, and on to one of `stops`.
    fn step_aside(&mut self, from: usize, stops: &[usize]) -> Option<usize> {
        let spot = self.spot_near(self.at(from).point)?;
        let aside = self
            .connect(from, &Configuration::at(spot))
            .map(|it| self.end_of(it))?;
        self.connect_stops(aside, from, &[]);
        let onward = *self.rng.choice(stops).filter(|&&it| it != from)?;
        self.connect_stops(aside, onward, &[])
    }

    /// A place of the lattice. Near ones are the likeliest, and none is ruled out.
    fn spot_near(&mut self, centre: Point) -> Option<Point> {
        let router = self.team.agents[self.agent].router.as_ref()?;
        let reach = router.lattice.link_reach(&router.space);
        let distance = 3.0 * reach * self.rng.f64() / self.rng.f64().max(0.01);
        let mut tries = (0..16).map(|_| centre + Point::towards(TAU * self.rng.f64()) * distance);
        let place = tries.find_map(|it| router.lattice.near(it, reach).next())?;
        Some(router.lattice.points[place as usize])
    }

    /// Another way for the cable to lie at the goal: round the other robots' last cables, or by
    /// way of some point.
    fn other_winding(
        &mut self,
        schedule: &Schedule,
        rival: usize,
        stops: &[usize],
    ) -> Option<usize> {
        let (last, share) = (schedule.segments.last()?, self.rng.f64());
        let mut barriers = Vec::new();
        for agent in self
            .team
            .others(self.agent)
            .filter(|&it| it == rival || self.rng.f64() < share * share)
        {
            let repertoire = &self.team.agents[agent].repertoire;
            let action = Some(repertoire.stand_at(repertoire.actions[last.actions[agent]].to));
            barriers.push(Hindrance {
                agent,
                action,
                with_spans: true,
            });
        }
        let base = self.team.agents[self.agent].base;
        let goal = match self.rng.u8(..5) {
            0 | 1 => self.winding(base, None, &barriers),
            2 => self.winding(stops[0], None, &[]),
            _ => self.winding_at_random(),
        }?;
        let known = self.team.agents[self.agent]
            .repertoire
            .find_stop(&goal)
            .is_some();
        let goal = self.add_goal(&goal).filter(|_| !known)?;
        let from = *self.rng.choice(stops)?;
        self.connect_stops(from, goal, &[])
    }

    /// The cable at the goal after a way there by some point near the robot's trip.
    pub fn winding_at_random(&mut self) -> Option<Configuration> {
        let agent = &self.team.agents[self.agent];
        let (base, goal) = (agent.base, agent.goal);
        let centre = self.at(base).point.lerp(goal, self.rng.f64());
        let via = self.spot_near(centre)?;
        self.winding(base, Some(via), &[])
    }

    /// The cable at the goal after the shortest way there from a stop, however long it would be.
    pub fn winding(
        &self,
        from: usize,
        via: Option<Point>,
        barriers: &[Hindrance],
    ) -> Option<Configuration> {
        let Configuration {
            mut point,
            mut cable,
        } = self.at(from);
        for to in via.into_iter().chain([self.team.agents[self.agent].goal]) {
            let way = self.team.route(
                self.agent,
                [&Configuration::at(point), &Configuration::at(to)],
                barriers,
            )?;
            for &corner in way.points() {
                cable
                    .iter_mut()
                    .for_each(|it| it.drag(self.team.endpoints.map.corners(), corner));
            }
            point = to;
        }
        Some(Configuration { point, cable })
    }

    /// Offers the ways to a goal from the start and from home, if it is new and within reach.
    pub fn add_goal(&mut self, goal: &Configuration) -> Option<usize> {
        let agent = &self.team.agents[self.agent];
        let (base, router) = (agent.base, agent.router.as_ref()?);
        let is_in_reach = goal
            .cable
            .as_ref()
            .is_none_or(|it| it.length() <= router.most_cable + 1e-6);
        if !(is_in_reach && self.team.is_goal(self.agent, goal)) {
            return None;
        }
        if let Some(known) = agent.repertoire.find_stop(goal) {
            return Some(known);
        }
        let out = self.connect(base, goal);
        let direct = (base != START)
            .then(|| self.team.connect(self.agent, START, goal, &[]))
            .flatten();
        out.or(direct).map(|it| self.end_of(it))
    }
}
