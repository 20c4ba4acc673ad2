//! One robot's goal, and what has become of it.

use crate::fleet::protocol::Time;
use crate::world::Pose;

#[derive(Default)]
pub struct Goal {
    /// It stays until it is replaced or cancelled, even if it cannot be planned.
    newest: Option<Pose>,
    given_at: Time,
    /// Whether `~/replan` has been called since. Without `auto_replan`, a goal waits for that.
    is_requested: bool,
    /// Where the last plan led: an accepted goal, or the place from which the robot stepped aside.
    accepted: Option<Pose>,
    plan: PlanProgress,
    rejection: Option<Rejection>,
    /// Why a goal newer than `newest` could not be read. It names the robot.
    unreadable: Option<String>,
}

/// What has become of the plan that leads to the accepted goal.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum PlanProgress {
    #[default]
    Dropped,
    InForce,
    Finished,
}

/// Why the newest goal was left out of the last plan.
struct Rejection {
    /// It names the robot.
    reason: String,
    /// The goal itself is bad, whatever other robots do.
    is_refusal: bool,
}

impl Goal {
    /// As an earlier planner left it.
    pub fn recalled(newest: Option<Pose>, accepted: Option<Pose>) -> Self {
        Self {
            newest,
            accepted,
            ..Self::default()
        }
    }

    pub fn newest(&self) -> Option<Pose> {
        self.newest
    }

    pub fn accepted(&self) -> Option<Pose> {
        self.accepted
    }

    pub fn given_at(&self) -> Time {
        self.given_at
    }

    /// Says whether the goal is a change.
    pub fn give(&mut self, now: Time, goal: Pose) -> bool {
        let was_unreadable = self.unreadable.take().is_some();
        if self.newest == Some(goal) {
            return was_unreadable;
        }
        *self = Self {
            newest: Some(goal),
            given_at: now,
            accepted: self.accepted,
            plan: self.plan,
            ..Self::default()
        };
        true
    }

    pub fn give_unreadable(&mut self, reason: String) {
        self.unreadable = Some(reason);
    }

    pub fn request(&mut self) {
        self.is_requested = true;
    }

    /// Whether the newest goal may be planned.
    pub fn is_due(&self, auto_replan: bool) -> bool {
        auto_replan || self.is_requested
    }

    /// Where the robot might be sent, the best last.
    pub fn targets(&self, auto_replan: bool) -> Vec<Pose> {
        let is_news = |&goal: &Pose| self.is_due(auto_replan) && Some(goal) != self.accepted;
        self.accepted
            .into_iter()
            .chain(self.newest.filter(is_news))
            .collect()
    }

    /// Whether it takes a new plan to bring the robot to `target`.
    pub fn needs_plan_for(&self, target: Pose) -> bool {
        self.plan == PlanProgress::Dropped || self.accepted != Some(target)
    }

    pub fn is_unplanned(&self) -> bool {
        self.newest.is_some_and(|goal| self.needs_plan_for(goal))
    }

    /// Whether a restarted planner should take it up. One that was reached must not call its
    /// robot back.
    pub fn is_open(&self) -> bool {
        self.plan != PlanProgress::Finished || self.is_unplanned()
    }

    pub fn accept(&mut self, target: Option<Pose>) {
        (self.accepted, self.plan) = (target, PlanProgress::InForce);
        if target == self.newest {
            self.rejection = None;
        }
    }

    pub fn reject(&mut self, reason: String, is_refusal: bool) {
        self.rejection = Some(Rejection { reason, is_refusal });
    }

    /// A robot without a goal that steps aside belongs at `home`, whatever later plans do.
    pub fn step_aside_from(&mut self, home: Pose) {
        self.accepted.get_or_insert(home);
    }

    pub fn drop_plan(&mut self) {
        self.plan = PlanProgress::Dropped;
    }

    /// The robot's route was cut short. One that has been driven to its end stays so.
    pub fn interrupt_plan(&mut self) {
        if self.plan == PlanProgress::InForce {
            self.drop_plan();
        }
    }

    /// From now on, a robot that is not at its newest goal belongs where it stands.
    pub fn finish_plan(&mut self) {
        if self.plan == PlanProgress::InForce {
            self.plan = PlanProgress::Finished;
            self.accepted.take_if(|it| Some(*it) != self.newest);
        }
    }

    pub fn is_rejected(&self) -> bool {
        self.rejection.is_some()
    }

    pub fn is_rejected_outright(&self) -> bool {
        self.rejection.as_ref().is_some_and(|it| it.is_refusal)
    }

    pub fn is_refused(&self) -> bool {
        self.unreadable.is_some() || self.is_rejected_outright()
    }

    /// What is wrong with the newest goal, if anything.
    pub fn problem(&self) -> Option<&str> {
        let rejection = self.rejection.as_ref().map(|it| it.reason.as_str());
        self.unreadable.as_deref().or(rejection)
    }
}
