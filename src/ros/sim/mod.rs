//! `sim_node`: a scenario's map, poses and goals, and robots that obey at uneven speeds.

mod robot;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use r2r::xg_cbs::msg::Command;
use tokio::sync::mpsc;

use self::robot::Robot;
use super::node::{self, Error, LATCHED, Node};
use super::parameters::{self, Declarations};
use super::{convert, planner, protocol};
use crate::basics::printable;
use crate::formats::{self, Scenario, Warnings};

const FRAME: &str = "map";
const STEP: Duration = Duration::from_millis(50);
/// Goals go out together, once the planner listens for all of them or this long for some.
const GOAL_PATIENCE: Duration = Duration::from_secs(5);

struct Settings {
    scenario: PathBuf,
    seed: u32,
    speed_up: f64,
}

impl parameters::Settings for Settings {
    fn declare(parameters: &mut Declarations) -> Self {
        let scenario = parameters
            .read_only()
            .text("scenario", "", "A metric scenario file");
        if scenario.is_empty() {
            parameters.refuse("scenario", "is required: --ros-args -p scenario:=FILE.yaml");
        }
        Self {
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
/// parameter file that suits the planner to that scenario instead.
pub fn main() -> ExitCode {
    match &std::env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [flag, file] if flag == "--planner-parameters" => print_planner_parameters(file.as_ref()),
        _ => node::run("sim", simulate),
    }
}

fn print_planner_parameters(file: &Path) -> ExitCode {
    match read(file, &mut Warnings::default()) {
        Ok(scenario) => {
            println!("{:#}", planner::parameter_file(&scenario.mission));
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {}", printable(error));
            ExitCode::from(2)
        }
    }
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
    Ok(scenario)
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
    let mut seeds = fastrand::Rng::with_seed(settings.seed.into());
    let mut robots = Vec::new();
    for (index, task) in scenario.mission.robots.iter().enumerate() {
        robots.push(Robot::new(&mut node, task, seeds.fork())?);
        let sender = sender.clone();
        let pass_on = move |command| drop(sender.send(Input::Command(index, command)));
        node.subscribe(&format!("{}/command", task.name), LATCHED, pass_on)?;
    }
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
                if robots.iter().any(Robot::can_tell_goal) {
                    let waited = now - *first_listener.get_or_insert(now);
                    let mut with_goals = robots.iter().filter(|robot| robot.has_goal_to_tell());
                    if waited > GOAL_PATIENCE || with_goals.all(Robot::can_tell_goal) {
                        robots.iter_mut().for_each(Robot::tell_goal);
                    }
                }
            }
        }
    }
}
