//! A shift: each robot is sent on to another station once it has worked at the last.

use std::time::Duration;

use crate::search::Options;
use crate::world::routing::{TripAmongCables, route_among_cables};
use crate::world::{Map, Mission, Point, Task};

#[derive(Clone, Copy, Default)]
pub struct Work {
    /// Every second trip goes to one of so many stations, whoever else is going there.
    pub shared_stations: usize,
    /// How long a robot stays at each station.
    pub time: Duration,
}

pub struct Shift {
    work: Work,
    shared: Vec<Point>,
    /// When each robot that works began to.
    arrivals: Vec<Option<Duration>>,
    /// For each robot, the stations that it can use. A pinned robot has none.
    stations: Vec<Vec<Point>>,
    /// Where each robot is going, or stays.
    targets: Vec<Point>,
    separation: f64,
    random: fastrand::Rng,
}

impl Shift {
    /// The stations are the mission's starts and goals. The first goals are the shared ones. Each
    /// robot begins with its own goal.
    pub fn new(map: &Map, mission: &Mission, work: Work, random: fastrand::Rng) -> Self {
        let tasks = || mission.robots.iter();
        let ends = tasks()
            .flat_map(|task| [Some(task.start), task.goal])
            .flatten();
        let all: Vec<_> = ends.map(|pose| pose.position).collect();
        let stations = tasks().enumerate().map(|(robot, task)| {
            let clearance = mission.wall_clearance(task.radius);
            let has_room = |at: &Point| {
                !task.pinned
                    && map.clearance((*at).into(), clearance) >= clearance
                    && !mission.rules(task.radius).is_closed(*at)
            };
            let stations = all.iter().copied().filter(has_room);
            stations
                .filter(|&it| suits_the_cables(map, mission, robot, it))
                .collect()
        });
        let targets = tasks().map(|task| {
            task.goal
                .filter(|_| !task.pinned)
                .unwrap_or(task.start)
                .position
        });
        let widest = tasks().map(|task| task.radius).fold(0.0, f64::max);
        let goals = tasks()
            .filter(|it| !it.pinned)
            .filter_map(|it| Some(it.goal?.position));
        Self {
            work,
            shared: goals.take(work.shared_stations).collect(),
            arrivals: vec![None; mission.robots.len()],
            stations: stations.collect(),
            targets: targets.collect(),
            separation: mission.separation(widest, widest),
            random,
        }
    }

    pub fn is_shared(&self, station: Point) -> bool {
        self.shared.contains(&station)
    }

    pub fn target(&self, robot: usize) -> Point {
        self.targets[robot]
    }

    /// The robot's next goal, if it has done its work at the last and some station is open to it.
    pub fn send_on(&mut self, robot: usize, standing_at: Point, now: Duration) -> Option<Point> {
        let (target, arrival) = (self.targets[robot], &mut self.arrivals[robot]);
        if standing_at.distance(target) > self.separation / 2.0 {
            *arrival = None;
            return None;
        } else if now < *arrival.get_or_insert(now) + self.work.time {
            return None;
        }
        let is_free = |station: &&Point| {
            let mut taken = self.targets.iter().chain(&self.shared);
            taken.all(|it| it.distance(**station) >= self.separation)
        };
        let stations = self.stations[robot].iter();
        let mut open = Vec::from_iter(stations.clone().filter(|it| self.shared.contains(it)));
        if open.is_empty() || self.shared.contains(&target) {
            open = stations.filter(is_free).collect();
        }
        (self.targets[robot], self.arrivals[robot]) = (*self.random.choice(open)?, None);
        Some(self.targets[robot])
    }
}

/// Whether the robot's cable reaches the station, and that leaves every other robot its home.
fn suits_the_cables(map: &Map, mission: &Mission, robot: usize, station: Point) -> bool {
    let ours = &mission.robots[robot];
    let mut others = mission.robots.iter().filter(|it| it.name != ours.name);
    let is_at_a_home = others.any(|other| {
        let room = 2.0 * mission.separation(ours.radius, other.radius);
        (other.tether.as_ref()).is_some_and(|it| it.anchor.distance(station) < room)
    });
    let is_in_reach = || {
        let goal = Some(station.into());
        let robots = vec![Task {
            goal,
            ..ours.clone()
        }];
        let alone = TripAmongCables {
            mission: Mission {
                robots,
                ..mission.clone()
            },
            robot: 0,
            spared: Vec::new(),
        };
        route_among_cables(map, &alone, &Options::default()).is_ok()
    };
    !is_at_a_home && (ours.tether.is_none() || is_in_reach())
}
