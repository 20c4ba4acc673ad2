//! A planner, its robots and the network between them, step by step.

use std::mem::discriminant;
use std::time::{Duration, SystemTime};

use fastrand::Rng;

use super::by_hand;
use super::disk::Disk;
use super::faults::show;
use super::promises::Promises;
use super::referee::{Violation, check_bodies, check_ground, check_walls, require};
use super::setup::Setup;
use super::site::{Layout, Site, floor};
use super::true_robot::TrueRobot;
use super::zones::{self, TrueRules};
use crate::fleet::protocol::Time;
use crate::fleet::{
    Action, Agent, Approval, Call, Command, Effect, Event, Fleet, Job, JobResult, Note, Progress,
    Release, Report, Settings, Stage,
};
use crate::search::{Control, Options};
use crate::world::PlanError;

pub const STEP: Duration = Duration::from_millis(100);

pub struct Simulator {
    pub rng: Rng,
    pub now: Time,
    /// The chance that a message is lost, that it is late, and that it is repeated.
    pub noise: f64,
    pub site: &'static Site,
    /// The one that the planner has been given.
    pub layout: &'static Layout,
    pub rules: TrueRules,
    pub robots: Vec<TrueRobot>,
    pub settings: Settings,
    /// As they were drawn, before any fault changed a size.
    pub usual_settings: Settings,
    pub fleet: Fleet,
    pub wall_clock: SystemTime,
    pub disk: Disk,
    pub promises: Promises,
    pub paused_at: Time,
    /// Whether the supervisor will turn the next plan down.
    pub rejects_next: bool,
    pub work_limit: u64,
    /// How many HOLDs each robot has been sent, but for those that replace a short, finished piece.
    pub holds: Vec<usize>,
    /// Each job, and when it ends.
    jobs: Vec<(Job, Time)>,
    pub pending_map: Option<(&'static Layout, Time)>,
    maps: u64,
    /// Whether the DRIVEs that are sent now were released earlier, and have waited for the disk.
    sends_late: bool,
    /// A planted fault: the planner is told that each robot is at the end of its piece.
    pub forges_arrivals: bool,
    /// Another: its map lacks the pillar, and all else.
    pub hides_pillar: bool,
    /// Another: it is told a tenth of `max_speed`.
    pub understates_speed: bool,
    pub narrates: bool,
}

/// Far less than a search gets done in the default time limit.
pub const WORK_LIMIT: u64 = 1_000_000;

/// A search gives its first plan, the same on every machine, however loaded.
pub fn run(job: &Job, work_limit: u64) -> JobResult {
    let mut job = job.clone();
    if let Job::Search(search) = &mut job {
        search.control = Control::new();
    }
    job.run(&Options {
        first: true,
        work_limit: Some(work_limit),
        ..Options::default()
    })
}

impl Simulator {
    pub fn new(seed: u64, release: Release) -> Self {
        let mut rng = Rng::with_seed(seed);
        Self::with(Setup::draw(release, &mut rng), rng)
    }

    pub fn with(
        Setup {
            site,
            robots,
            settings,
        }: Setup,
        mut rng: Rng,
    ) -> Self {
        let (disk, wall_clock) = (
            Disk::default(),
            SystemTime::UNIX_EPOCH + Duration::from_secs(1 << 30),
        );
        Self {
            noise: [0.0, 0.03, 0.15][rng.usize(..3)],
            rng,
            now: Time::ZERO,
            site,
            layout: &site.layouts[0],
            rules: TrueRules::default(),
            holds: vec![0; robots.len()],
            robots,
            fleet: Fleet::new(settings.clone(), &disk.recollection(), wall_clock),
            usual_settings: settings.clone(),
            settings,
            wall_clock,
            disk,
            promises: Promises::default(),
            paused_at: Time::ZERO,
            rejects_next: false,
            work_limit: WORK_LIMIT,
            jobs: Vec::new(),
            pending_map: None,
            maps: 0,
            sends_late: false,
            forges_arrivals: false,
            hides_pillar: false,
            understates_speed: false,
            narrates: false,
        }
    }

