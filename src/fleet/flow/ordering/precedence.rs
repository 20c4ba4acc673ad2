//! "B enters here after A has left there": an action dependency graph (Hönig et al., RA-L 2019).
//!
//! Of two steps that are too near each other, or need one exclusive zone, the one with the earlier time
//! goes first. Times are one order over all steps, so the graph has no cycle.

use std::collections::BTreeMap;

use slotmap::SecondaryMap;

use super::cable_order::CableOrder;
use super::dependencies::{Dependencies, Dependency};
use super::vicinity::Vicinity;
use crate::fleet::context::Context;
use crate::fleet::gate::{Gate, SLACK};
use crate::fleet::itinerary::Schedule;
use crate::fleet::robot::RobotId;
use crate::world::routing::LONGEST_STEP;
use crate::world::{PointGrid, ZoneKind};

/// Two steps are too near if they fall short of their separation by more than this. It is more than
/// a planner's rounding, and less than the gate forgives.
pub const NEAR: f64 = SLACK / 2.0;

#[derive(Default)]
pub struct Precedence {
    dependencies: SecondaryMap<RobotId, Dependencies>,
    /// The version of each itinerary when its dependencies were worked out.
    versions: SecondaryMap<RobotId, u64>,
    /// The numbers of the steps that start on another's cable, where no piece may end.
    on_cables: SecondaryMap<RobotId, Vec<usize>>,
    /// Likewise, those that start in a no-stopping zone. They rise.
    in_no_stopping: SecondaryMap<RobotId, Vec<usize>>,
}

impl Precedence {
    /// Catches up with the schedule, and returns the robots whose itineraries have changed.
    pub fn update(&mut self, schedule: &Schedule, gate: &Gate) -> Vec<RobotId> {
        self.versions
            .retain(|robot, version| schedule.version(robot) == Some(*version));
        let robots = schedule.iter().map(|(robot, _)| robot);
        let changed = Vec::from_iter(robots.filter(|&robot| !self.versions.contains_key(robot)));
        if changed.is_empty() && self.dependencies.len() == self.versions.len() {
            return changed;
        }
        let mut outdated = Vec::new();
        self.dependencies.retain(|robot, _| {
            let is_current = self.versions.contains_key(robot);
            outdated.extend((!is_current).then_some(robot));
            is_current
        });
        (self.dependencies.values_mut()).for_each(|it| it.forget(&outdated));
        for &robot in &changed {
            self.dependencies.insert(robot, Dependencies::default());
            self.on_cables.remove(robot);
            let (rules, steps) = (gate.rules(robot), schedule[robot].numbered_steps());
            let inside = steps
                .filter(|it| !rules.may_stop(it.1.leg.from))
                .map(|it| it.0);
            self.in_no_stopping.insert(robot, inside.collect());
        }
        self.add_dependencies(&changed, schedule, gate);
        if gate.site().has(ZoneKind::Exclusive) {
            self.add_zone_order(schedule, gate);
        }
        self.move_waits_back(schedule);
        for &robot in &changed {
            self.versions.insert(robot, schedule[robot].version());
        }
        changed
    }

    fn add_dependencies(&mut self, changed: &[RobotId], schedule: &Schedule, gate: &Gate) {
        let numbered = |robot| (schedule[robot].numbered_steps()).map(move |it| (robot, it));
        let ours: Vec<_> = changed.iter().copied().flat_map(numbered).collect();
        if ours.is_empty() {
            return;
        }
        let midpoints = Vec::from_iter(ours.iter().map(|(_, (_, step))| step.leg.midpoint()));
        let grid = PointGrid::new(&midpoints);
        let reach = gate.widest_separation() + LONGEST_STEP;
        let vicinity = Vicinity::of(&midpoints, reach);
        let near = |(robot, itinerary)| vicinity.steps_of(itinerary).map(move |it| (robot, it));
        for (robot, (number, step)) in schedule.iter().flat_map(near) {
            let is_changed = !self.versions.contains_key(robot);
            for (index, _) in grid.near(step.leg.midpoint(), reach) {
                let (other, (other_number, other_step)) = ours[index as usize];
                let goes_first = (step.leave, robot) < (other_step.leave, other);
                // A pair of changed robots comes up twice, and is entered once.
                if robot == other || is_changed && goes_first {
                    continue;
                }
                if step.leg.distance(other_step.leg) < gate.separation(robot, other) - NEAR {
                    let ((waiter, step), (other, other_step)) = match goes_first {
                        true => ((other, other_number), (robot, number)),
                        false => ((robot, number), (other, other_number)),
                    };
                    self.dependencies[waiter].add([Dependency {
                        step,
                        other,
                        other_step,
                    }]);
                }
            }
        }
    }

