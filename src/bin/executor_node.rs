//! The `executor_node` executable.

fn main() -> std::process::ExitCode {
    xg_cbs::ros::executor::main()
}
