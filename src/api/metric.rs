//! A problem on a real map, made in code. Lengths are metres, and points are in the map frame.

use std::path::Path;
use std::sync::Arc;

use super::{CableRule, Error, Problem, Tether, Zone};
use crate::basics::printable;
use crate::formats::{self, Instance, Scenario, Warnings, ZoneEntry};
use crate::world::{
    self, KeepoutMask, MapInfo, Mission, OccupancyGrid, Pose, Site, SpeedMask, SpeedScale,
};

/// An occupancy grid. Cells of 65 and above, and unknown ones, block a robot.
#[derive(Clone, Debug)]
pub struct Map {
    grid: OccupancyGrid,
    warnings: Warnings,
}

impl Map {
    /// Reads a map_server YAML and its image.
    pub fn from_file(file: impl AsRef<Path>) -> Result<Self, Error> {
        let mut warnings = Warnings::default();
        let grid = formats::read_map(file.as_ref(), &mut warnings).map_err(Error::of_file)?;
        Ok(Self { grid, warnings })
    }

    /// Takes the fields of a ROS `OccupancyGrid`: `origin` is the `[x, y, yaw]` of the first cell's
    /// outer corner, and `cells` run row by row, each from 0 to 100, or -1 for unknown.
    pub fn new(
        width: usize,
        height: usize,
        resolution: f64,
        origin: [f64; 3],
        cells: Vec<i8>,
    ) -> Result<Self, Error> {
        let [x, y, yaw] = origin;
        let grid = MapInfo::new(width, height, resolution, Pose::new(x, y, Some(yaw)))
            .and_then(|info| OccupancyGrid::new(info, cells))
            .map_err(|error| Error::BadInput(printable(error)))?;
        Ok(Self {
            grid,
            warnings: Warnings::default(),
        })
    }

    /// What looked wrong in the files, but did not stop them from being read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings.0
    }
}

/// A round robot on a [`Map`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Robot(world::Task);

impl Robot {
    /// A robot that ends where it began, and may step aside meanwhile.
    pub fn new(name: impl Into<String>, radius: f64, [x, y]: [f64; 2]) -> Self {
        Self(world::Task {
            name: name.into(),
            radius,
            start: Pose::new(x, y, None),
            goal: None,
            pinned: false,
            tether: None,
        })
    }

    /// Sends it to a goal.
    pub fn goal(mut self, [x, y]: [f64; 2]) -> Self {
        self.0.goal = Some(Pose::new(x, y, None));
        self
    }

    /// Gives it a cable.
    pub fn tether(mut self, tether: Tether) -> Self {
        self.0.tether = Some(tether.into_world());
        self
    }

    /// Makes it an obstacle that never moves.
    pub fn pinned(mut self) -> Self {
        self.0.pinned = true;
        self
    }
}

/// Collects the robots, margins and rules of a metric problem. [`Problem::metric`] starts one.
#[derive(Clone, Debug)]
#[must_use]
pub struct MetricBuilder {
    grid: OccupancyGrid,
    mission: Mission,
    zones: Vec<ZoneEntry>,
    keepout: Option<OccupancyGrid>,
    speed_mask: Option<OccupancyGrid>,
}

impl Problem {
    /// Starts a problem on a real map.
    pub fn metric(map: Map) -> MetricBuilder {
        MetricBuilder {
            grid: map.grid,
            mission: Mission::default(),
            zones: Vec::new(),
            keepout: None,
            speed_mask: None,
        }
    }
}

impl MetricBuilder {
    /// Adds a robot.
    pub fn robot(mut self, robot: Robot) -> Self {
        self.mission.robots.push(robot.0);
        self
    }

    /// Each robot's errors: two robots keep both radii and twice this apart. The default is 0.05.
    pub fn margin(mut self, metres: f64) -> Self {
        self.mission.margin = metres;
        self
    }

    /// What a robot keeps from walls beyond its radius. The default is 0.
    pub fn wall_margin(mut self, metres: f64) -> Self {
        self.mission.wall_margin = metres;
        self
    }

    /// What it keeps from walls along the way, if that is more than the wall margin. A start or a
    /// goal may have less. The default is 0.
    pub fn passage_margin(mut self, metres: f64) -> Self {
        self.mission.passage_margin = metres;
        self
    }

    /// How far a goal that is too near a wall may be moved. The default is 0.
    pub fn goal_tolerance(mut self, metres: f64) -> Self {
        self.mission.goal_tolerance = metres;
        self
    }

    /// The speed behind the plan's nominal times. The default is 0.5.
    pub fn speed(mut self, metres_a_second: f64) -> Self {
        self.mission.speed = metres_a_second;
        self
    }

    /// Whether robots may drive over each other's cables. The default is [`CableRule::Apart`].
    pub fn cables(mut self, rule: CableRule) -> Self {
        self.mission.cables = rule;
        self
    }

    /// Adds a zone.
    pub fn zone(mut self, zone: Zone) -> Self {
        self.zones.push(zone.0);
        self
    }

    /// Nav2's keep-out mask: a cell of 100 is closed, and one from 1 to 99 is avoided if that costs
    /// little. Its yaw is ignored.
    pub fn keepout(mut self, mask: Map) -> Self {
        self.keepout = Some(mask.grid);
        self
    }

    /// Nav2's speed mask: a cell from 1 to 99 takes so many per cent off the speed. Its yaw is
    /// ignored.
    pub fn speed_mask(mut self, mask: Map) -> Self {
        self.speed_mask = Some(mask.grid);
        self
    }

    /// Checks the names, radii, margins and zones. Starts and goals are checked when it is planned.
    pub fn build(self) -> Result<Problem, Error> {
        let (grid, mut mission) = (self.grid, self.mission);
        mission.check_settings().map_err(Error::of_mission)?;
        let zones = formats::checked_zones(self.zones).map_err(Error::BadInput)?;
        let placed = |mask: Option<OccupancyGrid>| {
            let mask = mask.map(formats::without_yaw).transpose();
            mask.map_err(|error| Error::BadInput(printable(error)))
        };
        let (mut site, scale) = (Site::default().with_zones(zones), SpeedScale::default());
        site.keepout = placed(self.keepout)?.map(|grid| Arc::new(KeepoutMask::new(grid)));
        site.speed_mask = placed(self.speed_mask)?.map(|grid| Arc::new(SpeedMask { grid, scale }));
        mission.site = Arc::new(site);
        Ok(Problem::new(Instance::Metric(Scenario {
            grid,
            mission,
            site_file: None,
        })))
    }
}
