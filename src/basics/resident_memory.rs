//! This process's resident memory, where Linux tells it.

use std::fs;

/// Lets the peak start again from what is resident now. If that fails, the peak only overstates.
pub fn reset_peak() {
    let _ = fs::write("/proc/self/clear_refs", "5");
}

pub fn peak_megabytes() -> Option<f64> {
    megabytes("VmHWM:")
}

pub fn resident_megabytes() -> Option<f64> {
    megabytes("VmRSS:")
}

fn megabytes(field: &str) -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let value = status.lines().find_map(|line| line.strip_prefix(field))?;
    let kibibytes: f64 = value.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024.0 / 1e6)
}
