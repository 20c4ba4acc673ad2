//! `sim_node`: a scenario's map, poses and goals, and robots that obey at uneven speeds.

mod benchmark;
mod shift;
mod sim_robot;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use r2r::xg_cbs::msg::Command;
use tokio::sync::mpsc;

use self::benchmark::Arguments;
use self::shift::{Shift, Work};
use self::sim_robot::SimRobot;
use super::node::{self, Error, LATCHED, Node};
use super::parameters::{self, Declarations};
use super::{convert, planner, protocol};
use crate::basics::printable;
use crate::formats::{self, Scenario, Warnings};
use crate::world::Task;
use crate::world::{Blocking, Map};

const FRAME: &str = "map";
const STEP: Duration = Duration::from_millis(50);
/// Goals go out together, once the planner listens for all of them or this long for some.
const GOAL_PATIENCE: Duration = Duration::from_secs(5);

struct Settings {
    scenario: PathBuf,
    seed: u32,
    speed_up: f64,
    works_shift: bool,
    work: Work,
    /// Infinite for robots that stop at once.
    acceleration: f64,
}

impl parameters::Settings for Settings {
    fn declare(parameters: &mut Declarations) -> Self {
        let scenario = parameters
            .read_only()
            .text("scenario", "", "A metric scenario file");
        if scenario.is_empty() {
            parameters.refuse("scenario", "is required: --ros-args -p scenario:=FILE.yaml");
        }
        let about = "Metres a second squared, for braking too; 0 for robots that stop at once";
        let acceleration = parameters
            .read_only()
            .real("acceleration", 0.0, 0.0..=1000.0, about);
        Self {
            works_shift: parameters.flag(
                "shift",
                false,
                "Each robot is sent on once it has reached its goal",
            ),
            work: Work {
                shared_stations: parameters.read_only().integer::<u32>(
                    "shared_stations",
                    0,
                    0..=1000,
                    "In a shift: every second trip goes to one of the first so many goals",
                ) as usize,
                time: Duration::from_secs_f64(parameters.read_only().real(
                    "work_time",
                    0.0,
                    0.0..=86_400.0,
                    "In a shift: seconds that a robot stays at each station",
                )),
            },
            acceleration: if acceleration > 0.0 {
                acceleration
            } else {
                f64::INFINITY
            },
            scenario: scenario.into(),
            seed: parameters.read_only().integer(
                "seed",
                0,
                0..=u32::MAX,
                "Seeds the robots' speeds",
            ),
            speed_up: parameters.real("speed_up", 1.0, 0.0..=1000.0, "Multiplies every speed"),
        }
    }
}

enum Input {
    Command(usize, Command),
    Settings(Settings),
}

/// Runs the node until it is told to stop. With `--planner-parameters SCENARIO`, prints the
/// parameter file that suits the planner to that scenario instead. With `--benchmark`, works a
/// shift in simulated time.
pub fn main() -> ExitCode {
    match &std::env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [flag, file] if flag == "--planner-parameters" => print_planner_parameters(file.as_ref()),
        all @ [flag, ..] if flag == "--benchmark" => print_benchmark(&Arguments::parse_from(all)),
        _ => node::run("sim", simulate),
    }
}

fn print_planner_parameters(file: &Path) -> ExitCode {
    print_from(file, |scenario| {
        format!("{:#}", planner::parameter_file(&scenario))
    })
}

fn print_benchmark(arguments: &Arguments) -> ExitCode {
    print_from(&arguments.scenario, |scenario| {
        benchmark::run(arguments, scenario).to_string()
    })
}

fn print_from(file: &Path, text: impl FnOnce(Scenario) -> String) -> ExitCode {
    let (error, code) = match read(file, &mut Warnings::default()) {
        Ok(scenario) => match writeln!(io::stdout(), "{}", text(scenario)) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => (Error::from(error), 1),
            _ => return ExitCode::SUCCESS,
        },
        Err(error) => (error, 2),
    };
    writeln!(io::stderr(), "error: {}", printable(error)).ok();
    ExitCode::from(code)
}

fn read(file: &Path, warnings: &mut Warnings) -> Result<Scenario, Error> {
    let scenario =
        formats::read_scenario(file, warnings).map_err(|it| Error::BadInput(it.to_string()))?;
    let names = scenario
        .mission
        .robots
        .iter()
        .map(|robot| robot.name.as_str());
    planner::check_names(names)
        .map_err(|cause| Error::BadInput(format!("{}: agents: {cause}", file.display())))?;
    let is_wound = |it: &&Task| {
        it.tether
            .as_ref()
            .is_some_and(|it| !(it.via.is_empty() && it.over.is_empty()))
    };
    if let Some(Task { name, .. }) = scenario.mission.robots.iter().find(is_wound) {
        return Err(Error::BadInput(format!(
            "{}: {name}: a simulated cable must start straight and uncrossed, so leave out `via` and `over`",
            file.display()
        )));
    }
    Ok(scenario)
}

