//! Keeps the planner's memory flat over thousands of searches.
//!
//! Once glibc has seen large blocks freed, it stops handing memory back to the system, and each
//! thread that has ever searched keeps its own peak. A fixed threshold prevents that. Safe Rust
//! can set one only through the environment, which glibc reads as the process starts.

use std::env;
use std::os::unix::process::CommandExt;
use std::process::Command;

const THRESHOLD: &str = "MALLOC_MMAP_THRESHOLD_";
const GLIBCS_FIRST_THRESHOLD: &str = "131072";

/// Starts this process afresh with a fixed threshold. Returns if it has one, or if that fails.
pub fn fix_threshold() {
    if cfg!(target_env = "gnu")
        && env::var_os(THRESHOLD).is_none()
        && let Ok(executable) = env::current_exe()
    {
        let mut again = Command::new(executable);
        again.args(env::args_os().skip(1));
        drop(again.env(THRESHOLD, GLIBCS_FIRST_THRESHOLD).exec());
    }
}
