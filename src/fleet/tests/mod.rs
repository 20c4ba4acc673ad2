//! The state machine's rules, one by one. The simulation mixes them.

mod cable_history;
mod execution;
mod flow;
mod goals;
mod order;
mod picture;
mod planning;
mod restarts;
mod review;
mod strays;
mod tethered_flow;
mod tethers;
mod trouble;
mod zones;

use std::collections::BTreeMap;
use std::time::{Duration, SystemTime};

use super::protocol::Time;
use super::simulation::simulator::{WORK_LIMIT, run};
use super::simulation::site::{HALL, PILLAR};
use super::*;
use crate::world::{MetricPlan, PlanError, Point, Polyline, Pose};

const TICK: Duration = Duration::from_millis(50);

/// From corner to corner of the hall, so that the two routes cross.
const STARTS: [[f64; 2]; 2] = [[0.3, 0.3], [0.3, 3.7]];
const GOALS: [[f64; 2]; 2] = [[5.7, 3.7], [5.7, 0.3]];
const A: usize = 0;
const B: usize = 1;
const C: usize = 2;

fn name(robot: usize) -> String {
    ["a", "b", "c"][robot].into()
}

/// A planner, and robots that report only `command_id` and `state`, as a test directs.
struct Rig {
    fleet: Fleet,
    settings: Settings,
    now: Time,
    /// What each robot repeats at every tick.
    poses: Vec<Option<Point>>,
    reports: Vec<Option<Report>>,
    commands: Vec<Vec<Command>>,
    search: Option<Search>,
    searches: usize,
    plans: Vec<IssuedPlan>,
    withdrawals: usize,
    calls: u64,
    replies: BTreeMap<Caller, Result<String, String>>,
    verdicts: BTreeMap<Caller, Vec<Verdict>>,
    notes: Vec<Note>,
    memory: Memory,
    is_outdated: bool,
    writing: Option<Memory>,
    /// What becomes of each write. `None` while the disk hangs.
    disk: Option<WriteOutcome>,
}

impl Rig {
    fn without_map(starts: &[[f64; 2]], adjust: impl FnOnce(&mut Settings)) -> Self {
        let mut settings = Settings {
            agents: (0..starts.len()).map(agent).collect(),
            ..Settings::default()
        };
        adjust(&mut settings);
        Self {
            fleet: Fleet::new(
                settings.clone(),
                &Recollection::Whole(Memory::default()),
                SystemTime::now(),
            ),
            settings,
            now: Time::ZERO,
            poses: starts.iter().map(|&start| Some(start.into())).collect(),
            reports: vec![None; 3],
            commands: vec![Vec::new(); 3],
            search: None,
            searches: 0,
            plans: Vec::new(),
            withdrawals: 0,
            calls: 0,
            replies: BTreeMap::new(),
            verdicts: BTreeMap::new(),
            notes: Vec::new(),
            memory: Memory::default(),
            is_outdated: false,
            writing: None,
            disk: Some(WriteOutcome::Written),
        }
    }

    /// With no executors.
    fn new(starts: &[[f64; 2]], adjust: impl FnOnce(&mut Settings)) -> Self {
        let mut rig = Self::without_map(starts, adjust);
        rig.feed(Event::Map(Ok(HALL.clone())));
        rig.wait(0.1);
        rig
    }

    /// With the first segment of the crossing released, unless that needs approval.
    fn crossing(adjust: impl FnOnce(&mut Settings)) -> Self {
        let mut rig = Self::new(&STARTS, adjust);
        rig.confirm_holds();
        rig.goal(A, GOALS[A]);
        rig.goal(B, GOALS[B]);
        rig.replan().unwrap();
        assert!(rig.plans[0].plan.segments() > 1);
        rig
    }

    /// A new planner with the old one's record, and with `adjust`ed settings.
    fn restart(&mut self, adjust: impl FnOnce(&mut Settings)) {
        adjust(&mut self.settings);
        self.fleet = Fleet::new(
            self.settings.clone(),
            &self.recollection(),
            SystemTime::now(),
        );
        self.feed(Event::Map(Ok(HALL.clone())));
    }

    fn recollection(&self) -> Recollection {
        match self.is_outdated {
            true => Recollection::Doubtful(self.memory.clone(), "it is out of date".into()),
            false => Recollection::Whole(self.memory.clone()),
        }
    }

    fn feed(&mut self, event: Event) {
        let mut jobs = Vec::new();
        for effect in self.fleet.handle(self.now, event) {
            match effect {
                Effect::Command(order) => {
                    let robot = (0..3).find(|&it| name(it) == order.name()).unwrap();
                    self.commands[robot].push(order.command().clone());
                }
                Effect::Run(Job::Search(search)) => {
                    (self.search, self.searches) = (Some(search), self.searches + 1)
                }
                Effect::Publish(plan) => self.plans.push(plan),
                Effect::Reply(caller, reply) => drop(self.replies.insert(caller, reply)),
                Effect::Persist(memory) => self.writing = Some(memory),
                Effect::Withdraw => self.withdrawals += 1,
                Effect::Reinstate(id) => {
                    let plan = self.plans.iter().find(|it| it.id == id).unwrap();
                    self.plans.push(plan.clone());
                }
                Effect::Verdicts(caller, verdicts) => drop(self.verdicts.insert(caller, verdicts)),
                Effect::Run(job) => jobs.push(job),
                Effect::PublishRemainder(it) => self.plans.push(it.validate().unwrap()),
                Effect::Note(note) => self.notes.push(note),
            }
        }
        for job in jobs {
            self.feed(Event::Done(run(&job, WORK_LIMIT)));
        }
        if let Some((outcome, memory)) = self.disk.and_then(|it| Some((it, self.writing.take()?))) {
            match outcome {
                WriteOutcome::Written => (self.memory, self.is_outdated) = (memory, false),
                WriteOutcome::MarkedOutdated => self.is_outdated = true,
                WriteOutcome::Failed => {}
            }
            self.feed(Event::Persisted(outcome));
        }
    }

