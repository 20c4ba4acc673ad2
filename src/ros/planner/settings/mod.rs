//! The planner's parameters.

mod agents;
mod release;

use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use serde_json::json;

pub use self::agents::check_names;
use self::agents::{declare_agent, declare_base_frames, declare_names};
use self::release::{declare_fleet, declare_mission};
use super::display::Style;
use crate::fleet::{self, Release};
use crate::formats::{Scenario, read_site};
use crate::ros::frames::Frames;
use crate::ros::parameters::{self, Declarations};
use crate::ros::pose_input::PoseSource;
use crate::search::{LowLevel, Options, Solver};
use crate::world::{Blocking, MAX_TETHERS, MIN_RADIUS, Mission, Site};

pub const TIME_LIMITS: RangeInclusive<f64> = 0.001..=3600.0;
const RADII: RangeInclusive<f64> = MIN_RADIUS..=100.0;
const SPEEDS: RangeInclusive<f64> = 0.001..=100.0;

pub struct Settings {
    pub fleet: fleet::Settings,
    pub robot_radius: f64,
    pub search: Options,
    pub blocking: Blocking,
    pub map_shows_robots: bool,
    pub navigate_actions: bool,
    pub navigate_timeout: Option<Duration>,
    pub pose_source: PoseSource,
    pub localization_timeout: Duration,
    pub base_frames: HashMap<String, String>,
    pub style: Style,
    pub record_dir: Option<PathBuf>,
    /// In bytes.
    pub record_limit: Option<u64>,
    /// The parameters that have been set, in words.
    pub given: BTreeMap<String, String>,
}

impl parameters::Settings for Settings {
    fn declare(p: &mut Declarations) -> Self {
        let names = declare_names(p);
        let robot_radius = p.real(
            "robot_radius",
            0.25,
            RADII,
            "Metres: a disc that covers a robot",
        );
        let extends = p.flag(
            "extends",
            false,
            "Under flow: robots take a DRIVE while they drive",
        );
        let usual = Mission {
            site: declare_site(p),
            ..Mission::default()
        };
        let mission = declare_mission(p, usual);
        let agents = names
            .iter()
            .map(|name| declare_agent(p, name, robot_radius, extends, mission.speed))
            .collect();
        let pose_source = PoseSource::declare(p, PoseSource::Pose);
        let about = "A folder for the goals and an audit trail; empty for none";
        let record_dir = p.read_only().text("record_dir", "", about);
        let fleet = declare_fleet(p, agents, mission, pose_source);
        let search = declare_search(p);
        refuse_what_tethers_rule_out(p, &fleet, &search);
        Self {
            record_limit: declare_record_limit(p, fleet.release),
            fleet,
            robot_radius,
            search,
            blocking: declare_blocking(p),
            map_shows_robots: p.flag(
                "map_shows_robots",
                false,
                "The map is live, and shows the fleet's own robots as obstacles",
            ),
            navigate_actions: p.read_only().flag(
                "navigate_actions",
                false,
                "Serve Nav2's navigation actions for each robot",
            ),
            navigate_timeout: declare_navigate_timeout(p),
            pose_source,
            localization_timeout: Frames::declare_timeout(p),
            base_frames: declare_base_frames(p, &names),
            style: declare_style(p),
            record_dir: (!record_dir.is_empty()).then(|| record_dir.into()),
            given: p.given_in_words(),
        }
    }
}

impl Settings {
    /// Allowed, since exact robots may want it, but it voids the guarantee for real ones.
    pub fn warn_of_risks(&self) {
        let (stray_tolerance, margin) = (self.fleet.stray_tolerance, self.fleet.mission.margin);
        if stray_tolerance > margin {
            log::warn!(
                "stray_tolerance ({stray_tolerance}) exceeds margin ({margin}): robots could touch"
            );
        }
        if self.record_dir.is_none() && self.fleet.agents.iter().any(|it| it.reel.is_some()) {
            log::warn!(
                "there is no record_dir, so after a restart each cable is taken to run straight to its robot"
            );
        }
    }
}

fn refuse_what_tethers_rule_out(p: &mut Declarations, fleet: &fleet::Settings, search: &Options) {
    let tethers = fleet.agents.iter().filter(|it| it.reel.is_some()).count();
    if tethers > MAX_TETHERS {
        p.refuse(
            "agents",
            format!("{tethers} robots have a tether, and the limit is {MAX_TETHERS}"),
        );
    }
    if tethers > 0 && search.solver != Solver::Auto {
        p.refuse(
            "solver",
            "tethers need solver: auto. The other solvers know nothing of cables",
        );
    }
}

