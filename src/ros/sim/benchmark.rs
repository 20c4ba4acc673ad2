//! `sim_node --benchmark`: a shift in simulated time, against the planner's state machine and
//! searches. Nothing goes over DDS.

use std::cmp::Reverse;
use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant, SystemTime};

use clap::Parser;
use serde_json::json;

use super::shift::{Shift, Work};
use crate::basics::resident_memory::resident_megabytes;
use crate::fleet::{
    Agent, Effect, Event, Fleet, Job, JobResult, Recollection, Reel, Release, Settings,
    SimulatedRobot,
};
use crate::formats::Scenario;
use crate::search::Options;
use crate::world::routing::{Motion, Timing, Trip, route};
use crate::world::{Blocking, Leg, Map, Mission, Point, Tether};

const STEP: Duration = Duration::from_millis(50);
const POSE_EVERY: u32 = 2;
/// The robots confirm their first HOLD before the first goals come.
const WARM_UP: Duration = Duration::from_secs(1);

/// Works a shift in simulated time, and prints one line of JSON.
#[derive(Parser)]
#[command(name = "sim_node --benchmark")]
pub struct Arguments {
    /// A metric scenario. Its starts and goals are the stations
    pub scenario: PathBuf,
    /// Simulated seconds
    #[arg(long, default_value_t = 600, value_parser = clap::value_parser!(u32).range(1..))]
    seconds: u32,
    /// Release segment by segment, and not in flow
    #[arg(long)]
    together: bool,
    /// The robots take a DRIVE while they drive
    #[arg(long)]
    extends: bool,
    /// Every second trip goes to one of the first so many goals
    #[arg(long, default_value_t = 0)]
    shared_stations: usize,
    /// Seconds that a robot stays at each station
    #[arg(long, default_value_t = 0)]
    work_time: u16,
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

struct Benchmark {
    map: Arc<Map>,
    mission: Mission,
    fleet: Fleet,
    robots: Vec<Worker>,
    shift: Shift,
    now: Duration,
    /// Results, each with the simulated time by which it would have been ready. The soonest is last.
    results: Vec<(Duration, JobResult)>,
    search: Option<(mpsc::Receiver<JobResult>, Instant)>,
    figures: Figures,
}

struct Worker {
    body: SimulatedRobot,
    /// When it got its goal, until the planner has first tried to route it.
    asked_at: Option<Duration>,
    /// The seconds that its trip would take were it alone.
    trip_seconds: f64,
}

#[derive(Default)]
struct Figures {
    seconds_of_work: f64,
    goals: u64,
    drives: u64,
    closest: Option<f64>,
    routing_times: Vec<Duration>,
    /// Spent in the state machine, the searches and the validator.
    busy: Duration,
    /// At the end of each eighth of the shift.
    megabytes: Vec<u64>,
    invalid_plans: Vec<String>,
}

pub fn run(arguments: &Arguments, scenario: Scenario) -> serde_json::Value {
    let mut benchmark = Benchmark::new(arguments, scenario);
    let steps =
        (Duration::from_secs(arguments.seconds.into()) + WARM_UP).div_duration_f64(STEP) as u32;
    for step in 1..=steps {
        benchmark.step(step % POSE_EVERY == 0);
        if step % steps.div_ceil(8) == 0 || step == steps {
            benchmark
                .figures
                .megabytes
                .extend(resident_megabytes().map(|it| it as u64));
        }
    }
    benchmark.summary(arguments.seconds.into())
}

impl Benchmark {
    fn new(arguments: &Arguments, Scenario { grid, mission, .. }: Scenario) -> Self {
        let map = Arc::new(Map::new(&grid, Blocking::default()));
        let agents = mission
            .robots
            .iter()
            .enumerate()
            .map(|(index, task)| Agent {
                pinned: task.pinned,
                extends: arguments.extends,
                reel: (task.tether.as_ref())
                    .map(|&Tether { anchor, length, .. }| Reel { anchor, length }),
                ..Agent::new(index.to_string(), task.radius, mission.speed)
            });
        let work = Work {
            shared_stations: arguments.shared_stations,
            time: Duration::from_secs(arguments.work_time.into()),
        };
        let settings = Settings {
            stay_at_goal: 2 * work.time,
            agents: agents.collect(),
            mission: Mission {
                robots: Vec::new(),
                keep_out: Vec::new(),
                ..mission.clone()
            },
            stray_tolerance: mission.margin / 2.0,
            release: if arguments.together {
                Release::Together
            } else {
                Release::Flow
            },
            ..Settings::default()
        };
        // So each stop costs a second.
        let acceleration = mission.speed;
        let robots = mission.robots.iter().map(|task| Worker {
            body: SimulatedRobot::new(task.start, 1).with_acceleration(acceleration),
            asked_at: None,
            trip_seconds: 0.0,
        });
        let mut benchmark = Self {
            fleet: Fleet::new(settings, &Recollection::NoRecord, SystemTime::now()),
            robots: robots.collect(),
            shift: Shift::new(
                &map,
                &mission,
                work,
                fastrand::Rng::with_seed(arguments.seed),
            ),
            now: Duration::ZERO,
            results: Vec::new(),
            search: None,
            figures: Figures::default(),
            map,
            mission,
        };
        benchmark.feed(Event::Map(Ok(benchmark.map.clone())));
        benchmark
    }

