//! A planner, its robots and the network between them, step by step.

use std::time::{Duration, SystemTime};

use fastrand::Rng;

use super::referee::{Referee, Violation, check_ground, check_positions, require};
use super::site::{LARGE, MARGIN, SMALL, Site};
use super::true_robot::{PoseSource, TrueRobot};
use crate::fleet::protocol::Time;
use crate::fleet::{
    Action, Agent, Approval, Call, Caller, Effect, Event, Fleet, Memory, Note, Progress, Release,
    Report, Routing, Search, Settings,
};
use crate::search::{Control, Options};
use crate::world::routing::route;
use crate::world::{self, MetricPlan, PlanError};

pub const STEP: Duration = Duration::from_millis(100);

pub struct Simulator {
    pub rng: Rng,
    pub now: Time,
    /// The chance that a message is lost, that it is late, and that it is repeated.
    pub noise: f64,
    pub site: &'static Site,
    pub robots: Vec<TrueRobot>,
    pub settings: Settings,
    pub fleet: Fleet,
    pub wall_clock: SystemTime,
    pub record: Memory,
    pub referee: Referee,
    /// How many HOLDs each robot has been sent, repeats aside.
    pub holds: Vec<usize>,
    search: Option<Running<Search>>,
    routing: Option<Running<Routing>>,
    calls: Caller,
    /// A planted fault: the planner is told that each robot is at the end of its piece.
    pub forges_arrivals: bool,
    pub narrates: bool,
}

struct Running<T> {
    job: T,
    ends_at: Time,
    is_fruitless: bool,
}

/// The same on every machine, however loaded.
pub fn first_plan(search: &Search) -> Result<MetricPlan, PlanError> {
    let options = Options {
        first: true,
        // With tethers, many random goals have no plan, and the search cannot prove that.
        work_limit: Some(if search.mission.has_tethers() {
            100_000
        } else {
            1_000_000
        }),
        ..Options::default()
    };
    world::plan(&search.map, &search.mission, &options, &Control::new())
}