/// It has no masks.
fn declare_site(p: &mut Declarations) -> Arc<Site> {
    let about = "A file of zones, which is read each time that this is set; empty for none";
    let read = |file: &Path| read_site(file).map(|it| Site::default().with_zones(it));
    (p.file("site_file", about, |it| {
        read(it).map_err(|cause| cause.to_string())
    }))
    .unwrap_or_default()
}

fn declare_record_limit(p: &mut Declarations, release: Release) -> Option<u64> {
    let usual = match release {
        Release::Together => 0.0,
        Release::Flow => 500.0,
    };
    let about =
        "Megabytes that the record may take before its oldest is deleted; 0 keeps everything";
    let megabytes = p.read_only().real("record_limit", usual, 0.0..=1e9, about);
    (megabytes > 0.0).then_some((megabytes * 1e6) as u64)
}

fn declare_search(p: &mut Declarations) -> Options {
    let usual = Options::default();
    let solvers = Solver::ALL.map(|solver| (solver.name(), solver));
    let low_levels = LowLevel::ALL.map(|low_level| (low_level.name(), low_level));
    let max_segments = p.integer(
        "max_segments",
        0,
        0..=u32::MAX,
        "The most segments in a plan; 0 asks for the fewest",
    );
    let about =
        "Prefer plans within this many times the slowest robot's time alone; 0 for no limit";
    let max_stretch = p.real(
        "max_stretch",
        usual.max_stretch.unwrap_or(0.0),
        0.0..=1000.0,
        about,
    );
    let time_limit = p.real(
        "time_limit",
        usual.time_limit.as_secs_f64(),
        TIME_LIMITS,
        "Seconds for a search",
    );
    let options = Options {
        solver: p.choice("solver", usual.solver, &solvers, "Which search runs"),
        low_level: p.choice(
            "low_level",
            usual.low_level,
            &low_levels,
            "How xg-cbs plans for one robot",
        ),
        weight: p.real(
            "weight",
            usual.weight,
            0.0..=1.0,
            "How much wxg-astar values a segment against a step",
        ),
        max_segments: (max_segments > 0).then_some(max_segments as usize),
        max_stretch: (max_stretch > 0.0).then_some(max_stretch),
        time_limit: Duration::from_secs_f64(time_limit),
        ..usual
    };
    if let Err((name, cause)) = options.check() {
        p.refuse(name, cause);
    }
    options
}

fn declare_navigate_timeout(p: &mut Declarations) -> Option<Duration> {
    let about = "Seconds for which an action's goal may have no route; 0 for no limit";
    let seconds = p.real("navigate_timeout", 60.0, 0.0..=1e9, about);
    (seconds > 0.0).then(|| Duration::from_secs_f64(seconds))
}

fn declare_style(p: &mut Declarations) -> Style {
    let about = "Metres: the height of the names in RViz; 0 suits it to the map";
    let text_height = p.real("text_height", 0.0, 0.0..=100.0, about);
    Style {
        has_controls: p.flag("controls", true, "RViz's mouse may give goals and orders"),
        text_height: (text_height > 0.0).then_some(text_height),
    }
}

fn declare_blocking(p: &mut Declarations) -> Blocking {
    let usual = Blocking::default();
    let about = "The lowest occupancy that blocks. In a Nav2 costmap only 100 does";
    Blocking {
        occupied_threshold: p.integer(
            "occupied_threshold",
            usual.occupied_threshold,
            1..=100,
            about,
        ),
        unknown_is_free: p.flag(
            "unknown_is_free",
            usual.unknown_is_free,
            "Robots may drive over unknown cells",
        ),
    }
}

/// The parameter file for a planner that is to run a scenario. JSON is YAML too.
pub fn parameter_file(
    Scenario {
        mission, site_file, ..
    }: &Scenario,
) -> serde_json::Value {
    let mut parameters = json!({
        "agents": mission.robots.iter().map(|robot| &robot.name).collect::<Vec<_>>(),
        "margin": mission.margin,
        "wall_margin": mission.wall_margin,
        "passage_margin": mission.passage_margin,
        "goal_tolerance": mission.goal_tolerance,
        "speed": mission.speed,
        "cables": mission.cables.name(),
    });
    if let Some(file) = site_file {
        let file = std::path::absolute(file).unwrap_or_else(|_| file.clone());
        parameters["site_file"] = file.to_string_lossy().into();
    }
    for robot in &mission.robots {
        parameters[format!("{}.radius", robot.name)] = robot.radius.into();
        parameters[format!("{}.pinned", robot.name)] = robot.pinned.into();
        if let Some(tether) = &robot.tether {
            parameters[format!("{}.tether_anchor", robot.name)] =
                json!([tether.anchor.x, tether.anchor.y]);
            parameters[format!("{}.tether_length", robot.name)] = tether.length.into();
        }
    }
    json!({ "/**": { "ros__parameters": parameters } })
}
