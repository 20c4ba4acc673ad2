//! Is each robot doing as it was told? Turns reports and poses into facts for the gate, and into
//! incidents for the policy.

mod cables;
mod incident;
mod inputs;
mod noise;
mod poses;
mod review;
mod strays;
mod transitions;

pub use self::incident::Incident;
use super::gate::{Claim, Gate, Order, Refusal};
use super::protocol::{Ids, Time};
use super::robot::{Failure, RobotId, Robots, State, Transition};
use super::settings::Settings;
use crate::world::{Point, Polyline, Pose};

/// It owns the gate, and lends it only to be read.
#[derive(Default)]
pub struct Supervisor {
    now: Time,
    /// When the first event came.
    began_at: Option<Time>,
    robots: Robots,
    gate: Gate,
    has_cable_news: bool,
    orders: Vec<Order>,
    incidents: Vec<(RobotId, Incident)>,
}

impl Supervisor {
    pub fn new(ids: Ids, frees_passed_ground: bool) -> Self {
        let mut supervisor = Self::default();
        (supervisor.gate.ids, supervisor.gate.frees_passed_ground) = (ids, frees_passed_ground);
        supervisor
    }

    pub fn now(&self) -> Time {
        self.now
    }

    pub fn robots(&self) -> &Robots {
        &self.robots
    }

    pub fn gate(&self) -> &Gate {
        &self.gate
    }

    fn settings(&self) -> &Settings {
        self.gate.settings()
    }

    /// Where the robot stands: its nominal spot if it has one, and else where it was last seen.
    pub fn position(&self, id: RobotId) -> Option<Point> {
        let robot = &self.robots[id];
        match self.gate.ground(id) {
            _ if robot.state.is_straying() => Some(robot.localisation.trace.newest()?.1),
            Some(ground) if ground.is_point() || robot.state.is_at_rest() => Some(ground.start()),
            _ => Some(robot.localisation.newest.last()?.position),
        }
    }

    /// The point of its ground nearest to [that](Self::position). Routes are kept clear of the
    /// ground, not of a pose that is noisy or lags.
    pub fn position_on_ground(&self, id: RobotId) -> Option<Point> {
        let (position, ground) = (self.position(id)?, self.gate.ground(id));
        Some(ground.map_or(position, |it| it.project(position).point))
    }

    /// Where the robot's next plan starts, or why that is not known.
    pub fn start(&self, id: RobotId) -> Result<Pose, &str> {
        let (robot, track) = (&self.robots[id], &self.robots[id].localisation.newest);
        let mut start = match track.last() {
            Some(last) if robot.is_obstacle() => last,
            _ => track.current(self.now, self.settings().pose_timeout)?,
        };
        start.position = match self.gate.ground(id) {
            Some(ground) if robot.state.is_driving() => ground.end(),
            _ => self.position_on_ground(id).unwrap_or(start.position),
        };
        Ok(start)
    }

    pub fn issue_id(&mut self) -> u64 {
        self.gate.ids.issue()
    }

    /// Sends each robot its piece, or none of them anything.
    pub fn release(&mut self, claims: &[Claim]) -> Result<(), Refusal> {
        self.with_gate(|gate| gate.release(claims))
    }

    /// Holds the robot, which will not drive the rest of its piece.
    pub fn stop(&mut self, id: RobotId) {
        self.robots[id].has_given_up = true;
        self.with_gate(|gate| gate.hold(id));
    }

    /// Likewise for every robot. One that has a HOLD already gets no other.
    pub fn stop_all(&mut self) {
        for id in self.robots.ids() {
            self.robots[id].has_given_up = true;
        }
        self.with_gate(Gate::hold_all);
    }

    /// Stops a robot that cannot finish its piece.
    pub fn fail(&mut self, id: RobotId, failure: Failure) {
        let robot = &mut self.robots[id];
        robot.failures.record(self.now, &failure);
        robot.failures.blocked_for = match robot.state {
            State::Driving { headway_at, .. } => self.now - headway_at,
            _ => Time::ZERO,
        };
        // It was only to stay, or its pose is a little off the start of its piece.
        let stands = self.gate.ground(id).is_some_and(Polyline::is_point)
            || self.robots[id].localisation.averaging.is_some();
        self.stop(id);
        let incident = match failure {
            Failure::Reported(_) | Failure::FalseArrival(_) if stands => {
                Incident::Declined(failure)
            }
            _ => Incident::Failed(failure),
        };
        self.incidents.push((id, incident));
    }

    /// Acts on the gate, and keeps each robot's link and state in step with the orders that follow.
    fn with_gate<T>(&mut self, act: impl FnOnce(&mut Gate) -> T) -> T {
        let result = act(&mut self.gate);
        let (orders, revocations) = self.gate.take_orders();
        for order in orders {
            let robot = &mut self.robots[order.robot()];
            match (
                robot.link.note_sent(self.now, order.command().id),
                order.is_hold(),
            ) {
                (false, _) => {}
                (true, true) => robot.transition(self.now, Transition::SentHold),
                (true, false) => {
                    robot.has_given_up = false;
                    robot.transition(self.now, Transition::SentDrive);
                }
            }
            self.orders.push(order);
        }
        for Refusal { robot, reason } in revocations {
            if !std::mem::replace(&mut self.robots[robot].has_given_up, true) {
                self.incidents.push((robot, Incident::Revoked(reason)));
            }
        }
        result
    }
}
