//! The dispatcher's work for tethered robots: it feeds the tracker, sets aside a robot whose cable is
//! in doubt, and checks the rules for cables before each release.

use std::sync::Arc;

use super::Dispatcher;
use crate::fleet::cables::{CableTracker, Sighting};
use crate::fleet::dispatch::incident::Incident;
use crate::fleet::events::RememberedCable;
use crate::fleet::protocol::Time;
use crate::fleet::robot::Source;
use crate::fleet::traffic::{Claim, Refusal, RobotId};
use crate::world::{KeepOut, Map, Mission, Point, Polyline, Task, homes, validate_cables};

/// A robot that is driven by hand is taken to go up to twice the planned speed, and at least this
/// many metres a second.
const LEAST_TOP_SPEED: f64 = 1.0;

impl Dispatcher {
    pub fn cables(&self) -> &CableTracker {
        &self.cables
    }

    pub fn lay_cables_on(&mut self, map: Arc<Map>) {
        let is_first = self.cables.map().is_none();
        for name in self.cables.set_map(map).into_iter().filter(|_| !is_first) {
            let cause = "its cable lies otherwise on the new map".into();
            self.incidents.extend(
                self.robots
                    .find(&name)
                    .map(|id| (id, Incident::CableChanged { cause })),
            );
        }
        self.catch_up_on_cables();
    }

    pub fn recall_cable(&mut self, id: RobotId, cable: &RememberedCable) {
        self.cables.recall(self.robots[id].name(), cable);
        self.note_doubt(id);
    }

    /// An operator says how a robot's cable lies. The error names the robot.
    pub fn state_cable(
        &mut self,
        id: RobotId,
        via: Vec<Point>,
        over: Vec<String>,
    ) -> Result<(), String> {
        let (robot, name) = (&self.robots[id], self.robots[id].name());
        let is_driven = self
            .reservations
            .ground(id)
            .is_some_and(|it| !it.is_point())
            && robot.state().trouble().is_none();
        if is_driven {
            return Err(format!("{name}: it may be driving: call pause first"));
        }
        let position = self
            .position(id)
            .ok_or_else(|| format!("{name}: no pose yet"))?;
        self.cables.state(name, position, via, over, self.now)?;
        self.robots[id].cable_doubt = None;
        self.incidents.push_back((
            id,
            Incident::CableChanged {
                cause: "its cable was stated anew".into(),
            },
        ));
        Ok(())
    }

    /// Gives the mission's robots their tethers as they will lie at its starts, and adds the cables
    /// of all other robots as obstacles.
    pub fn add_cables_to(&self, mission: &mut Mission) {
        if self.cables.is_empty() {
            return;
        }
        for (id, robot) in self.robots.all().filter(|it| it.1.agent().reel.is_some()) {
            let Some(position) = self.position(id) else {
                continue;
            };
            mission
                .keep_out
                .extend(self.cables.doubtful_ground(robot.name(), position));
            if mission.robots.iter().all(|it| it.name != robot.name()) {
                mission.robots.push(self.task(id, position, true));
            }
        }
        let cables = self.cables.foresee(
            mission
                .robots
                .iter()
                .map(|it| (it.name.as_str(), it.start.position)),
        );
        for task in &mut mission.robots {
            task.tether = cables.tether(&task.name);
        }
    }

    /// Each tethered member that is not pinned, with the spot where its cable is wound in.
    pub fn homes(&self) -> Result<Vec<(RobotId, Point)>, String> {
        let map = self.cables.map().ok_or("there is no map yet")?;
        let members: Vec<_> = self.robots.members().collect();
        let mut mission = self.settings.empty_mission();
        for &(id, robot) in &members {
            let start = self
                .start(id)
                .map_err(|cause| format!("{}: {cause}", robot.name()))?;
            let goal = robot.goal.newest().filter(|_| !robot.goal.is_refused());
            mission.robots.push(Task {
                goal,
                ..self.task(id, start.position, robot.agent().pinned)
            });
        }
        self.add_cables_to(&mut mission);
        for (task, (_, robot)) in mission.robots.iter_mut().zip(&members) {
            // A cable in doubt is not taken to be wound in, wherever its robot stands.
            let unknown = robot
                .agent()
                .reel
                .map(|reel| reel.tether(vec![reel.anchor], Vec::new()));
            task.tether = task.tether.take().or(unknown);
        }
        let tethered = members.iter().zip(homes(map, &mission));
        let tethered = tethered
            .filter(|((_, robot), _)| robot.agent().reel.is_some() && !robot.agent().pinned);
        let found = tethered.map(|(&(id, robot), home)| {
            Ok((
                id,
                home.ok_or_else(|| {
                    format!(
                        "{}: there is no room for it beside its anchor",
                        robot.name()
                    )
                })?,
            ))
        });
        Some(found.collect::<Result<Vec<_>, String>>()?)
            .filter(|homes| !homes.is_empty())
            .ok_or_else(|| "no robot that may move has a tether".into())
    }

