//! The `sim_node` executable.

// The planner's, so that the benchmark's memory is the planner's too.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    xg_cbs::ros::sim::main()
}
