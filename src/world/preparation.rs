//! What plans prepare for a map, kept for the next.

#[derive(Debug, Default)]
pub struct Preparation;
