//! What a fleet is asked to do on a map.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::errors::PlanError;
use super::geometry::{Point, Polyline, Pose};
use super::site::{Site, SiteRules};

/// The most robots that a mission may have.
pub const MAX_ROBOTS: usize = 10_000;
/// The most robots with a tether. The search keeps a bit for each.
pub const MAX_TETHERS: usize = 128;
/// The longest tether, in metres.
pub const MAX_TETHER_LENGTH: f64 = 10_000.0;
/// The largest radius, margin or tolerance, in metres.
const MAX_LENGTH: f64 = 100.0;
/// In metres a second. A plan at a speed that is nearer to 0 could last for ever.
const MIN_SPEED: f64 = 1e-6;
/// In metres.
pub const MIN_RADIUS: f64 = 0.005;

/// One round robot: where it is, and where it should go.
#[derive(Clone, Debug, PartialEq)]
pub struct Task {
    pub name: String,
    pub radius: f64,
    pub start: Pose,
    /// Without one the robot ends where it began, and may step aside meanwhile.
    pub goal: Option<Pose>,
    /// A pinned robot is only an obstacle: it never moves, whatever its goal.
    pub pinned: bool,
    pub tether: Option<Tether>,
}

/// A cable that a reel keeps taut between a fixed anchor and a robot's centre, and how it lies.
#[derive(Clone, Debug, PartialEq)]
pub struct Tether {
    pub anchor: Point,
    /// The metres that the reel holds.
    pub length: f64,
    /// Points that the cable passes between the anchor and the robot. It is pulled taut from there.
    pub via: Vec<Point>,
    /// The robots whose cables this one lies over.
    pub over: Vec<String>,
}

impl Tether {
    /// From the anchor, by way of `via`, to `end`.
    pub fn line_to(&self, end: Point) -> Polyline {
        Polyline::through(self.anchor, self.via.iter().copied().chain([end]))
    }
}

/// What a robot may do at another's cable while that lies still.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CableRule {
    /// It keeps away, so no cable ever touches a robot or crosses another. For hoses, and cables
    /// above the floor.
    #[default]
    Apart,
    /// It may drive over, and its own cable then lies on top. For flat cables.
    Layered,
}

impl CableRule {
    pub(crate) const ALL: [Self; 2] = [Self::Apart, Self::Layered];

    /// The name in scenarios and parameters.
    pub fn name(self) -> &'static str {
        match self {
            Self::Apart => "apart",
            Self::Layered => "layered",
        }
    }
}

impl Task {
    /// Whether the robot has nowhere to go.
    pub fn is_idle(&self) -> bool {
        let is_at = |goal: Pose| goal.position == self.start.position;
        self.pinned || self.goal.is_none_or(is_at)
    }
}

/// Ground on any part of which a robot of this radius may be, such as a silent robot's piece.
#[derive(Clone, Debug, PartialEq)]
pub struct KeepOut {
    /// The robot that may be there. It may also be among the mission's robots only if it is pinned.
    pub name: String,
    pub radius: f64,
    pub ground: Polyline,
}

/// Robots, their tasks, and the room that they need. Lengths are metres in the map frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Mission {
    pub robots: Vec<Task>,
    pub keep_out: Vec<KeepOut>,
    /// Allows for each robot's errors of position. Two robots stay their radii and twice this apart.
    pub margin: f64,
    /// What a robot keeps from walls beyond its radius.
    pub wall_margin: f64,
    /// The margin from walls along the way, if it exceeds `wall_margin`. Starts and goals need only
    /// `wall_margin`.
    pub passage_margin: f64,
    /// How far a goal that is too near a wall may be moved.
    pub goal_tolerance: f64,
    /// Metres a second, for nominal times.
    pub speed: f64,
    pub cables: CableRule,
    pub site: Arc<Site>,
    /// Whether a robot may move by itself inside an exclusive zone. Others then keep both margins from it.
    pub allows_docking: bool,
}

impl Default for Mission {
    fn default() -> Self {
        Self {
            robots: Vec::new(),
            keep_out: Vec::new(),
            margin: 0.05,
            wall_margin: 0.0,
            passage_margin: 0.0,
            goal_tolerance: 0.0,
            speed: 0.5,
            cables: CableRule::default(),
            site: Arc::default(),
            allows_docking: false,
        }
    }
}

