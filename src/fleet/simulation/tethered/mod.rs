//! One history of a tethered fleet: a storm of faults and of driving by hand, and then the way home.

mod operator;

use std::collections::BTreeSet;
use std::time::Duration;

use fastrand::Rng;

use super::by_hand::HandDrive;
use super::faults::{Fault, end_planner, send_goal};
use super::history::end_faults;
use super::referee::{Violation, check_cable_reach, require};
use super::setup::{Setup, TOP_SPEED};
use super::simulator::{STEP, Simulator, WORK_LIMIT};
use super::site::{MARGIN, TETHERED};
use super::true_cables::{TrueCable, TrueCables};
use super::true_robot::PoseSource;
use super::zones;
use crate::fleet::{Approval, Call, FleetState, Reel, Release};
use crate::world::{CableRule, Point};

/// Each anchor, and where its robot starts.
const DOCKS: [[[f64; 2]; 2]; 4] = [
    [[0.1, 2.1], [0.6, 2.1]],
    [[5.9, 1.9], [5.4, 1.9]],
    [[2.1, 0.1], [2.1, 0.6]],
    [[3.9, 3.9], [3.9, 3.4]],
];
/// The others need care for the cables, and have versions of their own below.
#[rustfmt::skip]
const FAULTS: [Fault; 27] = [
    Fault::Stall, Fault::Failure, Fault::Breakdown, Fault::Push, Fault::FalseArrival,
    Fault::Partition, Fault::Death, Fault::Pinning, Fault::AgentsReordered, Fault::RobotRestart,
    Fault::NewGoal, Fault::NewGoals, Fault::GoalCancelled, Fault::PauseOrResume, Fault::Cancel,
    Fault::Replan, Fault::MapChange, Fault::MarginChange, Fault::DiskFull,
    Fault::ByHand, Fault::ByHand, Fault::Outlier, Fault::TurnBack, Fault::BadGoal,
    Fault::Rejection, Fault::ZoneSwitch, Fault::ZoneSwitch,
];
/// Long enough for a fleet that waits for approvals to cross its cables too.
const STORM: Duration = Duration::from_secs(35);
const LONGEST_CALM: Duration = Duration::from_secs(180);

pub struct History {
    pub sim: Simulator,
    truth: TrueCables,
    /// The kinds of thing that have come about.
    pub events: BTreeSet<&'static str>,
}

impl History {
    /// With `hides_tethers`, a planted fault: the planner is told of none.
    pub fn new(seed: u64, release: Release, hides_tethers: bool) -> Self {
        let mut rng = Rng::with_seed(seed);
        let starts = DOCKS.map(|[_, start]| start.into());
        let source = [PoseSource::Prompt, PoseSource::Lagging, PoseSource::Sparse][rng.usize(..3)];
        let setup = Setup::of(
            &TETHERED,
            &starts[..rng.usize(2..=4)],
            source,
            release,
            &mut rng,
        );
        let mut sim = Simulator::with(setup, rng);
        sim.settings.auto_replan = true;
        // Many random goals have no plan, and the search cannot prove that.
        sim.work_limit = WORK_LIMIT / if release == Release::Flow { 50 } else { 10 };
        sim.settings.mission.cables = if sim.rng.u8(..4) == 0 {
            CableRule::Apart
        } else {
            CableRule::Layered
        };
        let mut cables = Vec::new();
        for ((robot, agent), [anchor, start]) in sim
            .robots
            .iter_mut()
            .zip(&mut sim.settings.agents)
            .zip(DOCKS)
        {
            let length = 5.0 + 3.0 * sim.rng.f64();
            agent.reel = (!hides_tethers).then_some(Reel {
                anchor: anchor.into(),
                length,
            });
            cables.push(TrueCable::straight(anchor, start, length, robot.radius));
        }
        if sim.rng.u8(..4) == 0 {
            sim.settings.agents[1].reel = None;
            cables[1] = TrueCable::none(DOCKS[1][1], sim.robots[1].radius);
        }
        sim.usual_settings = sim.settings.clone();
        let truth = TrueCables::new(cables, sim.settings.mission.cables == CableRule::Layered);
        Self {
            sim,
            truth,
            events: BTreeSet::new(),
        }
    }

