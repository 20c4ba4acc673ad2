//! The `sim_node` executable.

fn main() -> std::process::ExitCode {
    xg_cbs::ros::sim::main()
}
