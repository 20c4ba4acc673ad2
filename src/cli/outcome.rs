//! How a command ends.

/// The exit code, when the input was sound.
#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    Success = 0,
    /// There is no plan, or the plan is invalid.
    Failure = 1,
    /// A bug in the planner.
    InternalError = 3,
    /// What shells report after SIGINT.
    Interrupted = 130,
}

/// Input that cannot be used, or output that cannot be written.
pub struct BadInput(pub String);

impl<E: std::error::Error> From<E> for BadInput {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}
