//! One history: a storm of mishaps, then a calm in which the fleet must arrive.

use std::time::{Duration, SystemTime};

use fastrand::Rng;

use super::mishaps::Mishap;
use super::referee::{Referee, check_clearance};
use super::robot::Robot;
use super::site::{HALL, MARGIN, STATIONS};
use crate::fleet::member::Claim;
use crate::fleet::{
    Agent, Approval, Call, Effect, Event, Fleet, FleetState, Memory, Search, Settings, Time,
};
use crate::search::{Control, Options};
use crate::world::{self, PlanError, Point};

const STEP: Duration = Duration::from_millis(100);
const STORM: Duration = Duration::from_secs(10);
const LONGEST_CALM: Duration = Duration::from_secs(120);

#[derive(Debug, thiserror::Error)]
pub enum Verdict {
    #[error("the ground of robots {one} and {other} is {gap:.3} m apart")]
    TooClose { one: usize, other: usize, gap: f64 },
    #[error("a promise was broken: {0}")]
    Broke(&'static str),
    #[error("the fleet never arrived: {0}")]
    NeverArrived(String),
}

pub struct History {
    pub rng: Rng,
    pub now: Time,
    pub noise: f64,
    pub robots: Vec<Robot>,
    /// The station to which each robot was last sent.
    pub goals: Vec<Option<Point>>,
    pub settings: Settings,
    pub fleet: Fleet,
    pub wall_clock: SystemTime,
    pub record: Memory,
    pub referee: Referee,
    pub search: Option<RunningSearch>,
    calls: u64,
    /// Breaks the barrier on purpose, to show that the referee notices.
    pub release_early: bool,
    pub narrate: bool,
}

pub struct RunningSearch {
    search: Search,
    ends_at: Time,
    fruitless: bool,
}

impl History {
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut starts = STATIONS;
        rng.shuffle(&mut starts);
        let robots: Vec<_> = (starts[..rng.usize(2..=4)].iter())
            .map(|&start| Robot::new(start.into(), &mut rng))
            .collect();
        let agent = |(index, robot): (usize, &Robot)| Agent {
            name: index.to_string(),
            radius: robot.radius,
            pinned: false,
        };
        let approvals = [
            Approval::None,
            Approval::None,
            Approval::Plan,
            Approval::Segment,
        ];
        let settings = Settings {
            agents: robots.iter().enumerate().map(agent).collect(),
            margin: MARGIN,
            stray_tolerance: MARGIN / 2.0,
            speed: 2.0,
            silence_timeout: Duration::from_secs(1),
            pose_timeout: Some(Duration::from_secs(1)),
            approval: approvals[rng.usize(..approvals.len())],
            ..Settings::default()
        };
        let wall_clock = SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 30);
        Self {
            noise: [0.0, 0.03, 0.15][rng.usize(..3)],
            rng,
            now: Time::ZERO,
            goals: vec![None; robots.len()],
            robots,
            fleet: Fleet::new(settings.clone(), Memory::default(), wall_clock),
            settings,
            wall_clock,
            record: Memory::default(),
            referee: Referee::default(),
            search: None,
            calls: 0,
            release_early: false,
            narrate: false,
        }
    }

    /// The mishaps that came about, if the fleet withstood them.
    pub fn run(mut self) -> Result<Vec<Mishap>, Verdict> {
        self.feed(Event::Map(Ok(HALL.clone())))?;
        self.complete_goals()?;
        let (mut mishaps, rate) = (Vec::new(), 0.02 + 0.15 * self.rng.f64());
        while self.now < STORM {
            let mishap = Mishap::ALL[self.rng.usize(..Mishap::ALL.len())];
            // Mishaps matter most while robots drive.
            let driving = self
                .robots
                .iter()
                .any(|it| it.body.executor.piece().is_some());
            let chance = if driving { 3.0 * rate } else { rate };
            if self.rng.f64() < chance && self.suffer(mishap)? {
                mishaps.push(mishap);
            }
            self.step()?;
        }
        self.calm_down()?;
        while !self.has_arrived() {
            if self.now > STORM + LONGEST_CALM {
                return Err(Verdict::NeverArrived(self.fleet.status().message));
            }
            self.step()?;
        }
        Ok(mishaps)
    }

    fn has_arrived(&self) -> bool {
        let near = |(robot, goal): (&Robot, &Option<Point>)| {
            goal.is_some_and(|goal| goal.distance(robot.body.pose.position) <= MARGIN)
        };
        self.robots.iter().zip(&self.goals).all(near)
            && self.referee.open_calls.is_empty()
            && self.fleet.status().state == FleetState::Done
    }

    fn step(&mut self) -> Result<(), Verdict> {
        self.now += STEP;
        for robot in &mut self.robots {
            robot.step(self.now, STEP, self.noise, &mut self.rng);
        }
        check_clearance(&self.robots)?;
        for robot in 0..self.robots.len() {
            self.deliver_from(robot)?;
        }
        if let Some(running) = self.search.take_if(|it| it.ends_at <= self.now) {
            self.feed(Event::Searched(running.result()))?;
        }
        if self.settings.approval != Approval::None && self.rng.u8(..3) == 0 {
            let status = self.fleet.status();
            let (plan_id, segment) = (status.pending_plan_id, status.pending_segment);
            self.call(Call::Approve { plan_id, segment })?;
        }
        if self.release_early {
            self.overlook_stragglers();
        }
        self.feed(Event::Tick)
    }

    pub fn deliver_from(&mut self, index: usize) -> Result<(), Verdict> {
        while let Some((measured_at, pose)) = self.robots[index].poses.receive(self.now) {
            // One topic keeps its order.
            if measured_at >= self.robots[index].newest_pose_seen {
                self.robots[index].newest_pose_seen = measured_at;
                let (robot, pose, age) = (index.to_string(), Ok(pose), self.now - measured_at);
                self.feed(Event::Pose { robot, pose, age })?;
            }
        }
        while let Some(report) = self.robots[index].reports.receive(self.now) {
            let robot = index.to_string();
            self.feed(Event::Report { robot, report })?;
        }
        Ok(())
    }

    /// Makes the planner believe that every robot has reached the end of its piece, once one has.
    fn overlook_stragglers(&mut self) {
        if self.fleet.members.iter().any(|member| member.settled) {
            for member in self
                .fleet
                .members
                .iter_mut()
                .filter(|it| !it.link.is_holding())
            {
                if let Some(assignment) = member.assignment.take() {
                    (member.claim, member.settled) = (Claim::At(assignment.piece.path.end()), true);
                }
            }
        }
    }

    pub fn call(&mut self, call: Call) -> Result<(), Verdict> {
        self.calls += 1;
        self.referee.open_calls.insert(self.calls, call);
        self.feed(Event::Call(self.calls, call))
    }

    /// Hands the planner an event, carries out the effects, and checks the invariant.
    pub fn feed(&mut self, event: Event) -> Result<(), Verdict> {
        let effects = self.fleet.handle(self.now, event);
        // An event without effects leaves the robots as they were last checked.
        if effects.is_empty() {
            return Ok(());
        }
        for effect in effects {
            self.referee.observe(&effect, self.settings.approval)?;
            self.carry_out(effect)?;
        }
        check_clearance(&self.robots)
    }

    pub fn tell(&self, what: std::fmt::Arguments) {
        if self.narrate {
            println!("{:5.1} {what}", self.now.as_secs_f64());
        }
    }

    fn carry_out(&mut self, effect: Effect) -> Result<(), Verdict> {
        match effect {
            Effect::Command { robot, command } => {
                self.tell(format_args!("to {robot}: {command:.2?}"));
                let robot = &mut self.robots[robot.parse::<usize>().unwrap()];
                robot.latched = Some(command.clone());
                (robot.commands).send(self.now, command, self.noise, &mut self.rng);
            }
            Effect::Search(_) if self.search.is_some() => {
                return Err(Verdict::Broke("one search at a time"));
            }
            Effect::Search(search) => {
                self.tell(format_args!("search {:.3?}", search.mission));
                self.search = Some(RunningSearch {
                    search,
                    ends_at: self.now + STEP * self.rng.u32(..6),
                    fruitless: false,
                });
            }
            Effect::CancelSearch => {
                let running = self.search.as_mut().unwrap();
                (running.ends_at, running.fruitless) = (self.now, self.rng.bool());
            }
            Effect::Remember(memory) => self.record = memory,
            Effect::Note(note) => self.tell(format_args!("{note}")),
            _ => {}
        }
        Ok(())
    }
}

impl RunningSearch {
    fn result(self) -> Result<world::MetricPlan, PlanError> {
        match self.fruitless {
            true => Err(PlanError::NotFound("cancelled".into())),
            false => first_plan(&self.search),
        }
    }
}

/// The same on every machine, however loaded.
pub fn first_plan(search: &Search) -> Result<world::MetricPlan, PlanError> {
    let options = Options {
        first: true,
        work_limit: Some(1_000_000),
        ..Options::default()
    };
    world::plan(&search.map, &search.mission, &options, &Control::new())
}
