//! What people do to a tethered fleet, with due care for its cables.

use std::f64::consts::TAU;

use super::{DOCKS, History};
use crate::fleet::simulation::faults::{remove, show};
use crate::fleet::simulation::referee::Violation;
use crate::fleet::simulation::simulator::STEP;
use crate::fleet::simulation::site::{MARGIN, MISREAD};
use crate::fleet::simulation::true_cables::TrueCable;
use crate::fleet::simulation::true_robot::Health;
use crate::fleet::{Call, Event};
use crate::world::{Leg, Point};

impl History {
    /// One map is wrong about the pillar. If the next is slow to come, the fleet is paused meanwhile:
    /// nothing could keep a robot from a pillar that its planner does not know.
    pub(super) fn misread_map(&mut self) -> Result<(), Violation> {
        let (map, lasts) = (self.sim.rng.usize(..MISREAD.len()), self.sim.rng.bool());
        self.events.insert("a misread map");
        if lasts {
            self.sim.call(Call::Pause)?;
            (0..15).try_for_each(|_| self.step())?;
        }
        self.sim.tell(format_args!("-- the map is misread ({map})"));
        self.sim.feed(Event::Map(Ok(MISREAD[map].clone())))?;
        (0..10).filter(|_| lasts).try_for_each(|_| self.step())?;
        self.sim.show_map(self.sim.layout)?;
        match lasts {
            true => self.sim.call(Call::Resume),
            false => Ok(()),
        }
    }

    /// An operator sets an anchor a little off, and then right again.
    pub(super) fn measure_anchor_again(&mut self) -> Result<(), Violation> {
        self.events.insert("an anchor set again");
        let sim = &mut self.sim;
        let (right, index) = (
            sim.settings.clone(),
            sim.rng.usize(..sim.settings.agents.len()),
        );
        let error = Point::towards(TAU * sim.rng.f64()) * (0.05 * sim.rng.f64());
        sim.tell(format_args!("-- an anchor is set off by {error}"));
        (sim.settings.agents[index].reel.iter_mut()).for_each(|it| it.anchor = it.anchor + error);
        sim.reconfigure()?;
        sim.settings = right;
        sim.reconfigure()
    }

    /// An operator pauses the fleet, and drives one robot with due care, in or out of the planner's sight.
    pub(super) fn drive_by_hand(&mut self) -> Result<(), Violation> {
        self.sim.call(Call::Pause)?;
        (0..15).try_for_each(|_| self.step())?;
        let (index, now) = (self.sim.rng.usize(..self.sim.robots.len()), self.sim.now);
        let robot = &self.sim.robots[index];
        let is_in_touch = robot.health == Health::Well
            && robot.is_on_the_floor
            && robot.reports.cut_until.max(robot.poses.cut_until) < now;
        let all_stand = self.sim.robots.iter().all(|it| it.pieces().is_empty());
        let way = (0..20)
            .filter(|_| is_in_touch && all_stand)
            .find_map(|_| self.careful_way(index));
        if let Some(way) = way {
            let is_unseen = self.sim.rng.bool();
            self.sim.tell(format_args!(
                "-- robot {index} is driven by hand to {:.2?}, unseen: {is_unseen}",
                way.last()
            ));
            self.events.insert("driving by hand");
            let robot = &mut self.sim.robots[index];
            if is_unseen {
                let until = now + STEP * way.len() as u32;
                (robot.reports.cut_until, robot.poses.cut_until) = (until, until);
            }
            for position in way {
                self.sim.robots[index].body.pose.position = position;
                self.step()?;
            }
            (0..20).try_for_each(|_| self.step())?;
            self.state_if_in_doubt(index)?;
        }
        self.sim.call(Call::Resume)
    }