fn send_on(shift: &mut Shift, robots: &mut [SimRobot], now: Duration) {
    for (index, robot) in robots.iter_mut().enumerate() {
        if let Some(goal) = robot
            .idle_at()
            .and_then(|position| shift.send_on(index, position, now))
        {
            robot.set_goal(goal);
        }
    }
}

/// RViz warns until a transform names its fixed frame. It lasts as long as the publisher.
#[cfg(feature = "tf2")]
fn announce_frame(
    node: &mut Node,
) -> Result<node::Publisher<r2r::tf2_msgs::msg::TFMessage>, Error> {
    let mut identity = r2r::geometry_msgs::msg::TransformStamped {
        header: node.clock().header(FRAME),
        child_frame_id: "sim_floor".into(),
        ..Default::default()
    };
    identity.transform.rotation.w = 1.0;
    let (publisher, transforms) = (node.publisher("/tf_static", LATCHED)?, vec![identity]);
    publisher.publish(&r2r::tf2_msgs::msg::TFMessage { transforms });
    Ok(publisher)
}

async fn simulate(mut node: Node) -> Result<(), Error> {
    let (sender, mut inputs) = mpsc::unbounded_channel();
    let changes = sender.clone();
    let mut settings =
        parameters::serve(&mut node, move |it| drop(changes.send(Input::Settings(it))))?;
    let mut warnings = Warnings::default();
    let scenario = read(&settings.scenario, &mut warnings)?;
    warnings
        .0
        .iter()
        .for_each(|warning| log::warn!("{warning}"));

    let clock = node.clock();
    node.publisher("map", LATCHED)?
        .publish(&convert::grid(clock.header(FRAME), &scenario.grid));
    let site = &scenario.mission.site;
    for (kind, mask) in [
        (
            planner::MaskKind::Keepout,
            site.keepout.as_ref().map(|it| it.grid()),
        ),
        (
            planner::MaskKind::Speed,
            site.speed_mask.as_ref().map(|it| &it.grid),
        ),
    ] {
        if let Some(mask) = mask {
            (node.publisher(kind.topic(), LATCHED)?)
                .publish(&convert::grid(clock.header(FRAME), mask));
        }
    }
    #[cfg(feature = "tf2")]
    let _transforms = announce_frame(&mut node)?;
    let mut seeds = fastrand::Rng::with_seed(settings.seed.into());
    let mut robots = Vec::new();
    for (index, task) in scenario.mission.robots.iter().enumerate() {
        robots.push(SimRobot::new(
            &mut node,
            task,
            settings.acceleration,
            seeds.fork(),
        )?);
        let sender = sender.clone();
        let pass_on = move |command| drop(sender.send(Input::Command(index, command)));
        node.subscribe(&format!("{}/command", task.name), LATCHED, pass_on)?;
    }
    let map = Map::new(&scenario.grid, Blocking::default());
    let mut shift = Shift::new(&map, &scenario.mission, settings.work, seeds);
    log::info!("simulating {} robots", robots.len());

    let mut spinner = node.spin()?;
    let mut steps = node::ticks(STEP);
    let mut first_listener = None;
    loop {
        tokio::select! {
            result = spinner.stopped() => return result,
            Some(input) = inputs.recv() => match input {
                Input::Command(index, command) => robots[index].obey(&protocol::read_command(&command)),
                Input::Settings(changed) => settings = changed,
            },
            now = steps.tick() => {
                robots.iter_mut().for_each(|robot| robot.step(settings.speed_up));
                if settings.works_shift {
                    SimRobot::open_goal_topics(&mut robots, &spinner).await?;
                    send_on(&mut shift, &mut robots, clock.elapsed());
                }
                if robots.iter().any(SimRobot::can_tell_goal) {
                    let waited = now - *first_listener.get_or_insert(now);
                    let mut with_goals = robots.iter().filter(|robot| robot.has_goal_to_tell());
                    if waited > GOAL_PATIENCE || with_goals.all(SimRobot::can_tell_goal) {
                        robots.iter_mut().for_each(SimRobot::tell_goal);
                    }
                }
            }
        }
    }
}
