//! One robot's path to come.

use std::collections::VecDeque;

use super::refused_ground::RefusedGround;
use crate::fleet::protocol::Stage;
use crate::world::{Leg, Point, Polyline};

/// One straight move, or a stay if its leg has no length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub leg: Leg,
    pub stage: Stage,
    /// The heading to turn to, if a piece ends with this step.
    pub heading: Option<f64>,
    /// Under flow: the seconds at which the robot is expected to begin it and to finish it. They
    /// decide who goes first, and nothing else.
    pub enter: f64,
    pub leave: f64,
}

/// The steps from the robot's cursor on. The first few have been released to it.
#[derive(Clone, Debug, Default)]
pub struct Itinerary {
    steps: VecDeque<Step>,
    /// How many steps lie behind the cursor. Counted from there, a step keeps its number.
    passed: usize,
    released: usize,
    version: u64,
    /// The metres that the cursor has moved in all.
    odometer: f64,
    pub refused: RefusedGround,
}

impl Itinerary {
    pub fn steps(&self) -> &VecDeque<Step> {
        &self.steps
    }

    pub fn passed(&self) -> usize {
        self.passed
    }

    pub fn numbered_steps(&self) -> impl Iterator<Item = (usize, &Step)> {
        (self.passed..).zip(&self.steps)
    }

    pub fn odometer(&self) -> f64 {
        self.odometer
    }

    /// In metres.
    pub fn length(&self) -> f64 {
        self.length_of(self.steps.len())
    }

    /// That of the first so many steps.
    pub fn length_of(&self, steps: usize) -> f64 {
        self.steps.range(..steps).map(|it| it.leg.length()).sum()
    }

    /// Under flow, by the steps' times.
    pub fn seconds_of_waiting(&self) -> f64 {
        let leaves = [0.0]
            .into_iter()
            .chain(self.steps.iter().map(|it| it.leave));
        (self.steps.iter().zip(leaves))
            .map(|(step, before)| (step.enter - before).max(0.0))
            .sum()
    }

    /// How many steps end within `metres` of the cursor.
    pub fn steps_within(&self, mut metres: f64) -> usize {
        let fits = |step: &&Step| {
            metres -= step.leg.length();
            metres > -1e-9
        };
        self.steps.iter().take_while(fits).count()
    }

    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// How many of the steps have been released.
    pub fn released(&self) -> usize {
        self.released
    }

    /// Where its last step leads.
    pub fn end(&self) -> Option<Point> {
        Some(self.steps.back()?.leg.to)
    }

    pub fn last_released(&self) -> Option<&Step> {
        self.steps.get(self.released.checked_sub(1)?)
    }

    pub fn has_unreleased(&self) -> bool {
        self.released < self.steps.len()
    }

    /// Whether any step from `first` on is more than a stay.
    pub fn moves_from(&self, first: usize) -> bool {
        self.steps.range(first..).any(|it| it.leg.from != it.leg.to)
    }

    /// Rises with each change but driving on. A search that began before is out of date.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// The line that these steps draw, or `None` if there are none.
    pub fn path(&self, steps: std::ops::Range<usize>) -> Option<Polyline> {
        let mut legs = self.steps.range(steps).map(|step| step.leg).peekable();
        let start = legs.peek()?.from;
        Some(Polyline::through(start, legs.map(|leg| leg.to)).without_straight_corners())
    }

    pub fn set_released(&mut self, steps: usize) {
        self.released = steps.min(self.steps.len());
    }

    /// Moves the cursor on by `metres`. The last released step stays until the robot arrives.
    pub fn advance(&mut self, mut metres: f64) {
        self.odometer += metres;
        while let Some(Step { leg, .. }) = self.steps.front_mut().filter(|_| self.released > 0) {
            let length = leg.length();
            if metres < length || self.released == 1 {
                leg.from = match metres < length {
                    true => leg.from.lerp(leg.to, metres / length),
                    false => leg.to,
                };
                return;
            }
            metres -= length;
            self.pass(1);
        }
    }

    pub fn set_times(&mut self, times: impl Iterator<Item = (f64, f64)>) {
        for (step, time) in self.steps.iter_mut().zip(times) {
            (step.enter, step.leave) = time;
        }
    }

    pub fn arrive(&mut self) {
        self.pass(self.released);
    }

    fn pass(&mut self, steps: usize) {
        self.steps.drain(..steps);
        self.passed += steps;
        self.released -= steps;
    }

    /// Keeps the first `kept` steps, and goes on with `steps`.
    pub fn replace(&mut self, kept: usize, steps: impl IntoIterator<Item = Step>) {
        self.steps.truncate(kept);
        self.set_released(self.released);
        self.steps.extend(steps);
        self.version += 1;
    }

    /// Drops the steps that have not been released, and says whether there were any.
    pub fn keep_released(&mut self) -> bool {
        let had_any = self.has_unreleased();
        had_any.then(|| self.replace(self.released, [])).is_some()
    }

    pub fn clear(&mut self) {
        self.replace(0, []);
    }
}
