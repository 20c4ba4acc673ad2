//! Turns a bug into a message that asks for a report.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The message of an internal error.
pub fn bug_report(cause: impl Display) -> String {
    format!(
        "{cause}. This is a bug in xg_cbs {}: please report it, with the map, the robots and the options",
        env!("CARGO_PKG_VERSION")
    )
}

/// Runs `work`. If it panics, the error is a [`bug_report`].
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    // Searches share only caches, and those are written once an entry is complete.
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied());
        bug_report(format!(
            "the planner panicked: {}",
            text.unwrap_or("no message")
        ))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_request_for_a_report() {
        assert_eq!(catch_panic(|| 7), Ok(7));
        let report = catch_panic(|| Vec::<u8>::new().remove(3)).unwrap_err();
        assert!(
            report.starts_with("the planner panicked: removal index"),
            "{report}"
        );
        assert!(report.contains("please report it"));
    }
}