    /// A path, with the ground that the robot's cable would sweep on it.
    pub(super) fn claim(&self, robot: RobotId, path: Polyline) -> Claim {
        let map = self.cables.map().filter(|_| !path.is_point());
        let sweep = map.and_then(|map| {
            self.cables
                .cables()
                .sweep(map, self.robots[robot].name(), &path)
        });
        Claim {
            robot,
            path,
            swept: sweep.map(|it| it.swept).unwrap_or_default(),
        }
    }

    /// Has the validator check these pieces against the cables as they lie now.
    pub(super) fn check_cables(&self, claims: &[Claim]) -> Result<(), Refusal> {
        let Some(map) = self
            .cables
            .map()
            .filter(|_| !self.cables.is_empty() && !claims.is_empty())
        else {
            return Ok(());
        };
        let (mut mission, mut pieces) = (self.settings.empty_mission(), Vec::new());
        for (id, robot) in self.robots.all() {
            let (name, ground) = (
                robot.name(),
                self.reservations
                    .ground(id)
                    .filter(|_| !self.cables.awaits(robot.name())),
            );
            let ground = ground.ok_or(Refusal::Unlocated(id))?;
            let position = self
                .cables
                .cables()
                .cable(name)
                .map_or(ground.start(), |it| it.end());
            let claim = claims.iter().find(|it| it.robot == id);
            if claim.is_none() && !ground.is_point() {
                mission.keep_out.push(KeepOut {
                    name: name.to_owned(),
                    radius: robot.agent().radius,
                    ground: ground.clone(),
                });
            }
            pieces.push(claim.map_or(position.into(), |it| it.path.clone()));
            mission.robots.push(Task {
                tether: self.cables.cables().tether(name),
                ..self.task(id, position, claim.is_none())
            });
        }
        validate_cables(map, &mission, &pieces.iter().collect::<Vec<_>>())
            .map_err(|fault| Refusal::Cables(fault.to_string()))
    }

    fn task(&self, id: RobotId, position: Point, pinned: bool) -> Task {
        let agent = self.robots[id].agent();
        Task {
            name: agent.name.clone(),
            radius: agent.radius,
            start: position.into(),
            goal: None,
            pinned,
            tether: None,
        }
    }

    /// Follows a robot's cable to a pose, if that comes from its leading source and does not lag.
    pub(super) fn follow_cable(
        &mut self,
        id: RobotId,
        source: Source,
        position: Point,
        measured_at: Time,
    ) {
        let (robot, tolerance) = (&self.robots[id], self.settings.stray_tolerance);
        let is_off_ground = || {
            self.reservations
                .ground(id)
                .is_some_and(|it| it.distance_to(position) > tolerance)
        };
        if robot.agent().reel.is_none()
            || source != robot.leading_source(self.now, &self.settings)
            || is_off_ground()
                && robot
                    .localisation
                    .lags(source, position, measured_at, tolerance)
        {
            return;
        }
        let top_speed = match (source, self.settings.pose_timeout) {
            (Source::Topic, None) => 0.0,
            _ => LEAST_TOP_SPEED.max(2.0 * self.settings.speed),
        };
        self.has_cable_news |= self.cables.see(
            robot.name(),
            Sighting {
                position,
                measured_at,
                top_speed,
            },
        );
        self.note_doubt(id);
    }

    /// Whether a cable has changed since the last call in a way that a restart could not work out.
    pub fn take_cable_news(&mut self) -> bool {
        std::mem::take(&mut self.has_cable_news)
    }

    /// Shows the tracker each pose that came before it could use one.
    pub(super) fn catch_up_on_cables(&mut self) {
        for id in self.robots.ids() {
            let robot = &self.robots[id];
            let seen = robot
                .localisation
                .newest()
                .last()
                .filter(|_| self.cables.awaits(robot.name()));
            if let Some(pose) = seen {
                let position = self.position(id).unwrap_or(pose.position);
                self.cables.see(
                    robot.name(),
                    Sighting {
                        position,
                        measured_at: self.now,
                        top_speed: 0.0,
                    },
                );
                if self.reservations.ground(id).is_some_and(Polyline::is_point) {
                    self.cables.stand(robot.name(), position);
                }
            }
            self.note_doubt(id);
        }
    }

    /// A robot whose cable is in doubt stays put.
    pub(super) fn note_doubt(&mut self, id: RobotId) {
        let robot = &mut self.robots[id];
        let doubt = self.cables.doubt(robot.name()).map(str::to_owned);
        let is_news = robot.cable_doubt.is_none();
        robot.cable_doubt.clone_from(&doubt);
        if let Some(cause) = doubt.filter(|_| is_news) {
            self.stop(id);
            self.incidents
                .push_back((id, Incident::CableInDoubt { cause }));
        }
    }
}
