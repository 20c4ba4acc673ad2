//! The robots of one search, each with its router and its repertoire.

use super::footprint::{Activity, Footprint};
use super::repertoire::{Repertoire, START};
use super::router::{Avoid, Configuration, Router};
use crate::search::Allowance;
use crate::world::endpoints::Endpoints;
use crate::world::errors::PlanError;
use crate::world::geometry::{EPSILON, Leg, Point, Polyline};
use crate::world::mission::{CableRule, KeepOut, Mission, Task};
use crate::world::space::Obstacle;
use crate::world::tether::cable::Cable;
use crate::world::tether::cables::Cables;
use crate::world::tether::home::{homes, is_home};
use crate::world::tether::sweep::Sweep;

pub struct Agent<'a> {
    pub name: &'a str,
    /// The index of its task. A keep-out has none.
    pub task: Option<usize>,
    /// `None` if it never moves.
    pub router: Option<Router<'a>>,
    pub repertoire: Repertoire,
    /// Where every move from the start first leads: the start itself, unless that is awkward.
    pub exit: Point,
    pub goal: Point,
    /// Where its cable is wound in, if that is not at the start.
    pub home: Option<Point>,
    /// The stop at home, or else the start.
    pub base: usize,
    /// The robot without its cable, at its goal and at its home or start.
    parked: [Footprint; 2],
}

pub struct Team<'a> {
    pub endpoints: &'a Endpoints<'a>,
    pub mission: &'a Mission,
    /// As they lie at the start.
    pub cables: &'a Cables,
    pub allowance: &'a Allowance<'a>,
    /// Those with a cable come first.
    pub agents: Vec<Agent<'a>>,
    pub tethered: usize,
}

/// What a new move avoids, besides walls, anchors and the robots that never move.
#[derive(Clone, Copy)]
pub struct Hindrance {
    pub agent: usize,
    /// The action to avoid. `None` means the spots where that robot is likely to be parked.
    pub action: Option<usize>,
    pub with_spans: bool,
}

impl<'a> Team<'a> {
    /// `ends` has where each of the mission's robots is to end.
    pub fn new(
        endpoints: &'a Endpoints<'a>,
        cables: &'a Cables,
        ends: &[Point],
        allowance: &'a Allowance<'a>,
    ) -> Result<Self, PlanError> {
        let (mission, homes) = (endpoints.mission, homes(endpoints.map, endpoints.mission));
        let mut order: Vec<_> = (0..ends.len()).collect();
        order.sort_by_key(|&it| mission.robots[it].tether.is_none());
        let robots = order
            .iter()
            .map(|&it| Agent::of_task(endpoints, cables, it, ends[it], homes[it]));
        let mut team = Self {
            endpoints,
            mission,
            cables,
            allowance,
            agents: robots
                .chain(mission.keep_out.iter().map(Agent::of_keep_out))
                .collect(),
            tethered: mission
                .robots
                .iter()
                .filter(|it| it.tether.is_some())
                .count(),
        };
        for (agent, &task) in order
            .iter()
            .enumerate()
            .filter(|it| !endpoints.stays_put[*it.1])
        {
            team.equip(agent, &mission.robots[task])?;
        }
        Ok(team)
    }

    /// Gives a robot that may move its exit and its router.
    fn equip(&mut self, agent: usize, robot: &Task) -> Result<(), PlanError> {
        let (endpoints, mission) = (self.endpoints, self.mission);
        let (space, ends) = (
            endpoints.space(robot.radius),
            Leg::new(robot.start.position, self.agents[agent].goal),
        );
        // A way out that nears no robot and no cable can be driven at once, so it is tried first.
        let mut crowded = space.clone();
        for other in self
            .others(agent)
            .filter(|_| !space.clears(ends.from.into()))
        {
            let Configuration { point, cable } = &self.agents[other].repertoire.stops[START].at;
            let separation = mission.separation(robot.radius, self.footprint(other, START).radius);
            crowded
                .obstacles
                .push(Obstacle::new((*point).into(), separation));
            let spans = cable.iter().flat_map(Cable::spans);
            crowded
                .obstacles
                .extend(spans.map(|it| Obstacle::new(it, mission.cable_clearance(robot.radius))));
        }
        let exit = [&crowded, &space]
            .into_iter()
            .find_map(|it| endpoints.departure(it, robot, ends));
        let connection =
            exit.and_then(|exit| endpoints.connection(robot.radius, Leg::new(exit, ends.to)));
        let connection = connection.ok_or_else(|| endpoints.walled_off(robot, ends.to))?;
        let out_at_start = self.cable_at_start(agent).map_or(0.0, Cable::length);
        let router = Router {
            mission,
            corners: endpoints.map.corners(),
            space,
            lattice: connection.lattice,
            overlay: connection.overlay,
            radius: robot.radius,
            most_cable: robot
                .tether
                .as_ref()
                .map_or(0.0, |it| it.length - mission.margin)
                .max(out_at_start),
            anchors: self
                .others(agent)
                .filter_map(|it| self.cable_at_start(it))
                .map(Cable::anchor)
                .collect(),
        };
        (self.agents[agent].exit, self.agents[agent].router) = (connection.ends.from, Some(router));
        Ok(())
    }

