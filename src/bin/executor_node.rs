//! The `executor_node` executable.

fn main() {}
