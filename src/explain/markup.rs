//! Users' words and the project's numbers, as they go into SVG and HTML.

use crate::basics::{is_unprintable, with_short_numbers};

const MAX_NAME_LETTERS: usize = 24;

/// Text that stays text, in an element or in a quoted attribute.
pub fn escape(text: &str) -> String {
    // XML has no way to write most of these, not even as references.
    let forbidden =
        |letter: char| is_unprintable(letter) || matches!(letter, '\u{fffe}' | '\u{ffff}');
    let text = with_short_numbers(text).replace(forbidden, "\u{fffd}");
    html_escape::encode_quoted_attribute(&text).into_owned()
}

/// A name that is short enough for a picture.
pub fn abridged(name: &str) -> String {
    match name.char_indices().nth(MAX_NAME_LETTERS) {
        Some((end, _)) => format!("{}…", &name[..end]),
        None => name.to_owned(),
    }
}

/// Rounds to hundredths, which then print without trailing zeros.
pub fn short(number: f64) -> f64 {
    (number * 100.0).round() / 100.0 + 0.0
}

/// The markup of all `items`, one after another.
pub fn each<T>(items: impl IntoIterator<Item = T>, markup: impl FnMut(T) -> String) -> String {
    items.into_iter().map(markup).collect()
}
