//! What an operator decides about a fleet.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::world::{KeepOut, Mission, Point, Polyline, Pose, Task, Tether};

/// Lengths are in metres. All of it may change while the fleet drives.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub agents: Vec<Agent>,
    /// The margins, the speed and the rule for cables. Each search adds its robots to this.
    pub mission: Mission,
    /// How far from its piece a robot may be.
    pub stray_tolerance: f64,
    /// The fastest that any robot moves, in metres a second. With zero, a stray may be anywhere.
    pub max_speed: f64,
    /// How long a robot may take to stand, from when its HOLD is sent.
    pub stopping_time: Duration,
    /// How long a robot may go without a report.
    pub silence_timeout: Duration,
    /// How old a pose may be. `None` for a source that is quiet while its robot stands, as AMCL is.
    pub pose_timeout: Option<Duration>,
    pub approval: Approval,
    /// Newer goals do not replace a plan that awaits approval.
    pub hold_for_review: bool,
    pub auto_replan: bool,
    /// It is fixed once the fleet is made.
    pub release: Release,
    /// Under flow: how long a robot may drive without headway before others stop waiting for it.
    pub stall_timeout: Duration,
    /// How long a robot works at its goal, and is not moved for another, unless a new goal comes.
    pub stay_at_goal: Duration,
}

/// A member of the fleet.
#[derive(Clone, Debug, PartialEq)]
pub struct Agent {
    pub name: String,
    pub radius: f64,
    /// The operator's word that the robot stays where it is.
    pub pinned: bool,
    /// The robot takes a DRIVE while it drives, and goes on without a stop.
    pub extends: bool,
    /// Its nominal speed, in metres a second.
    pub speed: f64,
    /// A higher one goes first.
    pub priority: i32,
    pub reel: Option<Reel>,
}

impl Agent {
    /// A free robot that is not pinned, and takes no DRIVE while it drives.
    pub fn new(name: String, radius: f64, speed: f64) -> Self {
        Self {
            name,
            radius,
            pinned: false,
            extends: false,
            speed,
            priority: 0,
            reel: None,
        }
    }

    /// Whether a plan that suits `other` suits this robot too.
    pub fn plans_like(&self, other: &Self) -> bool {
        let (speed, priority) = (other.speed, other.priority);
        Self {
            speed,
            priority,
            ..self.clone()
        } == *other
    }

    /// Its part in a mission, with no goal and no tether yet.
    pub fn task(&self, start: Pose, pinned: bool) -> Task {
        Task {
            name: self.name.clone(),
            radius: self.radius,
            start,
            goal: None,
            pinned,
            tether: None,
        }
    }

    /// Ground on any part of which it may be.
    pub fn keep_out(&self, ground: Polyline) -> KeepOut {
        KeepOut {
            name: self.name.clone(),
            radius: self.radius,
            ground,
        }
    }
}

/// What is fixed about a robot's tether.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reel {
    pub anchor: Point,
    pub length: f64,
}

impl Reel {
    pub fn tether(self, via: Vec<Point>, over: Vec<String>) -> Tether {
        Tether {
            anchor: self.anchor,
            length: self.length,
            via,
            over,
        }
    }
}

/// When robots are released.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Release {
    /// Segment by segment, behind a barrier.
    #[default]
    Together,
    /// Each robot as soon as it is its turn.
    Flow,
}

/// What a supervisor must approve before it is driven.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Approval {
    #[default]
    None,
    Plan,
    Segment,
}

/// What one approval covers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Scope {
    #[default]
    Segment,
    Plan,
    /// Under flow: the routes that the plan shows, and that no approval has covered.
    Routes,
}

impl Settings {
    pub fn approval_scope(&self) -> Scope {
        match (self.release, self.approval) {
            (Release::Flow, _) => Scope::Routes,
            (_, Approval::Plan) => Scope::Plan,
            _ => Scope::Segment,
        }
    }

    /// A brisk walk, or half as fast again as robots are to drive.
    pub fn usual_max_speed(speed: f64) -> f64 {
        1.5 * speed.max(1.0)
    }

    /// How far the pose of a robot that stands may wander before that counts as a move.
    pub fn jitter(&self) -> f64 {
        2.0 * self.stray_tolerance + 0.05
    }

    /// How long the others wait for a robot to confirm a HOLD. It leaves time for a second HOLD.
    pub fn hold_timeout(&self) -> Duration {
        2 * self.silence_timeout
    }

    /// Whether a path that was clear under `other` is clear under these settings, robots aside.
    pub fn has_same_ground_rules(&self, other: &Self) -> bool {
        let rules = |it: &Mission| (it.margin, it.wall_margin, it.cables);
        rules(&self.mission) == rules(&other.mission)
    }

    /// Whether the same robots are listed, and differ at most in speed and priority.
    pub fn has_same_agents(&self, other: &Self) -> bool {
        let mut pairs = self.agents.iter().zip(&other.agents);
        self.agents.len() == other.agents.len() && pairs.all(|(one, other)| one.plans_like(other))
    }

    /// How near to its goal a robot counts as being there.
    pub fn arrival_tolerance(&self) -> f64 {
        self.stray_tolerance + self.mission.goal_tolerance
    }
}

impl Default for Settings {
    fn default() -> Self {
        let mission = Mission::default();
        Self {
            agents: Vec::new(),
            stray_tolerance: mission.margin / 2.0,
            max_speed: Self::usual_max_speed(mission.speed),
            stopping_time: Duration::from_millis(1500),
            mission,
            silence_timeout: Duration::from_secs(3),
            pose_timeout: Some(Duration::from_secs(3)),
            approval: Approval::None,
            hold_for_review: false,
            auto_replan: true,
            release: Release::Together,
            stall_timeout: Duration::from_secs(5),
            stay_at_goal: Duration::ZERO,
        }
    }
}
