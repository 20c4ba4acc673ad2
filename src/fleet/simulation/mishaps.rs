//! All that may befall a fleet, beside the network's noise.

use std::f64::consts::TAU;
use std::time::Duration;

use super::history::{History, Verdict};
use super::site::{CLUTTERED_HALL, HALL, MARGIN, PILLAR, STATIONS};
use crate::fleet::{Call, Event, Fleet, Memory};
use crate::world::Point;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mishap {
    Stall,
    Failure,
    Push,
    CarriedOff,
    FalseArrival,
    Partition,
    Death,
    Pinning,
    AgentsReordered,
    RobotRestart,
    PlannerRestart,
    MapChange,
    NewGoal,
    BadGoal,
    PauseOrResume,
    Cancel,
    Replan,
}

impl Mishap {
    pub const ALL: [Self; 17] = [
        Self::Stall,
        Self::Failure,
        Self::Push,
        Self::CarriedOff,
        Self::FalseArrival,
        Self::Partition,
        Self::Death,
        Self::Pinning,
        Self::AgentsReordered,
        Self::RobotRestart,
        Self::PlannerRestart,
        Self::MapChange,
        Self::NewGoal,
        Self::BadGoal,
        Self::PauseOrResume,
        Self::Cancel,
        Self::Replan,
    ];
}

impl History {
    /// Says whether the mishap could happen just now.
    pub fn suffer(&mut self, mishap: Mishap) -> Result<bool, Verdict> {
        let (index, heads) = (self.rng.usize(..self.robots.len()), self.rng.bool());
        self.tell(format_args!("-- {mishap:?} (robot {index})"));
        let robot = &mut self.robots[index];
        match mishap {
            Mishap::Stall => robot.pace = if robot.pace > 0.0 { 0.0 } else { 1.0 },
            Mishap::Failure => robot.body.executor.fail("its bumper was hit"),
            Mishap::Push => return Ok(self.push(index)),
            Mishap::CarriedOff => return self.carry_off(index),
            Mishap::FalseArrival => {
                let (piece, position) = (robot.body.executor.piece(), robot.body.pose.position);
                robot.lying |= piece.is_some_and(|it| it.path.end().distance(position) > MARGIN);
                return Ok(robot.lying);
            }
            Mishap::Partition => self.partition(index),
            Mishap::Death => robot.dead = true,
            Mishap::Pinning => return self.pin_the_dead(),
            Mishap::AgentsReordered => {
                self.settings.agents.rotate_left(1);
                self.feed(Event::Configure(self.settings.clone()))?;
            }
            Mishap::RobotRestart => self.restart_robot(index)?,
            Mishap::PlannerRestart => self.restart_planner()?,
            Mishap::MapChange if heads => self.feed(Event::Map(Ok(HALL.clone())))?,
            Mishap::MapChange => self.feed(Event::Map(Ok(CLUTTERED_HALL.clone())))?,
            Mishap::NewGoal => {
                let station = STATIONS[self.rng.usize(..STATIONS.len())];
                self.send_goal(index, station)?;
            }
            Mishap::BadGoal if heads => self.send_goal(index, PILLAR)?,
            Mishap::BadGoal => self.send_goal(index, Point::new(f64::NAN, 1.0))?,
            Mishap::PauseOrResume if self.referee.paused => self.call(Call::Resume)?,
            Mishap::PauseOrResume => self.call(Call::Pause)?,
            Mishap::Cancel => self.call(Call::Cancel)?,
            Mishap::Replan => self.call(Call::Replan)?,
        }
        Ok(true)
    }

    /// Ends every fault. Goals that are sound stay as they are.
    pub fn calm_down(&mut self) -> Result<(), Verdict> {
        self.tell(format_args!("-- calm"));
        self.noise = 0.0;
        for index in 0..self.robots.len() {
            self.robots[index].pace = 1.0;
            if self.robots[index].dead {
                self.restart_robot(index)?;
            }
        }
        self.feed(Event::Map(Ok(HALL.clone())))?;
        self.call(Call::Resume)?;
        self.complete_goals()
    }

    /// Gives each robot a station of its own.
    pub fn complete_goals(&mut self) -> Result<(), Verdict> {
        for index in 0..self.robots.len() {
            let free = |station: &Point| !self.goals[..index].contains(&Some(*station));
            let free: Vec<_> = STATIONS.into_iter().filter(free).collect();
            let kept = self.goals[index].filter(|goal| free.contains(goal));
            let goal = kept.unwrap_or(free[self.rng.usize(..free.len())]);
            self.send_goal(index, goal)?;
        }
        Ok(())
    }

