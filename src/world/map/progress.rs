//! How long work on a map reports its progress, and learns that it must stop.

use std::convert::Infallible;

/// Takes the share of the work that is done, from 0 to 1. An error stops the work.
pub type Progress<'a, Stop> = &'a dyn Fn(f64) -> Result<(), Stop>;

/// Runs some work to its end, with nobody watching.
pub fn unwatched<T>(work: impl FnOnce(Progress<Infallible>) -> Result<T, Infallible>) -> T {
    let Ok(result) = work(&|_| Ok(()));
    result
}
