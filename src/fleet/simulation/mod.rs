//! Seeded histories of a fleet under random faults, with the real planner and no ROS.
//!
//! `XG_CBS_HISTORIES=FIRST..END` runs other seeds, and `XG_CBS_HISTORY=SEED` narrates one.

mod by_hand;
mod cut_off;
mod disk;
mod faults;
mod geometry;
mod history;
mod network;
mod promises;
mod referee;
mod setup;
mod shuttles;
pub mod simulator;
pub mod site;
mod tethered;
mod true_cables;
mod true_robot;
mod zones;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

use self::faults::Fault;
use self::referee::Violation;
use self::simulator::Simulator;
use self::tethered::History;
use super::Release;
use crate::basics::catch_panic;

const USUAL_SEEDS: Range<u64> = 0..2000;
const ZONED_SEEDS: Range<u64> = 0..700;
const TETHERED_SEEDS: Range<u64> = 0..100;

/// A lone number counts from 0.
fn seeds(usual: Range<u64>) -> Range<u64> {
    let Ok(setting) = std::env::var("XG_CBS_HISTORIES") else {
        return usual;
    };
    let (first, end) = setting.split_once("..").unwrap_or(("0", &setting));
    first.parse().unwrap()..end.parse().unwrap()
}

/// Runs the histories on all cores. Each names what came about in it, and none of that may be rare.
fn run_all(
    usual_seeds: Range<u64>,
    kinds: usize,
    history: impl Fn(u64, bool) -> Result<Vec<String>, Violation> + Sync,
) {
    if let Ok(seed) = std::env::var("XG_CBS_HISTORY") {
        return drop(history(seed.parse().unwrap(), true).unwrap());
    }
    let seeds = seeds(usual_seeds);
    let (unrun, tally) = (Mutex::new(seeds.clone()), Mutex::new((BTreeMap::new(), 0)));
    let next_seed = || unrun.lock().unwrap().next();
    let work = || {
        while let Some(seed) = next_seed() {
            let outcome = catch_panic(|| history(seed, false)).map_err(Violation::Broke);
            let (counts, failures) = &mut *tally.lock().unwrap();
            match outcome.flatten() {
                Ok(events) => {
                    (events.into_iter()).for_each(|it| *counts.entry(it).or_insert(0) += 1)
                }
                Err(violation) => {
                    println!("history {seed}: {violation}");
                    *failures += 1;
                }
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });
    let ((counts, failures), histories) = (tally.into_inner().unwrap(), seeds.end - seeds.start);
    println!("{histories} histories: {counts:?}");
    assert!(failures == 0, "{failures} histories failed");
    assert!(counts.len() == kinds && counts.values().all(|&it: &u64| it > histories / 100));
}

fn stays_clear_and_arrives(release: Release, has_zones: bool) {
    let (seeds, kinds) = match has_zones {
        true => (ZONED_SEEDS, Fault::ALL.len() + 1),
        false => (USUAL_SEEDS, Fault::ALL.len()),
    };
    run_all(seeds, kinds, |seed, narrates| {
        let mut sim = Simulator::new(seed, release);
        (sim.narrates, sim.rules.has_zones) = (narrates, has_zones);
        sim.tell(format_args!("{:?} {:?}", sim.settings, sim.robots[0].make));
        let faults = history::run(&mut sim)?;
        Ok(faults.iter().map(|it| format!("{it:?}")).collect())
    });
}

#[test]
fn together_the_fleet_stays_clear_under_faults_and_arrives_once_they_stop() {
    stays_clear_and_arrives(Release::Together, false);
}

#[test]
fn in_flow_the_fleet_stays_clear_under_faults_and_arrives_once_they_stop() {
    stays_clear_and_arrives(Release::Flow, false);
}

#[test]
fn together_zones_are_kept_to_while_they_are_switched() {
    stays_clear_and_arrives(Release::Together, true);
}

#[test]
fn in_flow_zones_are_kept_to_while_they_are_switched() {
    stays_clear_and_arrives(Release::Flow, true);
}

fn cables_stay_apart_and_come_home(release: Release) {
    run_all(TETHERED_SEEDS, 9, |seed, narrates| {
        let mut history = History::new(seed, release, false);
        history.sim.narrates = narrates;
        history.sim.tell(format_args!(
            "{:?} {:?}",
            history.sim.settings, history.sim.robots[0].make
        ));
        history.run()?;
        Ok(history.events.into_iter().map(str::to_owned).collect())
    });
}

#[test]
fn together_cables_neither_snag_nor_tangle_under_faults_and_all_come_home() {
    cables_stay_apart_and_come_home(Release::Together);
}

#[test]
fn in_flow_cables_neither_snag_nor_tangle_under_faults_and_all_come_home() {
    cables_stay_apart_and_come_home(Release::Flow);
}

#[test]
fn the_referee_catches_ground_that_is_released_early() {
    for release in [Release::Together, Release::Flow] {
        let is_caught = |&seed: &u64| {
            let mut sim = Simulator::new(seed, release);
            sim.forges_arrivals = true;
            matches!(history::run(&mut sim), Err(Violation::TooClose { .. }))
        };
        let caught = (0..100).filter(is_caught).count();
        assert!(caught >= 25, "{release:?}: caught in only {caught} of 100");
    }
}

#[test]
fn the_referee_catches_a_planner_that_takes_strays_for_slower_than_they_are() {
    let is_caught = |&seed: &u64| {
        let mut sim = Simulator::new(seed, Release::Flow);
        sim.understates_speed = true;
        sim.reconfigure().unwrap();
        matches!(history::run(&mut sim), Err(Violation::InReach { .. }))
    };
    let caught = (0..3000).filter(is_caught).take(5).count();
    assert!(caught >= 5, "caught in only {caught} of 3000 histories");
}

#[test]
fn the_referee_catches_a_planner_that_is_shown_another_map() {
    let is_caught = |&seed: &u64| {
        let mut sim = Simulator::new(seed, Release::Flow);
        sim.hides_pillar = true;
        matches!(history::run(&mut sim), Err(Violation::Wall { .. }))
    };
    let caught = (0..100).filter(is_caught).count();
    assert!(caught >= 25, "caught in only {caught} of 100 histories");
}

#[test]
fn the_referee_catches_a_planner_that_knows_of_no_zone_whatever_its_type() {
    let broken = |seed| {
        let mut sim = Simulator::new(seed, [Release::Together, Release::Flow][seed as usize % 2]);
        (sim.rules.has_zones, sim.rules.are_hidden) = (true, true);
        match history::run(&mut sim) {
            Err(Violation::Rule { zone, .. }) => Some(zone),
            _ => None,
        }
    };
    let caught = Vec::from_iter((0..500).filter_map(broken));
    for zone in ["spill", "north", "south", "dock", "the mask"] {
        assert!(caught.contains(&zone), "{zone} is not among {caught:?}");
    }
}

#[test]
fn the_referee_catches_a_planner_that_knows_of_no_cables() {
    for release in [Release::Together, Release::Flow] {
        let is_caught = |&seed: &u64| {
            let mut history = History::new(seed, release, true);
            matches!(history.run(), Err(Violation::Cable(_)))
        };
        let caught = (0..40).filter(is_caught).count();
        assert!(caught >= 20, "{release:?}: caught in only {caught} of 40");
    }
}
