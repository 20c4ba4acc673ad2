//! The files that the planner reads and writes.
