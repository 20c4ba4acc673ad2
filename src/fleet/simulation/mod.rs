//! Seeded histories of a fleet under random faults, with the real planner and no ROS.
//!
//! `XG_CBS_HISTORIES=100000` runs more of them, and `XG_CBS_HISTORY=SEED` narrates one.

pub mod history;
mod mishaps;
mod network;
mod referee;
mod robot;
pub mod site;

use std::collections::BTreeMap;
use std::sync::Mutex;

use history::{History, Verdict};
use mishaps::Mishap;

fn setting(name: &str) -> Option<u64> {
    Some(std::env::var(name).ok()?.parse().expect(name))
}

/// Runs the histories on all cores, and counts how often each mishap came about.
fn run_all(histories: u64) -> BTreeMap<Mishap, u64> {
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    let tally = Mutex::new((BTreeMap::new(), Vec::new()));
    let run_share = |first: usize| {
        for seed in (first as u64..histories).step_by(threads) {
            let outcome = History::new(seed).run();
            let (counts, failures) = &mut *tally.lock().unwrap();
            match outcome {
                Ok(mishaps) => {
                    (mishaps.into_iter()).for_each(|it| *counts.entry(it).or_default() += 1)
                }
                Err(verdict) => failures.push(format!("history {seed}: {verdict}")),
            }
        }
    };
    std::thread::scope(|scope| {
        for first in 0..threads {
            scope.spawn(move || run_share(first));
        }
    });
    let (counts, failures) = tally.into_inner().unwrap();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    counts
}

#[test]
fn the_fleet_stays_clear_under_faults_and_arrives_once_they_stop() {
    if let Some(seed) = setting("XG_CBS_HISTORY") {
        let mut history = History::new(seed);
        history.narrate = true;
        history.run().unwrap();
        return;
    }
    let histories = setting("XG_CBS_HISTORIES").unwrap_or(2000);
    let counts = run_all(histories);
    println!("{histories} histories: {counts:?}");
    for mishap in Mishap::ALL {
        assert!(counts[&mishap] > histories / 50, "{mishap:?} is too rare");
    }
}

#[test]
fn a_segment_that_is_released_early_is_caught() {
    let caught = |&seed: &u64| {
        let mut history = History::new(seed);
        history.release_early = true;
        matches!(history.run(), Err(Verdict::TooClose { .. }))
    };
    let count = (0..100).filter(caught).count();
    println!("caught in {count} of 100 histories");
    assert!(count >= 25, "caught in only {count} of 100 histories");
}
