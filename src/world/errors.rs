//! Why a mission has no plan. Lengths are in metres.

use super::geometry::Point;
use super::map::MapInfo;

/// Why there is no plan. Each `cause` is printed after the robot's name.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum PlanError {
    /// Bad input that is no fault of one start or goal: a radius, a margin, a name, a limit.
    #[error("{0}")]
    BadMission(String),
    #[error("{robot}: {cause}")]
    BadStart { robot: String, cause: StartError },
    #[error("{robot}: {cause}")]
    BadGoal { robot: String, cause: GoalError },
    /// Two robots would end too close together. Either goal alone may be fine.
    #[error(
        "{robot}: its goal is too close to where {other} ends: {gap:.3} m apart, and they need {needed:.3} m"
    )]
    GoalsClash {
        robot: String,
        other: String,
        gap: f64,
        needed: f64,
    },
    #[error("{robot}: its goal is in {zone}, where {other} ends")]
    GoalsShareZone {
        robot: String,
        other: String,
        zone: String,
    },
    /// Unsolvable because of one robot: walls, rules, or robots that stay put, bar the way to its goal.
    #[error("{robot}: {cause}")]
    Unreachable {
        robot: String,
        cause: String,
        by: Obstruction,
    },
    /// The search proved that no plan exists on the lattice.
    #[error("{0}")]
    Unsolvable(String),
    #[error("{0}")]
    NotFound(String),
    /// A bug in the planner: it panicked, or its plan failed validation. Asks for a bug report.
    #[error("{0}")]
    Internal(String),
}

/// What makes a goal unreachable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstruction {
    /// It would be so on an empty floor too.
    Walls,
    /// A zone or the keep-out mask, which may be lifted.
    Rule,
    /// Robots that stay put, if there are any.
    Obstacles,
    /// Where another robot and its cable are to end.
    OtherGoal,
}

impl PlanError {
    /// The same error, with `culprit` named first if it is one of two robots whose goals clash.
    pub fn blaming(&self, culprit: &str) -> Self {
        let mut error = self.clone();
        if let Self::GoalsClash { robot, other, .. } | Self::GoalsShareZone { robot, other, .. } =
            &mut error
            && other == culprit
        {
            std::mem::swap(robot, other);
        }
        error
    }
}

/// Why a robot cannot set off from its start. The message is printed after the robot's name.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum StartError {
    #[error("its start is not finite (NaN or infinity)")]
    NotFinite,
    #[error("its start {start} is off the map, which {}", map.extent())]
    OutsideMap { start: Point, map: Box<MapInfo> },
    #[error("its start {0} is in a wall (an occupied or unknown cell)")]
    Occupied(Point),
    #[error(
        "its start {0} is too close to a wall or another robot, and every way out comes closer still"
    )]
    BoxedIn(Point),
    #[error("it has the same start as {0}")]
    SharedWith(String),
    #[error("it stands where {0} may be")]
    InKeepOut(String),
    #[error(transparent)]
    Tether(TetherError),
}

/// Why a robot cannot end at its goal. The message is printed after the robot's name.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum GoalError {
    #[error("its goal is not finite (NaN or infinity)")]
    NotFinite,
    #[error("its goal {goal} is off the map, which {}", map.extent())]
    OutsideMap { goal: Point, map: Box<MapInfo> },
    #[error("its goal {0} is in a wall (an occupied or unknown cell)")]
    Occupied(Point),
    #[error("its goal {goal} is too close to a wall: {:.3} m is missing, and no spot within goal_tolerance ({tolerance} m) has room", missing.max(0.001))]
    NearWall {
        goal: Point,
        missing: f64,
        tolerance: f64,
    },
    #[error("its goal {goal} touches {closure}")]
    Closed { goal: Point, closure: String },
    #[error("its goal {goal} is in {zone}, which others have yet to leave")]
    ZoneTaken { goal: Point, zone: String },
    #[error("its goal {goal} is too close to {other}, which stays put: {missing:.3} m is missing")]
    NearRobot {
        goal: Point,
        other: String,
        missing: f64,
    },
    #[error("its goal {goal} is too close to {other}'s anchor: {missing:.3} m is missing")]
    NearAnchor {
        goal: Point,
        other: String,
        missing: f64,
    },
    /// `needed` is rounded up to centimetres, so that a tether of the printed length is enough.
    #[error(
        "its goal {goal} is beyond its cable's reach: it needs a length of {needed:.2} m, and its tether has {length} m"
    )]
    BeyondCable {
        goal: Point,
        needed: f64,
        length: f64,
    },
}

/// Why a cable cannot lie as stated. The message is printed after the robot's name.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum TetherError {
    #[error("its tether's anchor {0} is off the map")]
    AnchorOffMap(Point),
    #[error("its tether's anchor {0} is in a wall (an occupied or unknown cell)")]
    AnchorInWall(Point),
    #[error(
        "its tether's anchor is within the margin of {0}'s, so their cables cannot be kept apart"
    )]
    SharedAnchor(String),
    #[error("its cable passes {0}, which is off the map")]
    OffMap(Point),
    #[error(
        "its cable runs through a wall at {0}: list in `via` the points by which it goes round"
    )]
    ThroughWall(Point),
    #[error("its cable runs through {0}: move one of them, or state in `via` how the cable lies")]
    ThroughRobot(String),
    #[error("its cable needs {needed:.2} m to reach it, and its tether's length is {length} m")]
    TooShort { needed: f64, length: f64 },
    #[error("its cable crosses or touches itself")]
    CrossesItself,
    #[error("`over` names {0}, which is not another robot with a tether")]
    UnknownCable(String),
    #[error(
        "its cable crosses {0}'s, which `cables: apart` forbids: uncross them, or use `cables: layered` if they are flat"
    )]
    Crosses(String),
    #[error(
        "its cable crosses {0}'s, and neither lists the other in `over`: say which lies on top"
    )]
    OrderNotGiven(String),
    #[error(
        "its cable lies both over and under {0}'s, directly or by way of others: that is a tangle"
    )]
    Tangled(String),
}
