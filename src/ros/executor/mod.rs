//! `executor_node`.

/// Runs the node until it is told to stop.
pub fn main() -> std::process::ExitCode {
    super::node::run("executor_node", async |node| node.spin()?.stopped().await)
}
