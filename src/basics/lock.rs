//! Locks that a panic on another thread does not spoil.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// What this crate's locks guard is whole after every step, so poisoning tells nothing.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
