//! Text for terminals, logs and messages.

use std::fmt::Display;

/// Escapes control characters. In a user's text they could steer a terminal or forge a line, and r2r
/// panics on a NUL.
pub fn printable(text: impl Display) -> String {
    let mut safe = String::new();
    for character in text.to_string().chars() {
        match character.is_control() {
            true => safe.extend(character.escape_default()),
            false => safe.push(character),
        }
    }
    safe
}

/// `1 robot`, `2 robots`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
