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
    #[error("{0} and {1} are {3:.3} m apart in segment {2}")]
    TooClose(String, String, usize, f64),
    #[error("{0} and {1} stand too close to each other, and both move in segment {2}")]
    BothMove(String, String, usize),
}