    fn step(&mut self, sends_poses: bool) {
        self.now += STEP;
        for index in 0..self.robots.len() {
            let (robot, body) = (index.to_string(), &mut self.robots[index].body);
            body.advance(STEP, 1.0);
            let (pose, report, is_idle) = (
                body.pose,
                body.report(self.now),
                body.executor.piece().is_none(),
            );
            if sends_poses || report.is_some() {
                let (robot, age) = (robot.clone(), Duration::ZERO);
                self.feed(Event::Pose {
                    robot,
                    pose: Ok(pose),
                    age,
                });
            }
            if let Some(report) = report {
                self.feed(Event::Report { robot, report });
            }
            if self.now == WARM_UP {
                self.send(index, self.shift.target(index));
            } else if let Some(goal) = (self.now > WARM_UP && is_idle)
                .then(|| self.shift.send_on(index, pose.position, self.now))
                .flatten()
            {
                self.figures.seconds_of_work += self.robots[index].trip_seconds;
                self.figures.goals += 1;
                self.send(index, goal);
            }
        }
        self.await_search();
        self.feed(Event::Tick);
        self.fleet.status();
        self.deliver_results();
        self.measure_gaps();
    }

    /// Delivers those that are ready before the next step, each at its own time.
    fn deliver_results(&mut self) {
        let this_step = self.now;
        while let Some((at, result)) = self.results.pop_if(|it| it.0 < this_step + STEP) {
            self.now = at;
            self.feed(Event::Done(result));
        }
        self.now = this_step;
    }

    /// While the segment search runs, simulated time keeps to the clock.
    fn await_search(&mut self) {
        let result = self
            .search
            .as_ref()
            .and_then(|(result, _)| result.recv_timeout(STEP).ok());
        if let Some(result) = result {
            self.figures.busy += self
                .search
                .take()
                .map(|(.., began)| began.elapsed())
                .unwrap_or_default();
            self.feed(Event::Done(result));
        }
    }

    fn send(&mut self, index: usize, goal: Point) {
        self.robots[index].trip_seconds = self.seconds_alone(index, goal);
        // A wait in a queue is not the time that routing takes.
        let is_timed = self.now > WARM_UP && !self.shift.is_shared(goal);
        self.robots[index].asked_at = is_timed.then_some(self.now);
        let (robot, goal) = (index.to_string(), Ok(goal.into()));
        self.feed(Event::Goal { robot, goal });
    }