    pub fn run(&mut self) -> Result<(), Violation> {
        self.sim.restart_planner(self.sim.wall_clock)?;
        if self.sim.rng.u8(..4) == 0 {
            zones::begin(&mut self.sim)?;
        }
        let rate = 0.01 + 0.08 * self.sim.rng.f64();
        while self.sim.now < STORM {
            if self.sim.now.subsec_nanos() == 0 {
                self.keep_busy()?;
            }
            if self.sim.rng.f64() < rate {
                self.befall()?;
            }
            self.step()?;
        }
        self.go_home()
    }

    /// Sends robots into the far half of the hall, so that their cables cross: once all stand, or
    /// under flow one by one, and now and then back to their docks.
    fn keep_busy(&mut self) -> Result<(), Violation> {
        let sim = &mut self.sim;
        let mut idle = Vec::from_iter(
            (0..sim.robots.len()).filter(|&it| sim.robots[it].body.ahead().is_none()),
        );
        let is_flow = sim.settings.release == Release::Flow;
        if is_flow {
            idle.retain(|_| sim.rng.u8(..3) == 0);
        } else if sim.is_searching() || idle.len() < sim.robots.len() {
            return Ok(());
        }
        idle.into_iter().try_for_each(|index| {
            if is_flow && sim.rng.u8(..4) == 0 {
                return send_goal(sim, index, DOCKS[index][1].into());
            }
            let anywhere = Point::new(0.4 + 5.2 * sim.rng.f64(), 0.4 + 3.2 * sim.rng.f64());
            let opposite = sim.site.size - DOCKS[index][1].into();
            let goal = anywhere.lerp(opposite, 0.5 * sim.rng.f64());
            send_goal(sim, index, goal)
        })
    }

    fn step(&mut self) -> Result<(), Violation> {
        for index in 0..self.sim.robots.len() {
            if !self.may_go_on_by_hand(index) {
                self.sim.robots[index].by_hand = None;
            }
        }
        self.sim.step()?;
        if (0..self.sim.robots.len()).any(|it| !self.truth.under(it).is_empty()) {
            self.events.insert("a crossing");
        }
        let verdict = self.move_true_cables();
        for (index, robot) in self.sim.robots.iter().enumerate() {
            if robot.is_on_the_floor && robot.by_hand.as_ref().is_some_and(HandDrive::is_known) {
                self.events.insert("a stray in a fleet that is not paused");
                let cable = self.truth.cables[index].spans();
                check_cable_reach(&self.sim.robots, index, &cable, &self.sim.settings)?;
            }
        }
        verdict
    }

    /// The person breaks no rule for cables, even if the others finish all that they may drive.
    fn may_go_on_by_hand(&self, index: usize) -> bool {
        let (robots, mut truth) = (&self.sim.robots, self.truth.clone());
        let Some(drive) = &robots[index].by_hand else {
            return false;
        };
        let care = vec![-MARGIN / 2.0; robots.len()];
        let spot = robots[index].position() + drive.stride;
        // Those that drive may be a step further on by the time that this robot has moved.
        let may_follow_others = robots.iter().enumerate().all(|(other, robot)| {
            robot.pieces().iter().all(|piece| {
                let (mut truth, next) = (
                    truth.clone(),
                    piece.split_at(TOP_SPEED * STEP.as_secs_f64()).0,
                );
                next.legs().flat_map(|leg| leg.steps(0.1)).all(|it| {
                    truth.drive(other, it.to.into(), &care).is_ok()
                        && truth.clone().drive(index, spot.into(), &care).is_ok()
                })
            })
        });
        may_follow_others
            && truth.drive(index, spot.into(), &care).is_ok()
            && robots.iter().enumerate().all(|(other, robot)| {
                robot.pieces().iter().all(|piece| {
                    let mut steps = piece.legs().flat_map(|leg| leg.steps(0.1));
                    steps.all(|it| truth.drive(other, it.to.into(), &care).is_ok())
                })
            })
    }

    fn move_true_cables(&mut self) -> Result<(), Violation> {
        let pushed: Vec<_> = self.sim.robots.iter().map(|it| it.excuse()).collect();
        let mut robots = self.sim.robots.iter().enumerate();
        robots.try_for_each(|(index, robot)| {
            self.truth.drive(index, robot.position().into(), &pushed)
        })
    }

