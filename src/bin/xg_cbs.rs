//! The `xg_cbs` executable.

fn main() {}
