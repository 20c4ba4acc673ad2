//! Where one robot is sent now: its goal, or a place to wait for that. Policies know only this.

use std::time::Duration;

use super::goal::Objection;
use crate::fleet::protocol::Time;
use crate::fleet::robot::RobotId;
use crate::world::{Point, Polyline, Pose};

/// How long one that is set back waits for its next try. It doubles with each.
const FIRST_RETRY_DELAY: Duration = Duration::from_millis(500);
const LONGEST_RETRY_DELAY: Duration = Duration::from_secs(8);

/// The newest destination, and the one that the robot keeps to until that has a plan.
#[derive(Default)]
pub struct Destination {
    /// It stays until it is replaced or cancelled, even if it cannot be planned.
    newest: Option<Pose>,
    given_at: Time,
    /// Where the last plan led: an accepted destination, or the place from which the robot stepped aside.
    accepted: Option<Pose>,
    /// A goal before the newest, to which the robot may still be sent.
    pub earlier_goal: Option<Pose>,
    /// Where the last approved plan led.
    pub approved: Option<Pose>,
    plan: PlanProgress,
    rejection: Option<Rejection>,
    /// Why a goal newer than `newest` was refused for good. It names the robot.
    pub refusal: Option<String>,
    pub bad_start: Option<BadStart>,
    pub blockade: Option<Blockade>,
    /// Whether `~/replan` has been called since it came. Without `auto_replan`, it waits for that.
    is_requested: bool,
    /// A map or a setting has voided its plan. Without `auto_replan`, that too waits for a request.
    pub needs_request: bool,
    /// Until then, the newest destination is not tried, and the robot keeps to the one before.
    pub set_back_until: Option<Time>,
    setbacks: u32,
    /// It was among the new goals of a search that failed without naming a robot.
    pub is_suspect: bool,
    /// The robot is idle, and the newest destination only gets it out of a zone or out of the way.
    pub is_parking: bool,
    /// An operator has stopped the robot, so no zone has it sent away before the next request.
    pub is_left_alone: bool,
}

/// What has become of the plan that leads to the accepted destination.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum PlanProgress {
    #[default]
    Dropped,
    InForce,
    Finished,
}

/// Why the newest destination was left out of the last plan.
struct Rejection {
    /// It names the robot.
    reason: String,
    /// What is wrong with it, whatever other robots do.
    objection: Option<Objection>,
    /// A zone or a mask keeps the robot from it.
    is_by_rule: bool,
}

/// Why a search could not start the robot from where it stands.
pub struct BadStart {
    /// It names the robot.
    pub reason: String,
    pub is_off_the_map: bool,
}

/// In a fleet with tethers: who keeps the robot from its newest destination.
pub struct Blockade {
    /// Those that can move.
    pub by: Vec<RobotId>,
    pub has_obstacle: bool,
    /// All of them, in words.
    pub names: String,
    /// The way that the robot would take without them.
    pub way: Polyline,
}

/// What is known of it.
impl Destination {
    pub fn newest(&self) -> Option<Pose> {
        self.newest
    }

    pub fn accepted(&self) -> Option<Pose> {
        self.accepted
    }

    pub fn parking_place(&self) -> Option<Point> {
        Some(self.newest.filter(|_| self.is_parking)?.position)
    }

    pub fn given_at(&self) -> Time {
        self.given_at
    }

    /// Whether the newest destination may be planned.
    pub fn is_due(&self, auto_replan: bool) -> bool {
        auto_replan || self.is_requested
    }

    /// Where a search for the whole fleet might send the robot, the best last.
    pub fn targets(&self, auto_replan: bool) -> Vec<Pose> {
        let is_news = self.is_due(auto_replan) && self.newest != self.accepted;
        let newest = self.newest.filter(|_| is_news);
        self.accepted.into_iter().chain(newest).collect()
    }

    /// Where the robot is to go: its newest destination, or while that is set back, the one before.
    pub fn target(&self, now: Time, auto_replan: bool) -> Option<Pose> {
        match self.set_back_until > Some(now) {
            _ if self.needs_request && !auto_replan => None,
            true => self.accepted.filter(|_| self.accepted != self.newest),
            false if self.is_due(auto_replan) => self.newest.or(self.accepted),
            false => self.accepted,
        }
    }

    /// The newest destination, while it is sound and waits for its next try.
    pub fn pending(&self, now: Time) -> Option<Pose> {
        let waits = self.set_back_until > Some(now) && !self.is_rejected_outright();
        self.newest.filter(|_| waits)
    }

    /// Of two targets that clash, the lower rank prevails: an accepted one, and else the older.
    pub fn rank(&self, target: Pose) -> (bool, Time) {
        (self.accepted != Some(target), self.given_at)
    }

    /// Whether it takes a new plan to bring the robot to `target`.
    pub fn needs_plan_for(&self, target: Pose) -> bool {
        self.plan == PlanProgress::Dropped || self.accepted != Some(target)
    }

    pub fn is_unplanned(&self) -> bool {
        self.newest.is_some_and(|it| self.needs_plan_for(it))
    }

    pub fn is_in_force(&self) -> bool {
        self.plan == PlanProgress::InForce
    }