    fn befall(&mut self) -> Result<(), Violation> {
        let sim = &mut self.sim;
        match sim.rng.choice(FAULTS).filter(|_| sim.rng.u8(..4) > 0) {
            // A push of either robot could change a crossing behind the referee's back.
            Some(Fault::Push)
                if (0..sim.robots.len()).any(|it| self.truth.gap(it) < 3.0 * MARGIN) =>
            {
                Ok(())
            }
            Some(fault) => fault.inject(sim).and_then(|_| self.move_true_cables()),
            None if sim.rng.u8(..4) == 0 => self.misread_map(),
            None if sim.rng.u8(..8) == 0 => self.measure_anchor_again(),
            None if sim.rng.u8(..4) == 0 => self.change_fleet(),
            None if sim.rng.bool() => {
                sim.tell(format_args!("-- the planner restarts"));
                self.events.insert("a restart");
                end_planner(sim);
                sim.wall_clock += Duration::from_secs(1000);
                sim.restart_planner(sim.wall_clock)
            }
            None => self.drive_by_hand(),
        }
    }

    /// Ends every fault. The planner must then know each cable, and bring all home.
    fn go_home(&mut self) -> Result<(), Violation> {
        self.sim.call(Call::Pause)?;
        // A robot that works at home for good could shut the others out.
        self.sim.settings.stay_at_goal = self.sim.settings.stay_at_goal.min(Duration::from_secs(1));
        end_faults(&mut self.sim)?;
        zones::calm_down(&mut self.sim)?;
        let members = self.sim.members();
        (0..70).try_for_each(|_| self.step())?;
        self.state_all_in_doubt()?;
        self.compare_cables()?;
        self.sim.work_limit = 10 * WORK_LIMIT;
        for index in members
            .iter()
            .copied()
            .filter(|&it| self.truth.cables[it].is_none())
        {
            self.events.insert("a robot with no tether");
            send_goal(&mut self.sim, index, DOCKS[index][1].into())?;
        }
        self.sim.call(Call::Home)?;
        self.sim.call(Call::Resume)?;
        let deadline = self.sim.now + LONGEST_CALM;
        while !(members
            .iter()
            .all(|&it| self.truth.cables[it].length_in_use() < 0.8)
            && self.sim.fleet.status().state == FleetState::Done)
        {
            if self.sim.now > deadline {
                return Err(Violation::NeverArrived(format!(
                    "{:?}",
                    self.sim.fleet.status()
                )));
            }
            for &index in &members {
                zones::lift_for_cable(&mut self.sim, index, &self.truth.cables[index].spans())?;
            }
            self.step()?;
        }
        self.compare_cables()
    }

    fn compare_cables(&self) -> Result<(), Violation> {
        let (known, members) = (self.sim.fleet.cables(), self.sim.members().into_iter());
        require(
            known.len()
                == members
                    .filter(|&it| !self.truth.cables[it].is_none())
                    .count(),
            "every cable is known",
        )?;
        known.iter().try_for_each(|known| {
            let index = known.name.parse::<usize>().unwrap();
            let error = known.line.length() - self.truth.cables[index].length_in_use();
            let over: Vec<_> = self
                .truth
                .under(index)
                .iter()
                .map(usize::to_string)
                .collect();
            // On a cable, a robot's true place and its nominal one may be on different sides.
            let is_layered_alike = known.tether.over == over || self.truth.gap(index) < MARGIN;
            require(
                known.doubt.is_none() && error.abs() <= MARGIN && is_layered_alike,
                &format!("the planner knows how each cable lies, but has {known:.3?}: it is over {over:?}, and {error:.3} m off"),
            )
        })
    }
}

#[test]
fn the_referee_catches_a_planner_that_keeps_from_a_stray_but_not_from_its_cable() {
    let verdict = |seed| {
        let mut history = History::new(seed, Release::Together, true);
        (history.sim.settings.stopping_time, history.sim.noise) = (STEP, 0.0);
        history.sim.settings.approval = Approval::None;
        history.sim.restart_planner(history.sim.wall_clock)?;
        // The second robot stalls on a piece that crosses the first one's cable, far from that robot.
        for (robot, goal) in [(0, [5.0, 3.5]), (1, [1.5, 3.4])] {
            history.sim.robots[robot].stalls_on_next_piece = robot == 1;
            send_goal(&mut history.sim, robot, goal.into())?;
            (0..60).try_for_each(|_| history.step())?;
        }
        super::by_hand::begin(&mut history.sim, 0);
        (0..40).try_for_each(|_| history.step())
    };
    let is_caught = |&seed: &u64| matches!(verdict(seed), Err(Violation::InCableReach(_)));
    let caught = (0..200).filter(is_caught).count();
    assert!(caught >= 5, "caught in only {caught} of 200 histories");
}