    pub fn others(&self, agent: usize) -> impl Iterator<Item = usize> + use<> {
        (0..self.agents.len()).filter(move |&it| it != agent)
    }

    pub fn movers(&self) -> Vec<usize> {
        (0..self.agents.len())
            .filter(|&it| self.agents[it].router.is_some())
            .collect()
    }

    pub fn footprint(&self, agent: usize, action: usize) -> &Footprint {
        &self.agents[agent].repertoire.actions[action].footprint
    }

    pub fn cable_at_start(&self, agent: usize) -> Option<&Cable> {
        self.agents[agent].repertoire.stops[START].at.cable.as_ref()
    }

    /// The footprints that never change. A robot never gets out from under such a cable.
    pub fn fixed(&self, agent: usize) -> impl Iterator<Item = Avoid<'_>> {
        let (fixed, name) = (
            self.agents.iter().filter(|it| it.router.is_none()),
            self.agents[agent].name,
        );
        fixed.map(move |it| {
            let tether = self.cables.tether(it.name);
            Avoid {
                footprint: &it.repertoire.actions[START].footprint,
                with_spans: self.mission.cables == CableRule::Apart
                    || tether.is_some_and(|it| it.over.iter().any(|it| it == name)),
            }
        })
    }

    /// Every other robot where it is likely to be parked.
    pub fn parked(&self, agent: usize) -> Vec<Hindrance> {
        self.others(agent)
            .map(|agent| Hindrance {
                agent,
                action: None,
                with_spans: false,
            })
            .collect()
    }

    /// A piece between two configurations that avoids as much of `hindrances` as its ends allow.
    pub fn route(
        &self,
        agent: usize,
        ends: [&Configuration; 2],
        hindrances: &[Hindrance],
    ) -> Option<Polyline> {
        let mut others: Vec<_> = self.fixed(agent).collect();
        for &Hindrance {
            agent,
            action,
            with_spans,
        } in hindrances
        {
            let footprints = match action {
                Some(action) => std::slice::from_ref(self.footprint(agent, action)),
                None => &self.agents[agent].parked,
            };
            others.extend(footprints.iter().map(|footprint| Avoid {
                footprint,
                with_spans,
            }));
        }
        self.route_round(agent, ends, &others)
    }

    /// Likewise, with no regard to any robot but these.
    pub fn route_round(
        &self,
        agent: usize,
        [from, to]: [&Configuration; 2],
        others: &[Avoid],
    ) -> Option<Polyline> {
        let Agent {
            router,
            repertoire,
            exit,
            ..
        } = &self.agents[agent];
        let router = router.as_ref()?;
        let first = match from.point == repertoire.stops[START].at.point && from.point != *exit {
            true => router.step(from, *exit, &[])?,
            false => from.clone(),
        };
        let others = Vec::from_iter(
            others
                .iter()
                .filter_map(|&it| router.avoidable(it, [&first, to])),
        );
        let line = router.route(&first, to, &others, self.allowance)?;
        Some(Polyline::through(from.point, line.points().iter().copied()))
    }

    /// Finds a move from a stop to a configuration, and offers it. Gives the action.
    pub fn connect(
        &mut self,
        agent: usize,
        from: usize,
        to: &Configuration,
        hindrances: &[Hindrance],
    ) -> Option<usize> {
        let from_here = &self.agents[agent].repertoire.stops[from].at;
        let piece = self.route(agent, [from_here, to], hindrances)?;
        self.offer(agent, from, piece)
    }

    /// Offers a piece that is clear of the walls as a move, if the robot's cable allows it, and the
    /// robot may stop at its end.
    pub fn offer(&mut self, agent: usize, from: usize, piece: Polyline) -> Option<usize> {
        let Agent {
            router,
            repertoire,
            goal,
            ..
        } = &mut self.agents[agent];
        let may_stop = |it: &&Router| piece.end() == *goal || it.space.rules.may_stop(piece.end());
        let router = router
            .as_ref()
            .filter(may_stop)
            .filter(|_| !piece.is_point())?;
        let cable = repertoire.stops[from].at.cable.as_ref();
        let sweep = cable.map(|it| Sweep::new(router.corners, it, piece.points(), router.radius));
        self.allowance.spend(piece.points().len());
        if sweep.as_ref().is_some_and(|it| !router.allows(it)) {
            return None;
        }
        let action = repertoire.add_move(router.corners, from, piece, sweep);
        let to = repertoire.actions[action].to;
        let is_goal = self.is_goal(agent, &self.agents[agent].repertoire.stops[to].at);
        self.agents[agent].repertoire.stops[to].is_goal |= is_goal;
        Some(action)
    }

    pub fn is_goal(&self, agent: usize, at: &Configuration) -> bool {
        let winds_well = |cable: &Cable| {
            self.robot_under(agent, cable).is_none()
                && (cable.bends().is_empty() || self.wound_in_goal(agent).is_none())
        };
        at.point == self.agents[agent].goal && at.cable.as_ref().is_none_or(winds_well)
    }

    /// A goal beside the robot's own anchor is its home, to be reached with a straight cable.
    pub fn wound_in_goal(&self, agent: usize) -> Option<Configuration> {
        let point = self.agents[agent].goal;
        let cable = Cable::straight(self.cable_at_start(agent)?.anchor(), point);
        let radius = self.footprint(agent, START).radius;
        let is_home = is_home(self.mission, radius, cable.anchor(), point)
            && self
                .endpoints
                .map
                .piercing(Leg::new(cable.anchor(), point))
                .is_none();
        is_home.then_some(Configuration {
            point,
            cable: Some(cable),
        })
    }

    /// A robot whose goal is too near a span of `cable`. Spans that already lie there at the start do
    /// not count.
    pub fn robot_under(&self, agent: usize, cable: &Cable) -> Option<usize> {
        let old = self.cable_at_start(agent)?;
        let new: Vec<_> = cable
            .spans()
            .filter(|span| !old.spans().any(|it| it == *span))
            .collect();
        self.others(agent).find(|&other| {
            let room = self
                .mission
                .cable_clearance(self.footprint(other, START).radius)
                - EPSILON;
            new.iter()
                .any(|span| span.is_within(self.agents[other].goal.into(), room))
        })
    }
}

