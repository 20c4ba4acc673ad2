//! The searches that find plans.