    fn wait(&mut self, seconds: f64) {
        for _ in 0..(seconds / TICK.as_secs_f64()).round() as usize {
            self.now += TICK;
            for index in 0..self.poses.len() {
                if let Some(report) = self.reports[index].clone() {
                    self.feed(Event::Report {
                        robot: name(index),
                        report,
                    });
                }
                if let Some(position) = self.poses[index] {
                    let (robot, pose, age) = (name(index), Ok(position.into()), Duration::ZERO);
                    self.feed(Event::Pose { robot, pose, age });
                }
            }
            self.feed(Event::Tick);
        }
    }

    fn goal(&mut self, robot: usize, [x, y]: [f64; 2]) {
        let (robot, goal) = (name(robot), Ok(Pose::new(x, y, None)));
        self.feed(Event::Goal { robot, goal });
    }

    fn call(&mut self, call: Call) -> Caller {
        self.calls += 1;
        self.feed(Event::Call(self.calls, call));
        self.calls
    }

    fn configure(&mut self, adjust: impl FnOnce(&mut Settings)) {
        adjust(&mut self.settings);
        self.feed(Event::Configure(self.settings.clone()));
    }

    /// Lets a burst of goals end, and runs the searches that follow.
    fn plan(&mut self) {
        self.wait(0.2);
        while let Some(search) = self.search.take() {
            self.searched(first_plan(search));
        }
    }

    fn searched(&mut self, result: Result<MetricPlan, PlanError>) {
        self.feed(Event::Done(JobResult::Searched(result)));
    }

    fn replan(&mut self) -> Result<String, String> {
        let caller = self.call(Call::Replan);
        self.plan();
        self.replies[&caller].clone()
    }

    fn command(&self, robot: usize) -> &Command {
        self.commands[robot].last().unwrap()
    }

    fn piece(&self, robot: usize) -> &Piece {
        match &self.command(robot).action {
            Action::Drive(piece) => piece,
            Action::Hold => panic!("{} is held: {:?}", name(robot), self.fleet.status()),
        }
    }

    fn all_are_held(&self) -> bool {
        (0..self.poses.len()).all(|robot| self.command(robot).action == Action::Hold)
    }

    fn answer(&mut self, robot: usize, state: Progress) {
        self.reports[robot] = Some(Report {
            command_id: self.command(robot).id,
            state,
            ..Report::default()
        });
    }

    fn confirm_holds(&mut self) {
        (0..self.poses.len()).for_each(|robot| self.answer(robot, Progress::Held));
        // A source that is quiet at rest gets longer to show where a robot has stopped.
        self.wait(self.settings.pose_timeout.map_or(1.1, |_| 0.6));
    }

    fn confirm_held_robots(&mut self) {
        for robot in 0..self.poses.len() {
            if self.command(robot).action == Action::Hold {
                self.answer(robot, Progress::Held);
            }
        }
        self.wait(0.6);
    }

    /// Moves the robot that share of the way along its piece.
    fn drive(&mut self, robot: usize, share: f64) {
        let path = &self.piece(robot).path;
        self.poses[robot] = Some(path.point_at(path.length() * share));
        self.answer(
            robot,
            if share < 1.0 {
                Progress::Driving
            } else {
                Progress::Arrived
            },
        );
    }

    fn finish_segment(&mut self) {
        (0..self.poses.len()).for_each(|robot| self.drive(robot, 1.0));
        self.wait(0.1);
    }

    /// A robot whose piece is more than a point.
    fn mover(&self) -> usize {
        (0..self.poses.len())
            .find(|&it| !self.piece(it).path.is_point())
            .unwrap()
    }

    fn starts(&self) -> Vec<Option<Point>> {
        let routes = &self.plans.last().unwrap().plan.routes;
        routes
            .iter()
            .map(|route| Some(route.pieces[0].start()))
            .collect()
    }

    fn ends(&self) -> Vec<[f64; 2]> {
        let routes = &self.plans.last().unwrap().plan.routes;
        routes
            .iter()
            .map(|it| it.pieces.last().unwrap().end().into())
            .collect()
    }

    #[track_caller]
    fn assert_status(&self, state: FleetState, words: &str) {
        let status = self.fleet.status();
        assert!(
            status.state == state && status.message.contains(words),
            "{status:#?}"
        );
    }
}

fn first_plan(search: Search) -> Result<MetricPlan, PlanError> {
    match run(&Job::Search(search), WORK_LIMIT) {
        JobResult::Searched(result) => result,
        other => panic!("{other:?}"),
    }
}

fn agent(robot: usize) -> Agent {
    Agent::new(name(robot), 0.25, Settings::default().mission.speed)
}
