//! Proofs that a problem needs so many segments, under fleet rules and at any stretch.

mod congestion;
mod cuts;
mod formula;
mod groups;
mod lightest_paths;
mod sat;

pub use congestion::CongestionBound;
pub use cuts::prove_by_cuts;
pub use sat::SatProver;
