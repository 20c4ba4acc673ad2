//! The signals that would end or freeze a node before it has said goodbye.

use std::{fs, io};

use futures::future::select_all;
use nix::sys::signal::{SigSet, Signal};
use tokio::signal::unix::{self, SignalKind};

/// Keeps a write to the log from killing the process (at a limit on a file's size) or stopping it
/// (in the background of a terminal). Rust already ignores SIGPIPE. Later threads inherit this.
pub fn survive_writes() -> io::Result<()> {
    Ok(SigSet::from_iter([Signal::SIGXFSZ, Signal::SIGTTOU]).thread_block()?)
}

/// The signals that end a node. They stay caught for good, so a second one cuts no goodbye short.
pub struct Endings(Vec<unix::Signal>);

impl Endings {
    pub fn catch() -> io::Result<Self> {
        use Signal::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU};

        let hang_up = (!is_ignored(SIGHUP)).then_some(SIGHUP);
        let others = [SIGINT, SIGTERM, SIGQUIT, SIGUSR1, SIGUSR2, SIGALRM, SIGXCPU];
        let catch = |signal| unix::signal(SignalKind::from_raw(signal as i32));
        let caught = others.into_iter().chain(hang_up).map(catch);
        caught.collect::<Result<_, _>>().map(Self)
    }

    pub async fn next(&mut self) {
        select_all(self.0.iter_mut().map(|signal| Box::pin(signal.recv()))).await;
    }
}

/// Ctrl-Z, put off until the node is ready for it.
#[cfg(feature = "nav2")]
pub struct Suspension(std::sync::Arc<std::sync::atomic::AtomicUsize>);

#[cfg(feature = "nav2")]
impl Suspension {
    pub fn catch() -> io::Result<Self> {
        let suspension = Self(Default::default());
        if !is_ignored(Signal::SIGTSTP) {
            // The later signal wins: `fg` may come before the node is ready.
            for (signal, is_wanted) in [(Signal::SIGTSTP, 1), (Signal::SIGCONT, 0)] {
                signal_hook::flag::register_usize(signal as i32, suspension.0.clone(), is_wanted)?;
            }
        }
        Ok(suspension)
    }

    pub fn is_wanted(&self) -> bool {
        self.0.load(std::sync::atomic::Ordering::SeqCst) != 0
    }

    /// Returns once the process has been continued.
    pub fn carry_out(&self) -> io::Result<()> {
        if self.0.swap(0, std::sync::atomic::Ordering::SeqCst) != 0 {
            nix::sys::signal::raise(Signal::SIGSTOP)?;
        }
        Ok(())
    }
}

/// As `nohup` leaves SIGHUP. Only `unsafe` code can ask `sigaction`, so this asks Linux's `/proc`.
fn is_ignored(signal: Signal) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|it| it.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok())
        .is_some_and(|mask| mask >> (signal as u32 - 1) & 1 == 1)
}