    /// An operator pauses the fleet, and takes a robot away with its cable, or brings one back.
    pub(super) fn change_fleet(&mut self) -> Result<(), Violation> {
        self.sim.call(Call::Pause)?;
        (0..15).try_for_each(|_| self.step())?;
        let (members, sim) = (self.sim.members(), &mut self.sim);
        let index = sim.rng.usize(..sim.robots.len());
        let (agent, [anchor, start]) = (sim.usual_settings.agents[index].clone(), DOCKS[index]);
        let cable = match &self.truth.cables[index] {
            former if former.is_none() => TrueCable::none(start, agent.radius),
            former => TrueCable::straight(anchor, start, former.length, agent.radius),
        };
        match members.contains(&index) {
            _ if sim.robots.iter().any(|it| !it.pieces().is_empty()) => {}
            true if members.len() > 1 => {
                sim.tell(format_args!("-- robot {index} is taken away"));
                self.events.insert("a change of the fleet");
                self.truth.take_away(index);
                remove(sim, index)?;
            }
            false if !sim.fleet.knows(&agent.name) && self.truth.bring_back(index, cable) => {
                sim.tell(format_args!("-- robot {index} is brought back"));
                let robot = &mut sim.robots[index];
                robot.put_down(sim.now, start.into());
                robot.restart(sim.now, &mut sim.rng);
                robot.is_on_the_floor = true;
                robot.reports.clear();
                sim.settings.agents.push(agent);
                sim.reconfigure()?;
                show(sim, index)?;
            }
            _ => {}
        }
        self.sim.call(Call::Resume)
    }

    /// Positions a step apart, by way of two random points, if that breaks no rule.
    fn careful_way(&mut self, index: usize) -> Option<Vec<Point>> {
        let (sim, mut truth) = (&mut self.sim, self.truth.clone());
        let start = sim.robots[index].position();
        let [first, last] = [(); 2].map(|()| Point::new(6.0 * sim.rng.f64(), 4.0 * sim.rng.f64()));
        let legs = [Leg::new(start, first), Leg::new(first, last)];
        let way: Vec<_> = legs
            .into_iter()
            .flat_map(|leg| leg.steps(0.1))
            .map(|step| step.to)
            .collect();
        let care = vec![-MARGIN; sim.robots.len()];
        let is_clear = |&at: &Point| {
            let mut others = sim.robots.iter().enumerate().filter(|it| it.0 != index);
            sim.layout.map.clearance(at.into(), 0.3) >= 0.3
                && others.all(|it| it.1.position().distance(at) >= 0.8)
                && truth.drive(index, at.into(), &care).is_ok()
        };
        (last.distance(start) > 0.5 && way.iter().all(is_clear) && truth.gap(index) > 0.6)
            .then_some(way)
    }

    fn state_if_in_doubt(&mut self, index: usize) -> Result<(), Violation> {
        let robot = index.to_string();
        if !self
            .sim
            .fleet
            .cables()
            .iter()
            .any(|it| it.name == robot && it.doubt.is_some())
        {
            return Ok(());
        }
        self.events.insert("a doubt");
        let points = self.truth.cables[index].points();
        let via = points[1..points.len() - 1]
            .iter()
            .map(|&it| it.into())
            .collect();
        let over = self
            .truth
            .under(index)
            .iter()
            .map(usize::to_string)
            .collect();
        self.sim.call(Call::StateCable { robot, via, over })
    }

    /// If a statement is refused, the operator moves each robot off the cable that it stands on.
    pub(super) fn state_all_in_doubt(&mut self) -> Result<(), Violation> {
        let robots = 0..self.sim.robots.len();
        robots
            .clone()
            .try_for_each(|it| self.state_if_in_doubt(it))?;
        if self.sim.fleet.cables().iter().all(|it| it.doubt.is_none()) {
            return Ok(());
        }
        for index in self.sim.members() {
            if let Some(spot) = self.truth.spot_clear_of_cables(index, 2.0 * MARGIN) {
                self.sim.robots[index].move_by_hand(spot.into());
                show(&mut self.sim, index)?;
                (0..70).try_for_each(|_| self.step())?;
            }
        }
        robots
            .into_iter()
            .try_for_each(|it| self.state_if_in_doubt(it))
    }
}
