//! What can be wrong with a plan.

/// The first thing that is wrong with a plan.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Fault {
    #[error("the plan has {found} routes for {expected} robots")]
    RouteCount { found: usize, expected: usize },
    #[error("{0}: a piece is missing")]
    MissingPiece(String),
    #[error("{0} jumps before segment {1}")]
    Jump(String, usize),
    #[error("{0} misses its goal by {1:.3} m")]
    MissedGoal(String, f64),
    #[error("{0} is pinned, but moves in segment {1}")]
    PinnedMoves(String, usize),
    #[error("{0} is {2:.3} m from a wall in segment {1}")]
    NearWall(String, usize, f64),
    #[error("{0} enters a gap of {2:.3} m, which is too narrow for it, in segment {1}")]
    NarrowGap(String, usize, f64),
    #[error("{0} and {1} are {3:.3} m apart in segment {2}")]
    TooClose(String, String, usize, f64),
    #[error("{0} and {1} stand too close to each other, and both move in segment {2}")]
    BothMove(String, String, usize),
    #[error("{0}{1} at the start")]
    CableAtStart(String, CableFault),
    #[error("{0}{2} in segment {1}")]
    Cable(String, usize, CableFault),
    #[error("{0} {2} in segment {1}")]
    Site(String, usize, SiteFault),
}

/// A broken rule of the site, with its zone in words. The message follows a robot's name.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum SiteFault {
    #[error("enters {0}")]
    Enters(String),
    #[error("goes the wrong way in {0}")]
    WrongWay(String),
    #[error("stops in {0}")]
    Stops(String),
    #[error("shares {0} with {1}")]
    Shares(String, String),
}

impl Fault {
    /// The robots and keep-outs that it names.
    pub fn names(&self) -> Vec<&str> {
        match self {
            Self::RouteCount { .. } => Vec::new(),
            Self::MissingPiece(robot)
            | Self::Jump(robot, _)
            | Self::MissedGoal(robot, _)
            | Self::PinnedMoves(robot, _)
            | Self::NearWall(robot, ..)
            | Self::NarrowGap(robot, ..) => vec![robot],
            Self::TooClose(one, other, ..) | Self::BothMove(one, other, _) => vec![one, other],
            Self::Site(one, _, SiteFault::Shares(_, other)) => vec![one, other],
            Self::Site(robot, ..) => vec![robot],
            Self::CableAtStart(robot, fault) | Self::Cable(robot, _, fault) => {
                [robot.as_str()].into_iter().chain(fault.other()).collect()
            }
        }
    }
}

/// A broken rule for tethers. The message follows a robot's name directly.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum CableFault {
    #[error("'s cable runs through a wall")]
    ThroughWall,
    #[error(" needs {0:.3} m of its {1} m tether")]
    TooShort(f64, f64),
    #[error(" meets its own cable")]
    Loop,
    #[error("'s cable sweeps into {0}")]
    SweepsRobot(String),
    #[error("'s cable sweeps {0}'s anchor")]
    SweepsAnchor(String),
    #[error(" comes too close to {0}'s anchor")]
    NearAnchor(String),
    #[error(" comes too close to {0}'s cable")]
    NearCable(String),
    #[error(" stops on {0}'s cable")]
    StopsOnCable(String),
    #[error("'s cable crosses {0}'s")]
    Crosses(String),
    #[error("'s cable crosses {0}'s in no stated order")]
    NoOrder(String),
    #[error("'s cable tangles with {0}'s")]
    Tangle(String),
}

impl CableFault {
    fn other(&self) -> Option<&str> {
        match self {
            Self::ThroughWall | Self::TooShort(..) | Self::Loop => None,
            Self::SweepsRobot(other)
            | Self::SweepsAnchor(other)
            | Self::NearAnchor(other)
            | Self::NearCable(other)
            | Self::StopsOnCable(other)
            | Self::Crosses(other)
            | Self::NoOrder(other)
            | Self::Tangle(other) => Some(other),
        }
    }
}