impl Mission {
    /// How far apart the centres of two robots with these radii must stay.
    pub fn separation(&self, radius: f64, other_radius: f64) -> f64 {
        radius + other_radius + 2.0 * self.margin
    }

    /// How far from walls the centre of a robot with this radius must stay.
    pub fn wall_clearance(&self, radius: f64) -> f64 {
        radius + self.wall_margin
    }

    /// How far from other robots' cables and anchors the centre of a robot with this radius must stay.
    pub fn cable_clearance(&self, radius: f64) -> f64 {
        radius + 2.0 * self.margin
    }

    /// The site's rules for a robot with this radius.
    pub fn rules(&self, radius: f64) -> SiteRules<'_> {
        SiteRules {
            site: &self.site,
            radius,
            exclusive_reach: radius + 2.0 * self.margin * f64::from(self.allows_docking),
            speed: self.speed,
            taken: Vec::new(),
        }
    }

    pub fn has_tethers(&self) -> bool {
        self.robots.iter().any(|robot| robot.tether.is_some())
    }

    /// How far from walls a robot's centre must stay along the way. Only the straight legs from its
    /// start and to its goal may have less.
    pub fn passage_clearance(&self, radius: f64) -> f64 {
        radius + self.wall_margin.max(self.passage_margin)
    }

    /// Checks the settings, names and radii. Starts and goals need a map, and are checked later.
    pub fn check_settings(&self) -> Result<(), PlanError> {
        let refuse = |cause| Err(PlanError::BadMission(cause));
        let count = self.robots.len();
        if !(1..=MAX_ROBOTS).contains(&count) {
            return refuse(format!(
                "there must be 1 to {MAX_ROBOTS} robots, not {count}"
            ));
        }
        if !(self.speed.is_finite() && self.speed >= MIN_SPEED) {
            let speed = self.speed;
            return refuse(format!(
                "speed must be above 0, and at least {MIN_SPEED} m/s, not {speed}"
            ));
        }
        for (field, metres) in [
            ("margin", self.margin),
            ("wall_margin", self.wall_margin),
            ("passage_margin", self.passage_margin),
            ("goal_tolerance", self.goal_tolerance),
        ] {
            if !(0.0..=MAX_LENGTH).contains(&metres) {
                return refuse(format!(
                    "{field} must be from 0 to {MAX_LENGTH} m, not {metres}"
                ));
            }
        }
        let robots = self.robots.iter().map(|it| (&it.name, it.radius));
        for (name, radius) in robots.chain(self.keep_out.iter().map(|it| (&it.name, it.radius))) {
            if !(MIN_RADIUS..=MAX_LENGTH).contains(&radius) {
                return refuse(format!(
                    "{name}: radius must be from {MIN_RADIUS} to {MAX_LENGTH} m, not {radius}"
                ));
            }
        }
        self.check_tethers().map_err(PlanError::BadMission)?;
        let mut names = FxHashSet::default();
        match self.robots.iter().find(|robot| !names.insert(&robot.name)) {
            Some(robot) => refuse(format!("{}: two robots have this name", robot.name)),
            None => Ok(()),
        }
    }

    fn check_tethers(&self) -> Result<(), String> {
        let tethers = || {
            self.robots
                .iter()
                .filter_map(|it| Some((&it.name, it.tether.as_ref()?)))
        };
        let count = tethers().count();
        if count > MAX_TETHERS {
            return Err(format!(
                "at most {MAX_TETHERS} robots may have a tether, not {count}"
            ));
        }
        tethers().try_for_each(|(name, Tether { anchor, length, via, .. })| {
            if !(*length > 0.0 && *length <= MAX_TETHER_LENGTH) {
                return Err(format!("{name}: its tether's length must be above 0 and at most {MAX_TETHER_LENGTH} m, not {length}"));
            }
            match via.iter().chain([anchor]).all(|point| point.is_in_range()) {
                true => Ok(()),
                false => Err(format!("{name}: its tether's anchor or `via` is not finite, or is further out than any map")),
            }
        })
    }
}
