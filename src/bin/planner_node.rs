//! The `planner_node` executable.

// glibc's allocator keeps the peak of every thread that has ever searched. This one hands it back.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    xg_cbs::ros::planner::main()
}
