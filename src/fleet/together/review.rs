//! A plan that awaits a supervisor's verdict.

use super::Together;
use super::barrier::Barrier;
use crate::fleet::context::Context;
use crate::fleet::dispatch::review::{cancel_if_new, needs_no_route, refusal};
use crate::fleet::events::Effect;
use crate::fleet::protocol::Stage;
use crate::fleet::robot::RobotId;

impl Together {
    pub(super) fn awaiting_approval(&self, context: &Context) -> Option<Stage> {
        self.barrier?.awaiting_approval(context.settings().approval)
    }

    /// The barrier, if `stage` is what it awaits approval of.
    pub(super) fn awaited_barrier(
        &mut self,
        context: &Context,
        stage: Stage,
    ) -> Result<&mut Barrier, String> {
        let awaited = self.awaiting_approval(context);
        let barrier = self.barrier.as_mut().filter(|_| awaited == Some(stage));
        barrier.ok_or_else(|| refusal(awaited, stage))
    }

    /// Returns the robots whose goals are cancelled. Older goals get a new plan only if they need one.
    pub(super) fn drop_rejected_plan(
        &mut self,
        context: &mut Context,
        plan_id: u64,
    ) -> Vec<RobotId> {
        let mut robots = context.robots().ids();
        robots.retain(|&id| context.destinations[id].is_in_force());
        self.planner.void_search();
        self.drop_plan(context);
        self.dropped_at = None;
        let (cancelled, others): (Vec<_>, Vec<_>) = robots
            .into_iter()
            .partition(|&id| cancel_if_new(context, id, plan_id));
        // An older plan that is on its last segment runs to its end.
        self.barrier =
            (self.last_released).filter(|it| it.next().is_none() && context.is_under_way());
        (context.notices).emit(
            self.barrier
                .map_or(Effect::Withdraw, |it| Effect::Reinstate(it.plan_id)),
        );
        for id in others {
            let is_idle = context.schedule[id].is_empty();
            if needs_no_route(context, id) && (is_idle || self.barrier.is_some()) {
                let destination = &mut context.destinations[id];
                destination.accept(destination.accepted());
                self.barrier.is_none().then(|| destination.finish_plan());
            }
        }
        if context.destinations.values().any(|it| {
            it.accepted()
                .or(it.newest())
                .is_some_and(|target| it.needs_plan_for(target))
        }) {
            self.recover(context);
        }
        cancelled
    }
}
