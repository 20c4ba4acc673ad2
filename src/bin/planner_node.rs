//! The `planner_node` executable.

fn main() {}
