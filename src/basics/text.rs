//! Text for terminals, logs and messages.

use std::fmt::Display;

/// A number with more digits than this is written with an exponent. Every `u64` has fewer.
const MOST_DIGITS: usize = 21;

/// Text as it may leave the program: with each [`is_unprintable`] character escaped, and with 1e300 in
/// place of 300 digits. It changes nothing the second time.
pub fn printable(text: impl Display) -> String {
    let mut safe = String::new();
    for character in with_short_numbers(&text.to_string()).chars() {
        match is_unprintable(character) {
            true => safe.extend(character.escape_default()),
            false => safe.push(character),
        }
    }
    safe
}

/// Whether it could steer a terminal, forge a line, or turn the text after it round. r2r also panics
/// on a NUL.
pub fn is_unprintable(character: char) -> bool {
    let breaks_a_line = matches!(character, '\u{2028}' | '\u{2029}');
    let sets_direction = matches!(
        character,
        '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}'
    );
    character.is_control() || breaks_a_line || sets_direction
}

/// Rust writes out every digit of a float. Digits that it cannot have written, as in a name, stay.
pub fn with_short_numbers(mut text: &str) -> String {
    let mut short = String::with_capacity(text.len());
    while let Some(start) = text.find(|it: char| it.is_ascii_digit()) {
        let rest = text[start..].trim_start_matches(|it: char| it.is_ascii_digit() || it == '.');
        let word = text[start..text.len() - rest.len()].trim_end_matches('.');
        short += &text[..start];
        short += with_exponent(word).as_deref().unwrap_or(word);
        text = &text[start + word.len()..];
    }
    short + text
}

fn with_exponent(word: &str) -> Option<String> {
    if word.bytes().filter(u8::is_ascii_digit).count() <= MOST_DIGITS {
        return None;
    }
    let number: f64 = word.parse().ok()?;
    let decimals = word.split_once('.').map_or(0, |it| it.1.len());
    let is_rounded = decimals <= MOST_DIGITS && format!("{number:.decimals$}") == word;
    (is_rounded || number.to_string() == word).then(|| format!("{number:e}"))
}

/// `1 robot`, `2 robots`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn controls_are_escaped_once_and_other_scripts_are_kept() {
        let safe = printable("a\n\u{1b}[2J\u{9b}\u{202e}\u{2067}\u{200f}\u{2028} Zoë רובוט");
        let expected = r"a\n\u{1b}[2J\u{9b}\u{202e}\u{2067}\u{200f}\u{2028} Zoë רובוט";
        assert_eq!([&safe, &printable(&safe)], [expected; 2]);
    }

    #[test]
    fn only_a_float_with_too_many_digits_gets_an_exponent() {
        let long = format!("({:.3}, {}) or {}.", 1e300, -1.7e308, 5e-324);
        assert_eq!(printable(long), "(1e300, -1.7e308) or 5e-324.");
        let id = u64::MAX;
        let plain =
            format!("plan {id} at 0.30000000000000004, 1.2.3, r123456789012345678901234567");
        assert_eq!(printable(&plain), plain);
    }
}