    pub fn has_reached(&self, target: Pose) -> bool {
        self.plan == PlanProgress::Finished && self.accepted == Some(target)
    }

    /// Whether the robot has yet to reach its newest destination.
    pub fn is_open(&self) -> bool {
        self.plan != PlanProgress::Finished || self.is_unplanned()
    }

    pub fn is_rejected(&self) -> bool {
        self.rejection.is_some()
    }

    pub fn is_cut_off(&self) -> bool {
        self.rejection.as_ref().is_some_and(|it| it.is_by_rule)
    }

    pub fn is_rejected_outright(&self) -> bool {
        self.objection().is_some()
    }

    pub fn objection(&self) -> Option<Objection> {
        self.rejection.as_ref()?.objection
    }

    pub fn is_refused(&self) -> bool {
        self.refusal.is_some() || self.is_rejected_outright()
    }

    /// What is wrong with the newest destination, if anything.
    pub fn problem(&self) -> Option<&str> {
        let rejection = self.rejection.as_ref().map(|it| it.reason.as_str());
        let bad_start = self.bad_start.as_ref().map(|it| it.reason.as_str());
        self.refusal.as_deref().or(bad_start).or(rejection)
    }
}

/// What happens to it.
impl Destination {
    /// As an earlier planner left it.
    pub fn recall(&mut self, newest: Option<Pose>, accepted: Option<Pose>) {
        (self.newest, self.accepted, self.earlier_goal) = (newest, accepted, accepted);
    }

    /// Says whether it is a change.
    pub fn give(&mut self, now: Time, pose: Pose) -> bool {
        self.is_parking = false;
        if self.newest.replace(pose) == Some(pose) {
            return false;
        }
        (self.given_at, self.is_requested, self.rejection) = (now, false, None);
        self.forget_setbacks();
        true
    }

    /// Takes the newest back, so that the robot keeps to the one before.
    pub fn withdraw(&mut self) {
        self.accepted.take_if(|it| Some(*it) == self.newest);
        (self.newest, self.rejection) = (self.accepted, None);
        self.forget_setbacks();
    }

    /// Takes back all that the robot has yet to reach. Says whether a plan led there.
    pub fn give_up(&mut self) -> bool {
        let has_arrived = self.plan == PlanProgress::Finished;
        let was_planned = self.accepted.take_if(|_| !has_arrived).is_some();
        self.withdraw();
        was_planned
    }

    /// The robot is no longer sent where the last plan led, and its newest destination stays.
    pub fn withdraw_accepted(&mut self) {
        (self.accepted, self.plan) = (None, PlanProgress::Dropped);
    }

    pub fn request(&mut self) {
        (self.is_requested, self.needs_request, self.is_left_alone) = (true, false, false);
        self.forget_setbacks();
    }

    pub fn accept(&mut self, target: Option<Pose>) {
        (self.accepted, self.plan, self.needs_request) = (target, PlanProgress::InForce, false);
        self.bad_start = None;
        if target == self.newest {
            self.rejection = None;
            self.forget_setbacks();
        }
    }

    pub fn reject(&mut self, reason: String, objection: Option<Objection>) {
        self.rejection = Some(Rejection {
            reason,
            objection,
            is_by_rule: false,
        });
        self.blockade.take_if(|_| objection.is_some());
    }

    /// It has to wait until a rule is lifted.
    pub fn cut_off(&mut self, reason: String) {
        self.rejection = Some(Rejection {
            reason,
            objection: None,
            is_by_rule: true,
        });
    }

    /// A search has shown that `target` can be reached, if only others make way.
    pub fn withdraw_refusal(&mut self, target: Pose) {
        let is_newest = self.newest == Some(target);
        self.rejection
            .take_if(|it| it.objection.is_some() && is_newest);
    }

    /// No route to `target` was found. Returns when the robot may be tried again: at once for the
    /// newest destination, since it then has another target. A refused one waits to be reopened.
    pub fn set_back(&mut self, now: Time, target: Pose) -> Time {
        let delay = (FIRST_RETRY_DELAY * (1 << self.setbacks.min(16))).min(LONGEST_RETRY_DELAY);
        self.setbacks = self.setbacks.saturating_add(1);
        match self.is_rejected_outright() {
            _ if Some(target) != self.newest => return now + delay,
            true => self.set_back_until = Some(Time::MAX),
            false => self.set_back_until = Some(now + delay),
        }
        now
    }

    /// Something has changed, so a destination that was set back may now succeed.
    pub fn reopen(&mut self, even_if_refused: bool) {
        self.bad_start = None;
        if even_if_refused || !self.is_rejected_outright() {
            self.set_back_until = None;
        }
    }

    fn forget_setbacks(&mut self) {
        (self.set_back_until, self.setbacks, self.is_suspect) = (None, 0, false);
        self.blockade = None;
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

    /// From now on, a robot that is not at its newest destination belongs where it stands.
    pub fn finish_plan(&mut self) {
        if self.plan == PlanProgress::InForce {
            self.plan = PlanProgress::Finished;
            self.accepted.take_if(|it| Some(*it) != self.newest);
        }
    }
}