    fn send_goal(&mut self, index: usize, goal: Point) -> Result<(), Verdict> {
        self.goals[index] = Some(goal);
        let (robot, goal) = (index.to_string(), Ok(goal.into()));
        self.feed(Event::Goal { robot, goal })
    }

    /// By less or more than the stray tolerance, but in all by no more than the margin.
    fn push(&mut self, index: usize) -> bool {
        let robot = &mut self.robots[index];
        let distance = self.rng.f64() * (MARGIN - robot.pushed);
        let pose = &mut robot.body.pose;
        pose.position = pose.position + Point::towards(self.rng.f64() * TAU) * distance;
        robot.pushed += distance;
        true
    }

    /// Puts the robot on free ground far from its piece, in full view of the planner.
    fn carry_off(&mut self, index: usize) -> Result<bool, Verdict> {
        let spot = Point::new(self.rng.f64() * 6.0, self.rng.f64() * 4.0);
        let mut grounds = self.robots.iter().flat_map(|robot| robot.ground());
        let near_a_wall = CLUTTERED_HALL.clearance(spot.into(), 0.3) < 0.3;
        if near_a_wall || grounds.any(|ground| ground.distance_to(spot) < 0.8) {
            return Ok(false);
        }
        self.robots[index].body.pose.position = spot;
        self.robots[index].body.executor.watch(Some(spot));
        self.show(index)?;
        Ok(true)
    }

    /// Lets the planner see where the robot is right now.
    fn show(&mut self, index: usize) -> Result<(), Verdict> {
        let robot = &mut self.robots[index];
        robot.reports.clear();
        robot.poses.clear();
        let (pose, age) = (Ok(robot.body.pose), Duration::ZERO);
        let robot = index.to_string();
        self.feed(Event::Pose { robot, pose, age })
    }

    /// Cuts any of the robot's three channels, for less or more than the timeouts.
    fn partition(&mut self, index: usize) {
        let until = self.now + Duration::from_millis(self.rng.u64(..4000));
        let robot = &mut self.robots[index];
        let (commands, reports) = (&mut robot.commands.cut_until, &mut robot.reports.cut_until);
        for cut_until in [commands, reports, &mut robot.poses.cut_until] {
            if self.rng.u8(..3) > 0 {
                *cut_until = until;
            }
        }
    }

    /// An operator pins only a robot that does stand where it is shown.
    fn pin_the_dead(&mut self) -> Result<bool, Verdict> {
        let Some(index) = self.robots.iter().position(|robot| robot.dead) else {
            return Ok(false);
        };
        self.show(index)?;
        self.pin(index, true)?;
        Ok(true)
    }

    fn pin(&mut self, index: usize, pinned: bool) -> Result<(), Verdict> {
        let (name, agents) = (index.to_string(), &mut self.settings.agents);
        agents.iter_mut().find(|it| it.name == name).unwrap().pinned = pinned;
        self.feed(Event::Configure(self.settings.clone()))
    }

    fn restart_robot(&mut self, index: usize) -> Result<(), Verdict> {
        self.pin(index, false)?;
        self.robots[index].restart(self.now, &mut self.rng);
        Ok(())
    }

    /// With or without its record, and with a clock that has gone on or stepped back.
    fn restart_planner(&mut self) -> Result<(), Verdict> {
        if self.rng.bool() {
            self.record = Memory::default();
        }
        // With no record, only the robots remember the ids; so they must not have restarted too.
        let ids_are_known =
            self.record.id_ceiling > 0 || self.robots.iter().all(|it| it.obeyed > 0);
        let shift = Duration::from_micros(self.rng.u64(1 << 30..1 << 40));
        let clock = match ids_are_known && self.rng.bool() {
            true => self.wall_clock - shift,
            false => {
                self.wall_clock += shift;
                self.wall_clock
            }
        };
        self.fleet = Fleet::new(self.settings.clone(), self.record.clone(), clock);
        self.search = None;
        self.referee.open_calls.clear();
        self.referee.paused = self.record.paused;
        self.feed(Event::Map(Ok(HALL.clone())))
    }
}