    pub fn is_searching(&self) -> bool {
        self.jobs.iter().any(|it| matches!(it.0, Job::Search(_)))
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
        let shown = Vec::from_iter((0..self.robots.len()).filter(|&it| by_hand::step(self, it)));
        for robot in &mut self.robots {
            robot.step(self.now, STEP, self.noise, &mut self.rng);
        }
        shown.into_iter().try_for_each(|index| show(self, index))?;
        self.take_removed_robots_away();
        check_bodies(&self.robots)?;
        for robot in 0..self.robots.len() {
            self.deliver_from(robot)?;
        }
        self.finish_jobs()?;
        if self.settings.approval != Approval::None && self.rng.u8(..3) == 0 {
            let status = self.fleet.status();
            let (plan_id, segment) = (status.pending_plan_id, status.pending_segment);
            let stage = Stage { plan_id, segment };
            match plan_id != 0 && std::mem::take(&mut self.rejects_next) {
                true => self.call(Call::Reject(stage))?,
                false => self.call(Call::Approve(stage))?,
            }
        }
        self.feed(Event::Tick)?;
        by_hand::check(self)
    }

    fn finish_jobs(&mut self) -> Result<(), Violation> {
        if let Some((layout, _)) = self.pending_map.take_if(|it| it.1 <= self.now) {
            self.show_map(layout)?;
            self.feed(Event::MapPrepared(self.maps))?;
        }
        let (now, mut has_searched) = (self.now, false);
        let mut has_ended = |(job, at): &(Job, Time)| match job {
            Job::Search(it) if *at <= now || it.control.is_cancelled() => {
                !std::mem::replace(&mut has_searched, true)
            }
            _ => *at <= now,
        };
        while let Some(index) = self.jobs.iter().position(&mut has_ended) {
            let result = match self.jobs.remove(index).0 {
                Job::Search(it) if it.control.is_cancelled() && self.rng.u8(..4) > 0 => {
                    JobResult::Searched(Err(PlanError::NotFound("cancelled".into())))
                }
                job => run(&job, self.work_limit),
            };
            self.tell(format_args!("found {result:.3?}"));
            self.feed(Event::Done(result))?;
        }
        while let Some(outcome) = self.disk.finish_write(self.now) {
            self.sends_late = true;
            self.feed(Event::Persisted(outcome))?;
            self.sends_late = false;
        }
        Ok(())
    }

    /// The map takes a while to prepare.
    pub fn send_map(&mut self, layout: &'static Layout) -> Result<(), Violation> {
        self.pending_map = Some((layout, self.now + STEP * self.rng.u32(..8)));
        self.maps += 1;
        self.feed(Event::MapPending(self.maps))
    }

    pub fn show_map(&mut self, layout: &'static Layout) -> Result<(), Violation> {
        self.layout = layout;
        self.feed(Event::Map(Ok(match self.hides_pillar {
            true => floor(self.site.size, |_| false),
            false => layout.map.clone(),
        })))?;
        let (walls, settings) = (&self.layout.walls, &self.settings);
        (0..self.robots.len()).try_for_each(|it| check_walls(&self.robots, it, walls, settings))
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
                self.robots[index].was_seen(self.now, measured_at);
                self.tell(format_args!(
                    "from {index}: {:.3?} at {measured_at:.1?}",
                    pose.position
                ));
                let (robot, pose, age) = (index.to_string(), Ok(pose), self.now - measured_at);
                self.feed(Event::Pose { robot, pose, age })?;
            }
        }
        while let Some((sent_at, mut report)) = self.robots[index].reports.receive(self.now) {
            let newest = &mut self.robots[index].newest_report_delivered;
            if newest.is_none_or(|(newest, _)| newest < sent_at) {
                *newest = Some((sent_at, self.now));
                if report.pose.is_some() {
                    self.robots[index].was_seen(self.now, sent_at);
                }
            }
            report.pose_age = report.pose.map_or(Duration::ZERO, |_| self.now - sent_at);
            if self.forges_arrivals {
                self.forge_arrival(index, &mut report);
            }
            self.tell(format_args!("from {index}: {report:.3?}"));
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
        if call == Call::Pause && self.promises.pause.is_none() {
            self.paused_at = self.now;
        }
        // That asks for idle robots to be sent out of zones, even after a cancel.
        self.promises.is_cancelled &= !(call == Call::Replan && self.rules.has_zones);
        let caller = self.promises.open_call(Some(call.clone()));
        self.feed(Event::Call(caller, call))
    }

    pub fn reconfigure(&mut self) -> Result<(), Violation> {
        self.take_removed_robots_away();
        self.feed(Event::Configure(self.told_settings()))
    }

