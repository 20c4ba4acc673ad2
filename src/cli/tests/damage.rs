//! Random damage to a file.

use std::ops::Range;

use fastrand::Rng;

#[rustfmt::skip]
const WORDS: [&str; 40] = [
    "-", "0", "9", "e99", "e-99", ".nan", "null", "true", "~", "[", "]", "[]", "{", "}", "{}", ",",
    "\n", "\r", "\t", "  ", ": ", "- ", "? ", "#", "&a ", "*a", "<<: ", "!!set ", "|\n", "---\n",
    "\"", "'", "\\", "\\u0000", "é", "\u{202e}", "\u{feff}", "../", "\"\"", "x-",
];

#[rustfmt::skip]
const NUMBERS: [&str; 24] = [
    "0", "-0.0", "1", "-1", "2", "0.5", "100", "255", "65536", "1e-3", "1e-9", "1e-300", "5e-324",
    "1e6", "1e9", "-1e9", "2147483648", "4294967295", "4294967296", "1e15", "18446744073709551615",
    "1e300", "1.7e308", "-1.7e308",
];

pub fn damage(rng: &mut Rng, bytes: &mut Vec<u8>) {
    let at = rng.usize(..=bytes.len());
    let part = at..bytes.len().min(at + rng.usize(1..12));
    let is_numeric = |byte: u8| byte.is_ascii_digit() || b".-".contains(&byte);
    let is_wordy = |byte: u8| byte.is_ascii_alphanumeric() || b"._".contains(&byte);
    let (old, new): (_, Vec<u8>) = match rng.u8(..20) {
        0 => (at..bytes.len(), Vec::new()),
        1 => (part, Vec::new()),
        2 => (at..at, bytes[part].repeat(1 << rng.u8(..6))),
        3 | 4 => (at..part.end.min(at + 1), vec![rng.u8(..)]),
        5 | 6 => (at..at, WORDS[rng.usize(..WORDS.len())].into()),
        7 => swap_runs(rng, bytes, is_wordy),
        8 => swap_runs(rng, bytes, |byte| byte != b'\n'),
        9 => (run_of(rng, bytes, |byte| byte != b'\n'), Vec::new()),
        10 => (bracketed(rng, bytes), b"[]".into()),
        11 => (bracketed(rng, bytes), bytes[bracketed(rng, bytes)].into()),
        12 => swap_runs(rng, bytes, is_numeric),
        13..16 => {
            let old = run_of(rng, bytes, is_numeric);
            let number = String::from_utf8_lossy(&bytes[old.clone()]).parse();
            let step = [1e-9, 0.05, 0.25, 1.0][rng.usize(..4)] * f64::from(rng.i8(-4..=4));
            (old, (number.unwrap_or(0.0) + step).to_string().into())
        }
        _ => {
            let number = NUMBERS[rng.usize(..NUMBERS.len())];
            (run_of(rng, bytes, is_numeric), number.into())
        }
    };
    bytes.splice(old, new);
}

/// One run, and another to put in its place.
fn swap_runs(rng: &mut Rng, bytes: &[u8], belongs: fn(u8) -> bool) -> (Range<usize>, Vec<u8>) {
    let [old, new] = [(); 2].map(|()| run_of(rng, bytes, belongs));
    (old, bytes[new].into())
}

/// The first whole run of such bytes from a random place on.
fn run_of(rng: &mut Rng, bytes: &[u8], belongs: fn(u8) -> bool) -> Range<usize> {
    let from = rng.usize(..=bytes.len());
    let find = |from, wanted| (from..bytes.len()).find(|&at| belongs(bytes[at]) == wanted);
    let inside = find(from, true).unwrap_or(from);
    let before = bytes[..inside].iter().rposition(|&byte| !belongs(byte));
    before.map_or(0, |at| at + 1)..find(inside, false).unwrap_or(bytes.len())
}

/// The first list or mapping from a random place on.
fn bracketed(rng: &mut Rng, bytes: &[u8]) -> Range<usize> {
    let from = rng.usize(..=bytes.len());
    let start = (from..bytes.len()).find(|&at| b"[{".contains(&bytes[at]));
    let (start, mut depth) = (start.unwrap_or(from), 0);
    let end = (start..bytes.len()).find(|&at| {
        depth += i32::from(b"[{".contains(&bytes[at])) - i32::from(b"]}".contains(&bytes[at]));
        depth == 0
    });
    start..end.map_or(start, |at| at + 1)
}
