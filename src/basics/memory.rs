//! Refusing a job that the memory cannot hold. A failed allocation would abort the process.

use std::fs;

use super::resident_memory::resident_megabytes;

/// Smaller jobs are not worth the files that have to be read to judge them.
const NEGLIGIBLE: u64 = 32 << 20;

/// Whether a job of about this many bytes fits. The error reads on from the job's name.
pub fn check_memory(bytes: u64) -> Result<(), String> {
    let fits = || available().is_none_or(|room| bytes <= room) && can_reserve(bytes);
    match bytes <= NEGLIGIBLE || fits() {
        true => Ok(()),
        false => Err(shortage(bytes)),
    }
}

/// Whether a job that grows can take `bytes` more, and a quarter of what the process holds for all
/// that is not counted. The error is as [`check_memory`]'s, and counts what is held too.
pub fn check_headroom(bytes: u64) -> Result<(), String> {
    let held = resident_bytes();
    check_memory(bytes + held / 4).map_err(|_| shortage(bytes + held + held / 4))
}

fn shortage(bytes: u64) -> String {
    format!(
        "needs about {} MB of memory, which is more than this process can get",
        bytes.div_ceil(1_000_000)
    )
}

fn resident_bytes() -> u64 {
    resident_megabytes().map_or(0, |it| (it * 1e6) as u64)
}

/// Finds a limit on the address space. The pages are never touched, so this costs no memory.
fn can_reserve(bytes: u64) -> bool {
    let mut probe = Vec::<u8>::new();
    let reserved = usize::try_from(bytes).is_ok_and(|it| probe.try_reserve_exact(it).is_ok());
    // The optimiser may otherwise drop an allocation that nothing uses.
    std::hint::black_box(&probe);
    reserved
}

/// Linux lets a process reserve more than the machine or its container has, and kills it later.
fn available() -> Option<u64> {
    let read = |file| fs::read_to_string(file).unwrap_or_default();
    let machine = read("/proc/meminfo");
    let field = |name| {
        let line = machine.lines().find_map(|line| line.strip_prefix(name))?;
        let kibibytes: u64 = line.split_whitespace().next()?.parse().ok()?;
        Some(kibibytes << 10)
    };
    let swap = field("SwapFree:").unwrap_or(0);
    let container = read("/sys/fs/cgroup/memory.max").trim().parse().ok();
    let container = container.map(|all: u64| all.saturating_sub(resident_bytes()));
    let limits = [field("MemAvailable:"), container].into_iter().flatten();
    limits.min().map(|memory| memory.saturating_add(swap))
}
