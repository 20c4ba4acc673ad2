//! The `planner_node` executable.

fn main() -> std::process::ExitCode {
    xg_cbs::ros::planner::main()
}