    /// Each step in an exclusive zone follows the last one there of any other robot.
    fn add_zone_order(&mut self, schedule: &Schedule, gate: &Gate) {
        let mut zones = BTreeMap::<&str, Vec<(f64, RobotId, usize)>>::new();
        for (robot, itinerary) in schedule.iter() {
            let rules = gate.rules(robot);
            for (number, step) in itinerary.numbered_steps() {
                let visit = (step.leave, robot, number);
                (rules.exclusive(step.leg))
                    .for_each(|it| zones.entry(&it.name).or_default().push(visit));
            }
        }
        for mut visits in zones.into_values() {
            visits.sort_by(|one, other| one.0.total_cmp(&other.0).then(one.1.cmp(&other.1)));
            let mut latest = BTreeMap::new();
            for (_, robot, step) in visits {
                let is_new = |other| {
                    !self.versions.contains_key(robot) || !self.versions.contains_key(other)
                };
                let earlier = latest.iter().filter(|it| *it.0 != robot && is_new(*it.0));
                self.dependencies[robot].add(earlier.map(|(&other, &other_step)| Dependency {
                    step,
                    other,
                    other_step,
                }));
                latest.insert(robot, step);
            }
        }
    }

    /// A robot waits short of a cable or a no-stopping zone, as far as the order of the steps allows.
    fn move_waits_back(&mut self, schedule: &Schedule) {
        let time = |robot, number: usize| {
            let itinerary = &schedule[robot];
            itinerary.steps()[number - itinerary.passed()].leave
        };
        for (robot, itinerary) in schedule.iter() {
            let mut dependencies = std::mem::take(&mut self.dependencies[robot]);
            let may_wait_anywhere =
                self.in_no_stopping[robot].is_empty() && !self.on_cables.contains_key(robot);
            if !may_wait_anywhere {
                dependencies.move_open(schedule, |it| {
                    let mut step = it.step;
                    while step > itinerary.passed() + itinerary.released()
                        && !self.may_wait_before(robot, step)
                        && time(robot, step - 1) > time(it.other, it.other_step)
                    {
                        step -= 1;
                    }
                    step
                });
            }
            dependencies.sort(schedule);
            self.dependencies[robot] = dependencies;
        }
    }

    /// Adds what the cables call for.
    pub fn add_cable_order(&mut self, context: &Context) {
        let (order, schedule) = (CableOrder::new(context), &context.schedule);
        for (robot, _) in schedule.iter() {
            self.dependencies[robot].add(order.dependencies(robot));
            self.on_cables.insert(robot, order.starts_on_cables(robot));
        }
        self.move_waits_back(schedule);
    }

    /// Whether a piece may end after so many of the robot's steps.
    pub fn may_stop(&self, robot: RobotId, steps: usize, schedule: &Schedule) -> bool {
        self.may_wait_before(robot, schedule[robot].passed() + steps)
    }

    fn may_wait_before(&self, robot: RobotId, step: usize) -> bool {
        !self
            .on_cables
            .get(robot)
            .is_some_and(|it| it.contains(&step))
            && !self.starts_in_no_stopping(robot, step)
    }

