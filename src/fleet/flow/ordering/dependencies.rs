//! What one robot has to wait for.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::fleet::itinerary::Schedule;
use crate::fleet::robot::RobotId;

/// A robot may begin its `step` once `other` has finished `other_step`. Steps go by their numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dependency {
    pub step: usize,
    pub other: RobotId,
    pub other_step: usize,
}

impl Dependency {
    pub fn is_open(&self, schedule: &Schedule) -> bool {
        self.other_step >= schedule[self.other].passed()
    }
}

/// A new route concerns few robots of a large fleet, so the lists of the others are not read at all.
#[derive(Default)]
pub struct Dependencies {
    list: Vec<Dependency>,
    /// Each robot that the list names, and the last of its steps that is waited for.
    awaited: FxHashMap<RobotId, usize>,
    needs_sorting: bool,
}

impl Dependencies {
    /// In the order of the steps, once [sorted](Self::sort).
    pub fn open<'a>(&'a self, schedule: &'a Schedule) -> impl Iterator<Item = &'a Dependency> {
        self.list.iter().filter(|it| it.is_open(schedule))
    }

    pub fn waits_for(&self, other: RobotId, schedule: &Schedule) -> bool {
        (self.awaited.get(&other)).is_some_and(|&step| step >= schedule[other].passed())
    }

    pub fn add(&mut self, dependencies: impl IntoIterator<Item = Dependency>) {
        self.list.extend(dependencies);
        self.needs_sorting = true;
    }

    /// Lets `change` move each open one to another step.
    pub fn move_open(&mut self, schedule: &Schedule, change: impl Fn(&Dependency) -> usize) {
        for dependency in self.list.iter_mut().filter(|it| it.is_open(schedule)) {
            let step = change(dependency);
            self.needs_sorting |= std::mem::replace(&mut dependency.step, step) != step;
        }
    }

    /// Drops those on the robots that are `gone`.
    pub fn forget(&mut self, gone: &[RobotId]) {
        let before = self.awaited.len();
        for robot in gone {
            self.awaited.remove(robot);
        }
        if self.awaited.len() < before {
            self.list.retain(|it| self.awaited.contains_key(&it.other));
        }
    }

    /// Sorts by step, and drops each that has been met, or that an earlier one on the same robot implies.
    pub fn sort(&mut self, schedule: &Schedule) {
        if !std::mem::take(&mut self.needs_sorting) {
            return;
        }
        // This sort is quick on a list that is mostly in order.
        self.list
            .sort_by_key(|it| (it.step, Reverse(it.other_step)));
        self.awaited.clear();
        self.list.retain(|it| {
            let counts = it.is_open(schedule) && self.awaited.get(&it.other) < Some(&it.other_step);
            if counts {
                self.awaited.insert(it.other, it.other_step);
            }
            counts
        });
    }
}
