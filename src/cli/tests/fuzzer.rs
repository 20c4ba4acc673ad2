//! Damages files again and again, and builds on each damage that leads somewhere new.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use fastrand::Rng;

use super::damage::damage;
use crate::basics::{catch_panic, is_unprintable};
use crate::formats::tests::Samples;

/// No number needs so many digits in a row.
const TOO_MANY_DIGITS: usize = 30;

/// What the product says of files that it can use, or why it cannot.
pub type Verdict = Result<String, String>;

fn setting(name: &str, usual: u64) -> u64 {
    std::env::var(name).map_or(usual, |it| it.parse().expect(name))
}

/// Damages each of the files in turn, while the others are sound.
pub fn fuzz(samples: &Samples, names: &[&str], read: impl Fn() -> Verdict) {
    read().expect("the sound files");
    let cases = setting("XG_CBS_FUZZ_CASES", 200);
    let mut rng = Rng::with_seed(setting("XG_CBS_FUZZ_SEED", 7));
    let mut faults = BTreeMap::new();
    for name in names {
        let file = samples.path(name);
        let mut corpus = vec![fs::read(&file).unwrap()];
        let mut verdicts = BTreeSet::new();
        for _ in 0..cases {
            let mut bytes = corpus[rng.usize(..corpus.len()) * rng.usize(..2)].clone();
            (0..rng.u8(1..3)).for_each(|_| damage(&mut rng, &mut bytes));
            fs::write(&file, &bytes).unwrap();
            match catch_panic(&read).and_then(|it| judge(it, &bytes)) {
                Ok(verdict) => {
                    let is_usable = verdict.is_ok();
                    let is_new = verdicts.insert(gist(&verdict.unwrap_or_else(|it| it)));
                    if is_usable && (is_new || rng.u8(..16) == 0) {
                        corpus.push(bytes);
                    }
                }
                Err(fault) => {
                    let report = format!("{fault}\n{name}: b\"{}\"", bytes.escape_ascii());
                    faults.entry(gist(&fault)).or_insert(report);
                }
            }
        }
        assert!(verdicts.len() > 1, "no damage to {name} was noticed");
        fs::write(&file, &corpus[0]).unwrap();
    }
    println!("{} cases", cases * names.len() as u64);
    let reports = Vec::from_iter(faults.into_values());
    assert!(reports.is_empty(), "{}", reports.join("\n\n"));
}

/// The error is what is wrong with the verdict.
fn judge(verdict: Verdict, input: &[u8]) -> Result<Verdict, String> {
    let digits = |text: &[u8]| {
        let runs = text.split(|byte| !byte.is_ascii_digit());
        runs.map(<[u8]>::len).max().unwrap_or(0)
    };
    match &verdict {
        Err(error) if !error.contains("my maps") => Err(format!("it names no file: {error}")),
        Ok(text) | Err(text) if digits(text.as_bytes()) >= TOO_MANY_DIGITS + digits(input) => {
            Err(format!("too many digits: {text}"))
        }
        Err(error) if error.contains(is_unprintable) => Err(format!("unescaped: {error:?}")),
        _ => Ok(verdict),
    }
}

/// A message without its figures and quotations.
fn gist(message: &str) -> String {
    let words = message.split('`').step_by(2).flat_map(str::chars);
    words.filter(char::is_ascii_alphabetic).collect()
}
