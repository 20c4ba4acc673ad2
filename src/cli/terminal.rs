//! Standard output and standard error.

use std::io::{self, Write};
use std::time::Duration;

use super::outcome::BadInput;
use crate::basics::printable;

/// Writes to standard output. A reader that has left, such as `head`, is no error.
pub fn print(text: &str) -> Result<(), BadInput> {
    let mut stdout = io::stdout().lock();
    match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(BadInput(format!("standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints lines that may hold a user's text.
pub fn print_lines(lines: &[String]) -> Result<(), BadInput> {
    print(
        &lines
            .iter()
            .map(|line| printable(line) + "\n")
            .collect::<String>(),
    )
}

/// Writes one line to standard error.
pub fn report(kind: &str, message: &str) {
    // There is nowhere left to tell of a failure here.
    let _ = writeln!(io::stderr(), "{kind}: {}", printable(message));
}

pub fn warn(warnings: &[String]) {
    warnings
        .iter()
        .for_each(|warning| report("warning", warning));
}

/// A time in the unit that suits it.
pub fn duration(time: Duration) -> String {
    match time.as_secs_f64() * 1e3 {
        millis @ ..10.0 => format!("{millis:.2} ms"),
        millis @ ..1000.0 => format!("{millis:.0} ms"),
        millis => format!("{:.2} s", millis / 1e3),
    }
}
