//! Seeded histories of a fleet under random faults, with the real planner and no ROS.
//!
//! `XG_CBS_HISTORIES=FIRST..END` runs other seeds, and `XG_CBS_HISTORY=SEED` narrates one.

pub mod site;

mod network;

mod true_robot;

mod referee;

pub mod simulator;

mod faults;

mod history;

mod true_cables;

mod tethered;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

use self::faults::Fault;
use self::referee::Violation;
use self::simulator::Simulator;
use self::tethered::History;
use super::Release;

const USUAL_SEEDS: Range<u64> = 0..2000;
const TETHERED_SEEDS: Range<u64> = 0..100;

/// A lone number counts from 0.
fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(setting) = std::env::var("XG_CBS_HISTORIES") else {
        return usual;
    };
    let (first, end) = setting.split_once("..").unwrap_or(("0", &setting));
    first.parse().unwrap()..end.parse().unwrap()
}

/// Runs the histories on all cores, and counts how often each fault came about.
fn run_all(seeds: &Range<u64>, release: Release) -> BTreeMap<Fault, u64> {
    let (unrun, tally) = (
        Mutex::new(seeds.clone()),
        Mutex::new((BTreeMap::new(), Vec::new())),
    );
    let next_seed = || unrun.lock().unwrap().next();
    let work = || {
        while let Some(seed) = next_seed() {
            let outcome = history::run(&mut Simulator::new(seed, release));
            let (counts, violations) = &mut *tally.lock().unwrap();
            match outcome {
                Ok(faults) => faults
                    .into_iter()
                    .for_each(|it| *counts.entry(it).or_default() += 1),
                Err(violation) => {
                    println!("history {seed}: {violation}");
                    violations.push(seed);
                }
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });
    let (counts, violations) = tally.into_inner().unwrap();
    assert!(
        violations.is_empty(),
        "{} histories failed",
        violations.len()
    );
    counts
}

fn stays_clear_and_arrives(release: Release) {
    if let Ok(seed) = std::env::var("XG_CBS_HISTORY") {
        let mut sim = Simulator::new(seed.parse().unwrap(), release);
        sim.narrates = true;
        sim.tell(format_args!("{:?}", sim.settings));
        history::run(&mut sim).unwrap();
        return;
    }
    let seeds = seeds(USUAL_SEEDS);
    let (counts, histories) = (run_all(&seeds, release), seeds.end - seeds.start);
    println!("{histories} histories: {counts:?}");
    for fault in Fault::ALL {
        assert!(counts[&fault] > histories / 100, "{fault:?} is too rare");
    }
}

#[test]
fn together_the_fleet_stays_clear_under_faults_and_arrives_once_they_stop() {
    stays_clear_and_arrives(Release::Together);
}

#[test]
fn in_flow_the_fleet_stays_clear_under_faults_and_arrives_once_they_stop() {
    stays_clear_and_arrives(Release::Flow);
}

#[test]
fn the_referee_catches_ground_that_is_released_early() {
    let is_caught = |&seed: &u64| {
        let mut sim = Simulator::new(seed, Release::Together);
        sim.forges_arrivals = true;
        matches!(history::run(&mut sim), Err(Violation::TooClose { .. }))
    };
    let caught = (0..100).filter(is_caught).count();
    assert!(caught >= 25, "caught in only {caught} of 100 histories");
}

#[test]
fn cables_neither_snag_nor_tangle_under_faults_and_all_come_home() {
    if let Ok(seed) = std::env::var("XG_CBS_HISTORY") {
        let mut history = History::new(seed.parse().unwrap(), false);
        history.sim.narrates = true;
        return history.run().unwrap();
    }
    let (seeds, mut counts, mut failed) = (seeds(TETHERED_SEEDS), [0; 4], 0);
    for seed in seeds.clone() {
        let mut history = History::new(seed, false);
        if let Err(violation) = history.run() {
            println!("history {seed}: {violation}");
            failed += 1;
        }
        let it = history.tally;
        let came_about = [
            it.restarts,
            it.drives_by_hand,
            it.cables_stated,
            it.layered_steps,
        ];
        counts
            .iter_mut()
            .zip(came_about)
            .for_each(|(count, it)| *count += it.min(1));
    }
    println!("histories with a restart, driving by hand, a doubt, a crossing: {counts:?}");
    assert_eq!(failed, 0);
    assert!(counts.iter().all(|&it| it > (seeds.end - seeds.start) / 20));
}

#[test]
fn the_referee_catches_a_planner_that_knows_of_no_cables() {
    let is_caught =
        |&seed: &u64| matches!(History::new(seed, true).run(), Err(Violation::Cable(_)));
    let caught = (0..40).filter(is_caught).count();
    assert!(caught >= 20, "caught in only {caught} of 40 histories");
}
