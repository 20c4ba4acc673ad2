//! A shift: each robot is sent on to another station as soon as it reaches the last.

use crate::world::{Map, Mission, Point};

pub struct Shift {
    /// For each robot, the stations that have room for it. A pinned robot has none.
    stations: Vec<Vec<Point>>,
    /// Where each robot is going, or stays.
    targets: Vec<Point>,
    separation: f64,
    random: fastrand::Rng,
}

impl Shift {
    /// The stations are the mission's starts and goals. Each robot begins with its own goal.
    pub fn new(map: &Map, mission: &Mission, random: fastrand::Rng) -> Self {
        let tasks = || mission.robots.iter();
        let ends = tasks()
            .flat_map(|task| [Some(task.start), task.goal])
            .flatten();
        let all: Vec<_> = ends.map(|pose| pose.position).collect();
        let stations = tasks().map(|task| {
            let clearance = mission.wall_clearance(task.radius);
            let has_room =
                |at: &Point| !task.pinned && map.clearance((*at).into(), clearance) >= clearance;
            all.iter().copied().filter(has_room).collect()
        });
        let targets = tasks().map(|task| {
            task.goal
                .filter(|_| !task.pinned)
                .unwrap_or(task.start)
                .position
        });
        let widest = tasks().map(|task| task.radius).fold(0.0, f64::max);
        Self {
            stations: stations.collect(),
            targets: targets.collect(),
            separation: mission.separation(widest, widest),
            random,
        }
    }

    pub fn target(&self, robot: usize) -> Point {
        self.targets[robot]
    }

    /// The robot's next goal, if it stands at its last and some station is nobody's.
    pub fn send_on(&mut self, robot: usize, standing_at: Point) -> Option<Point> {
        if standing_at.distance(self.targets[robot]) > self.separation / 2.0 {
            return None;
        }
        let is_free = |station: &&Point| {
            self.targets
                .iter()
                .all(|it| it.distance(**station) >= self.separation)
        };
        let free: Vec<_> = self.stations[robot].iter().filter(is_free).collect();
        self.targets[robot] = *self.random.choice(free)?;
        Some(self.targets[robot])
    }
}