    fn seconds_alone(&self, index: usize, goal: Point) -> f64 {
        let trip = Trip {
            mission: Mission {
                robots: Vec::new(),
                ..self.mission.clone()
            },
            radius: self.mission.robots[index].radius,
            ends: Leg::new(self.robots[index].body.pose.position, goal),
            ready: Timing::standing(0.0),
            motion: Motion {
                speed: self.mission.speed,
                extends: false,
            },
            passages: Vec::new(),
            fleet_size: 1,
        };
        let steps = route(&self.map, &trip).unwrap_or_default();
        let metres: f64 = steps.iter().map(|step| step.leg.length()).sum();
        metres / self.mission.speed + f64::from(u8::from(metres > 0.0))
    }

    fn feed(&mut self, event: Event) {
        let began = Instant::now();
        for effect in self.fleet.handle(self.now, event) {
            self.carry_out(effect, began);
        }
        self.figures.busy += began.elapsed();
    }

    fn carry_out(&mut self, effect: Effect, began: Instant) {
        match effect {
            Effect::Command(order) => {
                let worker = order
                    .name()
                    .parse()
                    .ok()
                    .and_then(|index: usize| self.robots.get_mut(index));
                if let Some(Worker { body, .. }) = worker {
                    self.figures.drives += u64::from(body.executor.piece().is_none());
                    body.obey(order.command());
                }
            }
            Effect::Run(job @ Job::Search(_)) => {
                let (sender, result) = mpsc::channel();
                self.search = Some((result, Instant::now()));
                std::thread::spawn(move || sender.send(job.run(&Options::default())).ok());
            }
            Effect::Run(job) => {
                let result = job.run(&Options::default());
                let ready_at = self.now + began.elapsed();
                let goal = match job {
                    Job::Route(_, trip) => Some(trip.ends.to),
                    Job::RouteAmongCables(_, it) => {
                        it.mission.robots[it.robot].goal.map(|it| it.position)
                    }
                    _ => None,
                };
                goal.into_iter()
                    .for_each(|it| self.time_routing(it, ready_at));
                self.results.push((ready_at, result));
                self.results.sort_by_key(|it| Reverse(it.0));
            }
            Effect::PublishRemainder(remainder) => self
                .figures
                .invalid_plans
                .extend(remainder.validate().err()),
            _ => {}
        }
    }

    fn time_routing(&mut self, goal: Point, ready_at: Duration) {
        let index = (0..self.robots.len()).find(|&it| self.shift.target(it) == goal);
        let asked_at = index.and_then(|it| self.robots[it].asked_at.take());
        (self.figures.routing_times).extend(asked_at.map(|it| ready_at - it));
    }

    fn measure_gaps(&mut self) {
        let at = |index: usize| self.robots[index].body.pose.position;
        let pairs = (0..self.robots.len()).flat_map(|one| (0..one).map(move |other| (one, other)));
        let gaps = pairs.map(|(one, other)| at(one).distance(at(other)));
        self.figures.closest = gaps.chain(self.figures.closest).reduce(f64::min);
    }

    fn summary(mut self, seconds: f64) -> serde_json::Value {
        let begun = |index: usize| {
            let left = self.seconds_alone(index, self.shift.target(index));
            (self.robots[index].trip_seconds - left).max(0.0)
        };
        let work = self.figures.seconds_of_work + (0..self.robots.len()).map(begun).sum::<f64>();
        let Figures {
            goals,
            drives,
            routing_times,
            ..
        } = &mut self.figures;
        routing_times.sort();
        let round = |value: f64| (value * 1000.0).round() / 1000.0;
        let milliseconds = |share: f64| {
            let time = routing_times.get((routing_times.len() as f64 * share) as usize);
            time.map(|it| round(it.as_secs_f64() * 1000.0))
        };
        json!({
            "efficiency": round(work / (self.robots.len() as f64 * seconds)),
            "goals": goals,
            "stops_per_trip": round(*drives as f64 / (*goals as f64 + self.robots.len() as f64)),
            "routing_ms": { "median": milliseconds(0.5), "p95": milliseconds(0.95) },
            "closest": self.figures.closest.map(round),
            "cores": round(self.figures.busy.as_secs_f64() / seconds),
            "megabytes": self.figures.megabytes,
            "invalid_plans": self.figures.invalid_plans,
        })
    }
}
