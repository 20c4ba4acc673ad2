//! Progress reports and cancellation for slow work on a map.

use std::convert::Infallible;

/// Takes the share of the work that is done, from 0 to 1. An error stops the work.
pub type Progress<'a, Stop> = &'a dyn Fn(f64) -> Result<(), Stop>;

/// Runs work that takes a [`Progress`] with no reports and no way to stop it.
pub fn unwatched<T>(work: impl FnOnce(Progress<Infallible>) -> Result<T, Infallible>) -> T {
    let Ok(result) = work(&|_| Ok(()));
    result
}