impl<'a> Agent<'a> {
    fn of_task(
        endpoints: &'a Endpoints,
        cables: &Cables,
        task: usize,
        goal: Point,
        home: Option<Point>,
    ) -> Self {
        let robot = &endpoints.mission.robots[task];
        let (start, cable) = (robot.start.position, cables.cable(&robot.name));
        let grounds = endpoints
            .mission
            .keep_out
            .iter()
            .filter(|it| it.name == robot.name);
        let piece = Polyline::through(start, grounds.flat_map(|it| round_trip(start, &it.ground)));
        let sweep = cable.map(|cable| Sweep {
            end: cable.clone(),
            ..Sweep::new(endpoints.map.corners(), cable, piece.points(), robot.radius)
        });
        let activity = if piece.is_point() {
            Activity::AtStart
        } else {
            Activity::Unknown
        };
        let at = Configuration {
            point: start,
            cable: cable.cloned(),
        };
        let footprint = Footprint::new(activity, robot.radius, piece, sweep);
        Self {
            task: Some(task),
            ..Self::new(
                &robot.name,
                at,
                footprint,
                goal,
                home.filter(|&it| it != start),
            )
        }
    }

    fn of_keep_out(zone: &'a KeepOut) -> Self {
        let (point, ground) = (zone.ground.start(), zone.ground.clone());
        let footprint = Footprint::new(Activity::Unknown, zone.radius, ground, None);
        Self::new(&zone.name, Configuration::at(point), footprint, point, None)
    }

    fn new(
        name: &'a str,
        start: Configuration,
        footprint: Footprint,
        goal: Point,
        home: Option<Point>,
    ) -> Self {
        let (exit, radius) = (start.point, footprint.radius);
        let parked = |point: Point| Footprint::new(Activity::Standing, radius, point.into(), None);
        let mut repertoire = Repertoire::new(start, footprint);
        repertoire.stops[START].is_goal = exit == goal;
        Self {
            name,
            task: None,
            router: None,
            repertoire,
            exit,
            goal,
            home,
            base: START,
            parked: [goal, home.unwrap_or(exit)].map(parked),
        }
    }
}

/// From `position` over all of `ground`, and back.
fn round_trip(position: Point, ground: &Polyline) -> Vec<Point> {
    let (behind, ahead) = ground.split_at(ground.project(position).along);
    let back = behind.points().iter().rev().chain(ground.points());
    back.chain(ahead.points().iter().rev())
        .copied()
        .chain([position])
        .collect()
}
