//! One robot's goal, and what has become of it.

use super::Time;
use crate::world::{Pose, Route};

#[derive(Default)]
pub struct Errand {
    /// The newest goal. It stays until it is replaced or cancelled, even if it cannot be planned.
    pub goal: Option<Pose>,
    pub given_at: Time,
    /// Whether `~/replan` has been called since; without `auto_replan`, a goal waits for that.
    pub asked: bool,
    /// Where the last plan led: an accepted goal, or the place from which the robot stepped aside.
    pub fallback: Option<Pose>,
    /// Whether that plan is still in force, or was driven to its end.
    pub in_plan: bool,
    pub setback: Option<Setback>,
    /// Why a goal newer than `goal` could not be read, with the robot's name.
    pub unreadable: Option<String>,
    pub doubt: Doubt,
    /// How many plans have begun without bringing the robot to this goal.
    pub plans_begun: u32,
}

/// Why a goal was left out of the last plan.
#[derive(Clone, PartialEq)]
pub struct Setback {
    /// Names the robot.
    pub reason: String,
    /// The goal itself is bad, whatever other robots do.
    pub refused: bool,
}

/// When a search fails without naming a robot, its new goals are set aside and tried one by one.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Doubt {
    #[default]
    None,
    AwaitingTrial,
    Tried,
}

impl Errand {
    /// Says whether the goal is a change.
    pub fn give(&mut self, now: Time, goal: Pose) -> bool {
        let was_unreadable = self.unreadable.take().is_some();
        if self.goal == Some(goal) {
            return was_unreadable;
        }
        *self = Self {
            goal: Some(goal),
            given_at: now,
            fallback: self.fallback,
            in_plan: self.in_plan,
            ..Self::default()
        };
        true
    }

    /// Where the robot might be sent, the best last.
    pub fn targets(&self, with_goal: bool) -> Vec<Pose> {
        let doubted = !with_goal && self.doubt != Doubt::None;
        let fallback = self
            .fallback
            .filter(|&it| !doubted || Some(it) != self.goal);
        let goal = self.goal.filter(|&it| with_goal && Some(it) != fallback);
        fallback.into_iter().chain(goal).collect()
    }

    /// Whether it takes a new plan to bring the robot to `target`.
    pub fn needs_plan_for(&self, target: Pose) -> bool {
        !self.in_plan || self.fallback != Some(target)
    }

    pub fn is_unplanned(&self) -> bool {
        self.goal.is_some_and(|goal| self.needs_plan_for(goal))
    }

    pub fn planned(&mut self, target: Option<Pose>) {
        (self.fallback, self.in_plan) = (target, true);
        if target == self.goal {
            (self.setback, self.doubt) = (None, Doubt::None);
        }
    }

    /// A new plan goes round the robot.
    pub fn left_out(&mut self) {
        self.in_plan = false;
    }

    pub fn released(&mut self, route: &Route, segment: usize) {
        if route.last_move().is_none_or(|last| last <= segment) {
            self.plans_begun = 0;
        } else if segment == 0 {
            self.plans_begun += 1;
        }
        if segment == 0 && route.last_move().is_some() {
            self.fallback.get_or_insert(route.pieces[0].start().into());
        }
    }

    /// From now on, a robot that is not at its goal belongs where it stands.
    pub fn plan_finished(&mut self) {
        if self.in_plan && self.fallback != self.goal {
            self.fallback = None;
        }
    }

    pub fn is_refused(&self) -> bool {
        self.unreadable.is_some() || self.setback.as_ref().is_some_and(|it| it.refused)
    }

    /// What is wrong with its goal, if anything.
    pub fn trouble(&self) -> Option<&str> {
        let setback = self.setback.as_ref().map(|it| it.reason.as_str());
        self.unreadable.as_deref().or(setback)
    }
}