    fn starts_in_no_stopping(&self, robot: RobotId, step: usize) -> bool {
        (self.in_no_stopping.get(robot)).is_some_and(|it| it.binary_search(&step).is_ok())
    }

    /// Each robot that would have to wait in a no-stopping zone, and the one that it would wait for.
    pub fn forbidden_waits<'a>(
        &'a self,
        schedule: &'a Schedule,
    ) -> impl Iterator<Item = [RobotId; 2]> {
        let crossing = schedule
            .iter()
            .filter(|it| !self.in_no_stopping[it.0].is_empty());
        crossing.flat_map(move |(robot, itinerary)| {
            let on_the_way = self
                .open(robot, schedule)
                .filter(|it| it.step > itinerary.passed());
            let inside = on_the_way.filter(move |it| self.starts_in_no_stopping(robot, it.step));
            inside.map(move |it| [robot, it.other])
        })
    }

    /// What the robot still has to wait for, the soonest first.
    pub fn open<'a>(
        &'a self,
        robot: RobotId,
        schedule: &'a Schedule,
    ) -> impl Iterator<Item = &'a Dependency> {
        self.dependencies[robot].open(schedule)
    }

    pub fn waits_for(&self, robot: RobotId, other: RobotId, schedule: &Schedule) -> bool {
        self.dependencies[robot].waits_for(other, schedule)
    }

    /// How many of its steps the robot may drive before it has to wait, and for what.
    pub fn turn(&self, robot: RobotId, schedule: &Schedule) -> (usize, Option<Dependency>) {
        let (itinerary, first) = (&schedule[robot], self.open(robot, schedule).next());
        let steps = first.map_or(itinerary.steps().len(), |it| {
            it.step.saturating_sub(itinerary.passed())
        });
        (steps, first.copied())
    }

    pub fn is_waited_for(&self, robot: RobotId, schedule: &Schedule) -> bool {
        (self.dependencies.values()).any(|it| it.waits_for(robot, schedule))
    }

    /// The segment of each step: the first that comes after all that the step waits for.
    pub fn segments(&self, schedule: &Schedule) -> SecondaryMap<RobotId, Vec<usize>> {
        let next = |_, segment: &mut usize, _, after: Option<usize>| {
            *segment = after.map_or(0, |it| it + 1).max(*segment);
            *segment
        };
        self.propagate(schedule, |_| 0, next)
    }

    /// Works out a value for each step from that of the step before it, and from the greatest of
    /// those of the steps that it waits for. Each robot starts from `initial`.
    pub fn propagate<S, V: Copy + PartialOrd>(
        &self,
        schedule: &Schedule,
        initial: impl Fn(RobotId) -> S,
        mut next: impl FnMut(RobotId, &mut S, usize, Option<V>) -> V,
    ) -> SecondaryMap<RobotId, Vec<V>> {
        let (mut values, mut walkers) = (SecondaryMap::<_, Vec<V>>::new(), Vec::new());
        for (robot, _) in schedule.iter() {
            values.insert(robot, Vec::new());
            let open = self.open(robot, schedule).peekable();
            walkers.push((robot, initial(robot), open, None));
        }
        let mut has_advanced = true;
        while std::mem::take(&mut has_advanced) {
            walkers.retain_mut(|(robot, state, open, greatest)| {
                let itinerary = &schedule[*robot];
                for index in values[*robot].len()..itinerary.steps().len() {
                    let number = itinerary.passed() + index;
                    while let Some(it) = open.peek().filter(|it| it.step <= number) {
                        let awaited = it.other_step - schedule[it.other].passed();
                        let Some(&value) = values[it.other].get(awaited) else {
                            return true;
                        };
                        if *greatest < Some(value) {
                            *greatest = Some(value);
                        }
                        open.next();
                    }
                    let value = next(*robot, state, index, greatest.take());
                    values[*robot].push(value);
                    has_advanced = true;
                }
                false
            });
        }
        values
    }
}