impl Simulator {
    pub fn new(seed: u64, release: Release) -> Self {
        let mut rng = Rng::with_seed(seed);
        // Most faults need few robots, and those run fastest.
        let count = if rng.u8(..8) == 0 {
            rng.usize(5..=12)
        } else {
            rng.usize(2..=4)
        };
        let site: &Site = if count > 4 || rng.u8(..8) == 0 {
            &LARGE
        } else {
            &SMALL
        };
        let source = [PoseSource::Prompt, PoseSource::Lagging, PoseSource::Sparse][rng.usize(..3)];
        let radii = if rng.u8(..6) == 0 {
            [0.15, 0.2]
        } else {
            [0.2; 2]
        };
        let mut starts = site.stations.clone();
        rng.shuffle(&mut starts);
        let robots: Vec<_> = (starts[..count].iter())
            .map(|&start| TrueRobot::new(start, radii[rng.usize(..2)], source, &mut rng))
            .collect();
        let settings = draw_settings(&robots, source, release, &mut rng);
        let wall_clock = SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 30);
        Self {
            noise: [0.0, 0.03, 0.15][rng.usize(..3)],
            rng,
            now: Time::ZERO,
            site,
            holds: vec![0; count],
            robots,
            fleet: Fleet::new(settings.clone(), Memory::default(), wall_clock),
            settings,
            wall_clock,
            record: Memory::default(),
            referee: Referee::default(),
            search: None,
            routing: None,
            calls: 0,
            forges_arrivals: false,
            narrates: false,
        }
    }

    pub fn is_searching(&self) -> bool {
        self.search.is_some()
    }

    pub fn agent(&mut self, index: usize) -> Option<&mut Agent> {
        let name = index.to_string();
        self.settings.agents.iter_mut().find(|it| it.name == name)
    }

    pub fn members(&self) -> Vec<usize> {
        self.settings
            .agents
            .iter()
            .map(|it| it.name.parse().unwrap())
            .collect()
    }

    pub fn step(&mut self) -> Result<(), Violation> {
        self.now += STEP;
        for robot in &mut self.robots {
            robot.step(self.now, STEP, self.noise, &mut self.rng);
        }
        self.take_removed_robots_away();
        check_positions(&self.robots)?;
        for robot in 0..self.robots.len() {
            self.deliver_from(robot)?;
        }
        if let Some(running) = self.search.take_if(|it| it.ends_at <= self.now) {
            self.feed(Event::Searched(match running.is_fruitless {
                true => Err(PlanError::NotFound("cancelled".into())),
                false => first_plan(&running.job),
            }))?;
        }
        while let Some(Running { job, .. }) = self.routing.take_if(|it| it.ends_at <= self.now) {
            let result = route(&job.map, &job.trip);
            self.tell(format_args!(
                "route {:.3?}: {:?}",
                job.trip.ends,
                result.as_ref().map(Vec::len)
            ));
            self.feed(Event::Routed(result))?;
        }
        if self.settings.approval != Approval::None && self.rng.u8(..3) == 0 {
            let status = self.fleet.status();
            let (plan_id, segment) = (status.pending_plan_id, status.pending_segment);
            self.call(Call::Approve { plan_id, segment })?;
        }
        self.feed(Event::Tick)
    }

    pub fn take_removed_robots_away(&mut self) {
        if self.settings.agents.len() == self.robots.len() {
            return;
        }
        for index in 0..self.robots.len() {
            let (is_member, robot) = (self.agent(index).is_some(), &mut self.robots[index]);
            let is_heard = (robot.newest_report_delivered)
                .is_some_and(|(_, at)| self.now - at < self.settings.silence_timeout);
            let may_move = robot.pieces().iter().any(|piece| !piece.is_point());
            robot.is_on_the_floor &= is_member || is_heard && may_move;
        }
    }

    fn deliver_from(&mut self, index: usize) -> Result<(), Violation> {
        while let Some((measured_at, pose)) = self.robots[index].poses.receive(self.now) {
            // One topic keeps its order.
            if measured_at >= self.robots[index].newest_pose_delivered && !self.forges_arrivals {
                self.robots[index].newest_pose_delivered = measured_at;
                let (robot, pose, age) = (index.to_string(), Ok(pose), self.now - measured_at);
                self.feed(Event::Pose { robot, pose, age })?;
            }
        }
        while let Some((sent_at, mut report)) = self.robots[index].reports.receive(self.now) {
            let newest = &mut self.robots[index].newest_report_delivered;
            if newest.is_none_or(|(newest, _)| newest < sent_at) {
                *newest = Some((sent_at, self.now));
            }
            report.pose_age = self.now - sent_at;
            if self.forges_arrivals {
                self.forge_arrival(index, &mut report);
            }
            let robot = index.to_string();
            self.feed(Event::Report { robot, report })?;
        }
        Ok(())
    }

    fn forge_arrival(&self, index: usize, report: &mut Report) {
        let body = &self.robots[index].body;
        report.pose = Some(body.pose);
        if let Some(piece) = body.executor.piece() {
            (report.state, report.pose) = (Progress::Arrived, Some(piece.path.end().into()));
        }
    }

    pub fn call(&mut self, call: Call) -> Result<(), Violation> {
        let caller = self.open_call(Some(call));
        self.feed(Event::Call(caller, call))
    }

    pub fn open_call(&mut self, call: Option<Call>) -> Caller {
        self.calls += 1;
        self.referee.open_calls.insert(self.calls, call);
        self.calls
    }

    pub fn reconfigure(&mut self) -> Result<(), Violation> {
        self.take_removed_robots_away();
        self.feed(Event::Configure(self.settings.clone()))
    }

    /// With the record as it is, and with this time on its clock.
    pub fn restart_planner(&mut self, clock: SystemTime) -> Result<(), Violation> {
        self.fleet = Fleet::new(self.settings.clone(), self.record.clone(), clock);
        (self.search, self.routing) = (None, None);
        self.robots.iter_mut().for_each(TrueRobot::meet_new_planner);
        self.take_removed_robots_away();
        self.referee.open_calls.clear();
        self.referee.paused = self.record.paused;
        self.feed(Event::Map(Ok(self.site.map.clone())))
    }

    /// Hands the planner an event, carries out the effects, and checks the invariant.
    pub fn feed(&mut self, event: Event) -> Result<(), Violation> {
        for effect in self.fleet.handle(self.now, event) {
            self.referee.observe(&effect, &self.settings)?;
            self.carry_out(effect)?;
        }
        Ok(())
    }

    pub fn tell(&self, what: std::fmt::Arguments) {
        if self.narrates {
            println!("{:5.1} {what}", self.now.as_secs_f64());
        }
    }

    fn carry_out(&mut self, effect: Effect) -> Result<(), Violation> {
        match effect {
            Effect::Command { robot, command } => {
                self.tell(format_args!("to {robot}: {command:.2?}"));
                let index = robot.parse::<usize>().unwrap();
                let (robot, holds) = (&mut self.robots[index], command.action == Action::Hold);
                let is_new = robot.latched.as_ref().is_none_or(|it| it.id != command.id);
                self.holds[index] += usize::from(holds && is_new);
                if let Action::Drive(piece) = &command.action {
                    robot.released.push(piece.clone());
                }
                robot.latched = Some(command.clone());
                (robot.commands).send(self.now, command, self.noise, &mut self.rng);
                if !holds {
                    check_ground(&self.robots, index)?;
                }
            }
            Effect::Search(job) => {
                require(self.search.is_none(), "one search at a time")?;
                self.tell(format_args!("search {:.3?}", job.mission));
                self.search = Some(Running {
                    job,
                    ends_at: self.now + STEP * self.rng.u32(..6),
                    is_fruitless: false,
                });
            }
            Effect::Route(job) => {
                require(self.routing.is_none(), "one route at a time")?;
                let steps = if self.rng.u8(..8) == 0 {
                    self.rng.u32(..4)
                } else {
                    0
                };
                let ends_at = self.now + STEP * steps;
                self.routing = Some(Running {
                    job,
                    ends_at,
                    is_fruitless: false,
                });
            }
            Effect::PublishRemainder(remainder) => {
                let plan = remainder.validate().map_err(Violation::Broke)?;
                self.referee
                    .observe(&Effect::Publish(plan), &self.settings)?;
            }
            Effect::CancelSearch => {
                let running = self.search.as_mut().unwrap();
                (running.ends_at, running.is_fruitless) = (self.now, self.rng.u8(..4) > 0);
            }
            Effect::Remember(memory) => self.record = memory,
            Effect::Note(Note::InternalError { reason }) => return Err(Violation::Broke(reason)),
            Effect::Note(note) => self.tell(format_args!("{note}")),
            _ => {}
        }
        Ok(())
    }
}

fn draw_settings(
    robots: &[TrueRobot],
    source: PoseSource,
    release: Release,
    rng: &mut Rng,
) -> Settings {
    let extending = [0.0, 0.5, 1.0][rng.usize(..3)];
    let agent = |(index, robot): (usize, &TrueRobot)| Agent {
        name: index.to_string(),
        radius: robot.radius,
        pinned: false,
        extends: rng.f64() < extending,
        reel: None,
    };
    let second = Duration::from_secs(1);
    Settings {
        agents: robots.iter().enumerate().map(agent).collect(),
        margin: MARGIN,
        stray_tolerance: MARGIN / 2.0,
        speed: 2.0,
        silence_timeout: second,
        stall_timeout: 2 * second,
        pose_timeout: (source != PoseSource::Sparse).then_some(second),
        approval: match (rng.u8(..4), release) {
            (0, Release::Together) => Approval::Segment,
            (1, _) => Approval::Plan,
            _ => Approval::None,
        },
        auto_replan: rng.u8(..5) > 0,
        release,
        ..Settings::default()
    }
}
