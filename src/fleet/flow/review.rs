//! Routes that await a supervisor's verdict.

use std::ops::RangeInclusive;
use std::time::Duration;

use super::Flow;
use crate::fleet::context::Context;
use crate::fleet::dispatch::review::{cancel_if_new, needs_no_route};
use crate::fleet::events::Effect;
use crate::fleet::goals::Goal;
use crate::fleet::itinerary::Step;
use crate::fleet::planning::LULL;
use crate::fleet::policy::Policy;
use crate::fleet::protocol::Stage;
use crate::fleet::robot::RobotId;
use crate::fleet::settings::Approval;

/// A review waits no longer for the routes of further goals.
const LONGEST_GATHERING: Duration = Duration::from_secs(1);

impl Flow {
    /// A review holds up every goal that it leaves out, so it begins once those that are due have routes.
    pub(super) fn is_gathering(&mut self, context: &Context) -> bool {
        let (settings, now) = (context.settings(), context.now());
        let has_more = settings.hold_for_review
            && settings.approval != Approval::None
            && !context.is_held_for_review
            && (now < self.newest_goal_at + LULL || self.is_planning(context));
        self.gathering_since = has_more.then(|| self.gathering_since.unwrap_or(now));
        (self.gathering_since).is_some_and(|since| now < since + LONGEST_GATHERING)
    }

    pub(super) fn note_approved_routes(&mut self, context: &Context, plan_id: u64) {
        for (id, itinerary) in context.schedule.iter() {
            let approved = itinerary
                .numbered_steps()
                .filter(|it| it.1.stage.plan_id <= plan_id);
            let last = approved
                .last()
                .map(|(number, step)| (id, (number, step.stage.plan_id)));
            self.approved_ends.extend(last);
        }
    }

    /// Tells of each approved route that was cut short, while its robot still has a goal to reach.
    pub(super) fn report_dropped_routes(&mut self, context: &mut Context) {
        for (id, (number, plan_id)) in std::mem::take(&mut self.approved_ends) {
            let has_goal = context.goals.get(id).and_then(Goal::open_pose).is_some();
            let itinerary = has_goal.then(|| &context.schedule[id]);
            let Some(itinerary) = itinerary.filter(|it| number >= it.passed() + it.released())
            else {
                continue;
            };
            let step = itinerary.steps().get(number - itinerary.passed());
            if step.is_some_and(|it| it.stage.plan_id == plan_id) {
                self.approved_ends.insert(id, (number, plan_id));
            } else if context.settings().approval != Approval::None {
                let robot = context.robots()[id].name().to_owned();
                (context.notices).report_dropped(Stage::first_of(plan_id), Some(robot));
            }
        }
    }

    /// Returns the robots whose goals are cancelled. Approved routes go on.
    pub(super) fn drop_rejected_routes(
        &mut self,
        context: &mut Context,
        plan_ids: &RangeInclusive<u64>,
    ) -> Vec<RobotId> {
        self.planner.void_search();
        let is_rejected = |it: &Step| plan_ids.contains(&it.stage.plan_id);
        let mut cancelled = Vec::new();
        for id in context.robots().ids() {
            let itinerary = &mut context.schedule[id];
            let Some(first) = itinerary.steps().iter().position(is_rejected) else {
                continue;
            };
            let was_newest = itinerary.steps().back().is_some_and(is_rejected);
            itinerary.replace(first.max(itinerary.released()), []);
            if was_newest && cancel_if_new(context, id, *plan_ids.end()) {
                cancelled.push(id);
                self.itinerary_cut(context, id);
            } else if !needs_no_route(context, id) {
                self.interrupt(context, id);
            } else if context.schedule[id].is_empty() {
                context.destinations[id].finish_plan();
            }
        }
        if !context.is_under_way() {
            (self.publisher.published_id, self.has_finished) = (0, false);
            context.notices.emit(Effect::Withdraw);
        }
        cancelled
    }
}
