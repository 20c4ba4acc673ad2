//! The planner's parameters.

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use serde_json::json;

use super::display::Style;
use crate::fleet::{self, Agent, Approval, Reel, Release};
use crate::ros::frames::Frames;
use crate::ros::parameters::{self, Declarations};
use crate::ros::pose_input::PoseSource;
use crate::search::{LowLevel, Options, Solver};
use crate::world::{
    Blocking, CableRule, MAX_ROBOTS, MAX_TETHER_LENGTH, MAX_TETHERS, MIN_RADIUS, Mission,
};

pub const TIME_LIMITS: RangeInclusive<f64> = 0.001..=3600.0;
const RADII: RangeInclusive<f64> = MIN_RADIUS..=100.0;
const MARGINS: RangeInclusive<f64> = 0.0..=100.0;
const SPEEDS: RangeInclusive<f64> = 0.001..=100.0;
const TIMEOUTS: RangeInclusive<f64> = 0.01..=86_400.0;

pub struct Settings {
    pub fleet: fleet::Settings,
    pub robot_radius: f64,
    pub search: Options,
    pub blocking: Blocking,
    pub map_shows_robots: bool,
    pub navigate_actions: bool,
    pub pose_source: PoseSource,
    pub localization_timeout: Duration,
    pub base_frames: HashMap<String, String>,
    pub style: Style,
    pub record_dir: Option<PathBuf>,
    /// In bytes.
    pub record_limit: Option<u64>,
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
        let mission = declare_mission(p, Mission::default());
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
            pose_source,
            localization_timeout: Frames::declare_timeout(p),
            base_frames: declare_base_frames(p, &names),
            style: declare_style(p),
            record_dir: (!record_dir.is_empty()).then(|| record_dir.into()),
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

fn declare_names(p: &mut Declarations) -> Vec<String> {
    let names = p.texts("agents", "The robots' namespaces");
    match check_names(names.iter().map(String::as_str)) {
        Ok(()) => return names,
        Err(cause) => p.refuse("agents", cause),
    }
    Vec::new()
}

/// Whether these can be the namespaces of a fleet's robots.
pub fn check_names<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> Result<(), String> {
    const MAX_LENGTH: usize = 100;
    match names.len() {
        0 => {
            return Err("must list at least one robot, as in -p 'agents:=[robot0, robot1]'".into());
        }
        count if count > MAX_ROBOTS => {
            return Err(format!(
                "lists {count} robots, and the limit is {MAX_ROBOTS}"
            ));
        }
        _ => {}
    }
    let is_word = |word: &str| {
        word.starts_with(|first: char| !first.is_ascii_digit())
            && word
                .chars()
                .all(|it| it.is_ascii_alphanumeric() || it == '_')
    };
    let mut seen = HashSet::new();
    for name in names {
        let relative = name.strip_prefix('/').unwrap_or(name);
        if name.len() > MAX_LENGTH || !relative.split('/').all(is_word) {
            return Err(format!(
                "{name:?} is no ROS namespace: use up to {MAX_LENGTH} ASCII letters, digits and \
                 underscores, with no digit first"
            ));
        }
        if !seen.insert(relative) {
            return Err(format!("{name} is listed twice"));
        }
    }
    Ok(())
}

fn declare_agent(
    p: &mut Declarations,
    name: &str,
    robot_radius: f64,
    extends: bool,
    speed: f64,
) -> Agent {
    Agent {
        name: name.to_owned(),
        radius: p.real(
            &format!("{name}.radius"),
            robot_radius,
            RADII,
            "Metres, if not robot_radius",
        ),
        pinned: p.flag(
            &format!("{name}.pinned"),
            false,
            "It stays where it is, as an obstacle",
        ),
        extends: p.flag(
            &format!("{name}.extends"),
            extends,
            "Its own setting, if not extends",
        ),
        speed: p.real(
            &format!("{name}.speed"),
            speed,
            SPEEDS,
            "Metres a second, if not speed",
        ),
        priority: p.integer(
            &format!("{name}.priority"),
            0,
            -1000..=1000,
            "A higher one goes first",
        ),
        reel: declare_reel(p, name),
    }
}

fn declare_reel(p: &mut Declarations, name: &str) -> Option<Reel> {
    let [anchor_name, length_name] = ["anchor", "length"].map(|it| format!("{name}.tether_{it}"));
    let anchor = p.point(
        &anchor_name,
        "Where its cable is fixed, in the map's frame; empty for no tether",
    );
    let about = "Metres of cable that its reel holds; 0 for no tether";
    let length = p.real(&length_name, 0.0, 0.0..=MAX_TETHER_LENGTH, about);
    match (anchor, length > 0.0) {
        (Some(anchor), true) => {
            return Some(Reel {
                anchor: anchor.into(),
                length,
            });
        }
        (Some(_), false) => p.refuse(
            &length_name,
            format!("must be above 0, since {anchor_name} is set"),
        ),
        (None, true) => p.refuse(
            &anchor_name,
            format!("must be [x, y], since {length_name} is set"),
        ),
        (None, false) => {}
    }
    None
}

fn refuse_what_tethers_rule_out(p: &mut Declarations, fleet: &fleet::Settings, search: &Options) {
    let tethers = fleet.agents.iter().filter(|it| it.reel.is_some()).count();
    if tethers > MAX_TETHERS {
        p.refuse(
            "agents",
            format!("{tethers} robots have a tether, and the limit is {MAX_TETHERS}"),
        );
    }
    if tethers > 0 && fleet.release != Release::Together {
        p.refuse("release", "tethers need release: together. Cables are proved not to tangle only if every robot finishes a segment before any begins the next");
    }
    if tethers > 0 && search.solver != Solver::Auto {
        p.refuse(
            "solver",
            "tethers need solver: auto. The other solvers know nothing of cables",
        );
    }
}

fn declare_base_frames(p: &mut Declarations, names: &[String]) -> HashMap<String, String> {
    let usual = p.text(
        "base_frame",
        "base_link",
        "A robot's own frame, for pose_source tf",
    );
    let declare = |name: &String| {
        let parameter = format!("{name}.base_frame");
        let frame = p.text(&parameter, &usual, "Its own frame, if not base_frame");
        if frame.trim_matches('/').is_empty() {
            p.refuse(&parameter, "must name a frame");
        }
        (name.clone(), frame)
    };
    names.iter().map(declare).collect()
}

fn declare_mission(p: &mut Declarations, usual: Mission) -> Mission {
    let margin = p.real(
        "margin",
        usual.margin,
        MARGINS,
        "Metres that cover each robot's errors",
    );
    Mission {
        margin,
        wall_margin: p.real(
            "wall_margin",
            usual.wall_margin,
            MARGINS,
            "Metres to keep from walls, beyond the radius",
        ),
        passage_margin: p.real(
            "passage_margin",
            usual.passage_margin,
            MARGINS,
            "Metres to keep from walls along the way, if more than wall_margin",
        ),
        goal_tolerance: p.real(
            "goal_tolerance",
            usual.goal_tolerance,
            MARGINS,
            "Metres that a goal too near a wall may be moved",
        ),
        speed: p.real(
            "speed",
            usual.speed,
            SPEEDS,
            "Metres a second, for nominal times",
        ),
        cables: p.choice(
            "cables",
            usual.cables,
            &CableRule::ALL.map(|it| (it.name(), it)),
            "Whether robots keep away from others' cables, or may drive over them",
        ),
        ..usual
    }
}

fn declare_fleet(
    p: &mut Declarations,
    agents: Vec<Agent>,
    mission: Mission,
    source: PoseSource,
) -> fleet::Settings {
    let usual = fleet::Settings::default();
    let margin = mission.margin;
    let about = "Seconds without a report before a robot counts as silent";
    let silence = p.real(
        "silence_timeout",
        usual.silence_timeout.as_secs_f64(),
        TIMEOUTS,
        about,
    );
    let pose_timeout = p.real(
        "pose_timeout",
        silence,
        TIMEOUTS,
        "Seconds before a pose is stale",
    );
    let (release, approval) = declare_release(p, &usual);
    let max_speed = p.real(
        "max_speed",
        fleet::Settings::usual_max_speed(
            agents
                .iter()
                .map(|it| it.speed)
                .fold(mission.speed, f64::max),
        ),
        0.0..=1000.0,
        "The most metres a second that any robot moves, by hand too; with 0 a stray holds everyone",
    );
    fleet::Settings {
        agents,
        mission,
        stray_tolerance: p.real(
            "stray_tolerance",
            margin / 2.0,
            MARGINS,
            "Metres that a robot may be from its piece",
        ),
        max_speed,
        stopping_time: Duration::from_secs_f64(p.real(
            "stopping_time",
            usual.stopping_time.as_secs_f64(),
            0.0..=60.0,
            "Seconds from a HOLD being sent until its robot stands",
        )),
        silence_timeout: Duration::from_secs_f64(silence),
        pose_timeout: (source != PoseSource::AmclPose)
            .then(|| Duration::from_secs_f64(pose_timeout)),
        approval,
        release,
        stall_timeout: Duration::from_secs_f64(p.real(
            "stall_timeout",
            usual.stall_timeout.as_secs_f64(),
            TIMEOUTS,
            "Under flow: seconds without headway before others stop waiting for a robot",
        )),
        stay_at_goal: Duration::from_secs_f64(p.real(
            "stay_at_goal",
            usual.stay_at_goal.as_secs_f64(),
            0.0..=1e9,
            "Seconds for which a robot at its goal is not moved for another, unless it gets a new goal",
        )),
        auto_replan: p.flag(
            "auto_replan",
            usual.auto_replan,
            "Plan when goals change, or the map blocks the plan",
        ),
    }
}

fn declare_release(p: &mut Declarations, usual: &fleet::Settings) -> (Release, Approval) {
    let releases = [("together", Release::Together), ("flow", Release::Flow)];
    let about = "Whether robots go segment by segment, or each as soon as it is its turn";
    let release = p
        .read_only()
        .choice("release", usual.release, &releases, about);
    let approvals = [
        ("none", Approval::None),
        ("plan", Approval::Plan),
        ("segment", Approval::Segment),
    ];
    let about = "What a supervisor must approve before it is driven";
    let approval = p.choice("approval", usual.approval, &approvals, about);
    if (release, approval) == (Release::Flow, Approval::Segment) {
        p.refuse(
            "approval",
            "segment needs release: together. Under flow the fleet does not stop between segments, \
             so there is none to approve: use approval: plan",
        );
    }
    (release, approval)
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

/// The parameter file for a planner that is to run `mission`. JSON is YAML too.
pub fn parameter_file(mission: &Mission) -> serde_json::Value {
    let mut parameters = json!({
        "agents": mission.robots.iter().map(|robot| &robot.name).collect::<Vec<_>>(),
        "margin": mission.margin,
        "wall_margin": mission.wall_margin,
        "passage_margin": mission.passage_margin,
        "goal_tolerance": mission.goal_tolerance,
        "speed": mission.speed,
        "cables": mission.cables.name(),
    });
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
