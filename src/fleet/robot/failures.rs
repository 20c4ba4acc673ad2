//! How a robot can fail, and how often it has since it last finished a piece.

use std::time::Duration;

use crate::fleet::protocol::Time;

/// How long a robot that has failed twice in a row is set aside. It doubles with each failure.
const FIRST_RETRY_DELAY: Duration = Duration::from_secs(1);
const LONGEST_RETRY_DELAY: Duration = Duration::from_secs(20);

/// The message follows the robot's name. Distances are in metres.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Failure {
    #[error("it failed{}{}", if .0.is_empty() { "" } else { ": " }, .0)]
    Reported(String),
    #[error("it stopped before the end of its piece")]
    StoppedEarly,
    #[error("it claims to have arrived, but is {0:.3} m away")]
    FalseArrival(f64),
    #[error("it made no headway for {0:.1?}")]
    Stalled(Duration),
    #[error("it has restarted")]
    Restarted,
    #[error("it strayed by {0:.3} m")]
    Strayed(f64),
    #[error("its pose has leapt")]
    Leapt,
    #[error("its poses ceased while it was being moved")]
    Unseen,
    #[error("its poses have come back")]
    SeenAgain,
    #[error("it says that it drives, but it has no piece")]
    DrivesUnbidden,
    #[error("it acts on another planner's command")]
    ObeysAnother,
}

#[derive(Default)]
pub struct Failures {
    pub in_a_row: u32,
    pub last_cause: String,
    pub retry_at: Time,
    /// How long it had made no headway when it last gave a piece up.
    pub blocked_for: Duration,
}

impl Failures {
    pub fn record(&mut self, now: Time, failure: &Failure) {
        self.in_a_row = self.in_a_row.saturating_add(1);
        self.last_cause = failure.to_string();
        if let Some(repeats) = self.in_a_row.checked_sub(2) {
            let delay = FIRST_RETRY_DELAY * (1 << repeats.min(16));
            self.retry_at = now + delay.min(LONGEST_RETRY_DELAY);
        }
    }
}