    fn told_settings(&self) -> Settings {
        let mut settings = self.settings.clone();
        if self.understates_speed {
            settings.max_speed /= 10.0;
        }
        settings
    }

    /// Checks what the robot may drive by its latched DRIVE.
    pub fn check_piece(&self, index: usize) -> Result<(), Violation> {
        self.check_release(index, Some(self.now))
    }

    fn check_release(&self, index: usize, rechecked_at: Option<Time>) -> Result<(), Violation> {
        check_ground(&self.robots, index, &self.settings, rechecked_at)?;
        zones::check(self, index)?;
        check_walls(&self.robots, index, &self.layout.walls, &self.settings)
    }

    /// With the disk as it is, and with this time on its clock.
    pub fn restart_planner(&mut self, clock: SystemTime) -> Result<(), Violation> {
        self.fleet = Fleet::new(self.told_settings(), &self.disk.recollection(), clock);
        (self.jobs, self.disk.writing) = (Vec::new(), None);
        self.robots.iter_mut().for_each(TrueRobot::meet_new_planner);
        self.take_removed_robots_away();
        self.promises.open_calls.clear();
        self.promises.is_cancelled = false;
        zones::restate(self)?;
        let newest = self.pending_map.take().map_or(self.layout, |it| it.0);
        self.show_map(newest)
    }

    /// Hands the planner an event, carries out the effects, and checks each.
    pub fn feed(&mut self, event: Event) -> Result<(), Violation> {
        for effect in self.fleet.handle(self.now, event) {
            self.promises.observe(&effect, &self.settings)?;
            self.carry_out(effect)?;
        }
        Ok(())
    }

    pub fn tell(&self, what: std::fmt::Arguments) {
        if self.narrates {
            println!("{:5.1} {what}", self.now.as_secs_f64());
        }
    }

    fn send(&mut self, index: usize, command: &Command) -> Result<(), Violation> {
        self.tell(format_args!("to {index}: {command:.3?}"));
        let robot = &mut self.robots[index];
        let is_expected = robot.could_repeat_its_piece();
        let is_new = robot.latched.replace(command.clone()).as_ref() != Some(command);
        (robot.commands).send(self.now, command.clone(), self.noise, &mut self.rng);
        match &command.action {
            Action::Hold => self.holds[index] += usize::from(!is_expected),
            Action::Drive(piece) if is_new => {
                robot.released.push(piece.clone());
                self.check_release(index, self.sends_late.then_some(self.now))?;
            }
            Action::Drive(_) => {}
        }
        Ok(())
    }

    fn start(&mut self, job: Job, mut ends_at: Time) -> Result<(), Violation> {
        match &job {
            Job::Search(search) => {
                self.tell(format_args!("search {:.3?}", search.mission));
                ends_at = self.now + STEP * self.rng.u32(..6);
            }
            Job::Route(_, trip) => self.tell(format_args!("route {:.3?}", trip.ends)),
            Job::RouteAmongCables(_, it) => self.tell(format_args!("route {it:.3?}")),
            Job::FindPlaces(_, it) => self.tell(format_args!("places {:.2?}", it.waiters)),
        }
        let is_first = (self.jobs.iter()).all(|it| discriminant(&it.0) != discriminant(&job));
        self.jobs.push((job, ends_at));
        require(is_first, "one job of each kind at a time")
    }

    fn carry_out(&mut self, effect: Effect) -> Result<(), Violation> {
        let is_slow = self.rng.u8(..8) == 0;
        let ends_at = self.now + STEP * self.rng.u32(..4) * u32::from(is_slow);
        match effect {
            Effect::Command(order) => self.send(order.name().parse().unwrap(), order.command())?,
            Effect::Run(job) => self.start(job, ends_at)?,
            Effect::Persist(memory) => {
                require(
                    self.disk.writing.replace((memory, ends_at)).is_none(),
                    "one write at a time",
                )?;
            }
            Effect::PublishRemainder(remainder) => {
                let plan = remainder.validate().map_err(Violation::Broke)?;
                (self.promises).observe(&Effect::Publish(plan), &self.settings)?;
            }
            Effect::Note(Note::InternalError { reason }) => return Err(Violation::Broke(reason)),
            Effect::Reply(_, Err(refusal)) => self.tell(format_args!("refused: {refusal}")),
            Effect::Note(note) => self.tell(format_args!("{note}")),
            _ => {}
        }
        Ok(())
    }
}
