//! Releases a segment to every robot at once.

use super::Together;
use crate::fleet::context::Context;
use crate::fleet::gate::{Reason, Refusal};
use crate::fleet::goals::Destination;
use crate::fleet::itinerary::Itinerary;
use crate::fleet::note::Note;
use crate::fleet::protocol::Stage;
use crate::fleet::robot::RobotId;
use crate::world::Pose;

impl Together {
    pub(super) fn has_work(&self, context: &Context) -> bool {
        self.barrier.is_some() || context.is_under_way()
    }

    pub(super) fn release(&mut self, context: &mut Context) {
        let may_go = self.has_work(context)
            && self.planner.round.is_none()
            && !context.gate().is_paused()
            && !context.robots().any(|robot| robot.state.is_awaited())
            && context.has_executors();
        let Some(Err(Refusal { robot, reason })) = may_go.then(|| self.release_next(context))
        else {
            return;
        };
        match reason {
            Reason::Disputed(_) => return,
            Reason::Detached(_) if !context.schedule[robot].moves_from(0) => {
                return self.shifted(context, robot);
            }
            Reason::InReach(_) => {
                context.schedule[robot].clear();
                return self.go_on_without(context, context.blame(robot, reason));
            }
            Reason::Detached(_) => context.stop(robot),
            _ => {}
        }
        let reason = match reason {
            Reason::Cables(fault) => fault,
            reason => context.blame(robot, reason),
        };
        self.fault(context, reason);
    }

    fn release_next(&mut self, context: &mut Context) -> Result<(), Refusal> {
        // After a pause, each robot first gets the rest of its piece.
        let remainders = pieces(context, Itinerary::released);
        let awaits_approval = self.awaiting_approval(context).is_some();
        let Some(barrier) = self.barrier.as_mut().filter(|_| remainders.is_empty()) else {
            return context.release(&remainders);
        };
        if barrier.released > 0 {
            self.faults_in_a_row = 0;
        }
        match barrier.next() {
            None => self.finish(context),
            Some(_) if awaits_approval => {}
            Some(stage @ Stage { plan_id, segment }) => {
                let in_stage = |it: &Itinerary| it.steps().partition_point(|it| it.stage == stage);
                context.release(&pieces(context, in_stage))?;
                barrier.released += 1;
                (self.last_released, context.notices.fault) = (self.barrier, None);
                self.count_release(context, segment);
                let moves = |it: &Itinerary| it.length_of(it.released()) > 0.0;
                let robots = context.robots().names(|id, _| moves(&context.schedule[id]));
                context.notices.note(Note::Released {
                    plan_id,
                    segment,
                    robots,
                });
            }
        }
        Ok(())
    }

    fn count_release(&mut self, context: &mut Context, segment: usize) {
        for (id, itinerary) in context.schedule.iter() {
            let begun = self.plans_begun.remove(id).unwrap_or_default();
            if itinerary.moves_from(itinerary.released()) {
                self.plans_begun.insert(id, begun + u32::from(segment == 0));
            }
            if segment == 0 && itinerary.moves_from(0) {
                let position = itinerary.steps()[0].leg.from;
                let heading = itinerary.steps().back().and_then(|it| it.heading);
                context.destinations[id].step_aside_from(Pose { position, heading });
            }
        }
    }

    /// A plan that was given up needs no successor, if every robot has got to work at its goal.
    pub(super) fn note_if_finished_early(&mut self, context: &mut Context) {
        let was_given_up =
            self.last_released.is_some() && !self.has_finished && !self.has_work(context);
        if was_given_up && context.are_all_goals_reached() && !context.has_open_goals() {
            (self.has_finished, context.notices.fault) = (true, None);
        }
    }

    fn finish(&mut self, context: &mut Context) {
        let plan_id = self.barrier.take().unwrap_or_default().plan_id;
        (self.has_finished, context.notices.failure) = (true, None);
        context
            .destinations
            .values_mut()
            .for_each(Destination::finish_plan);
        context.notices.note(Note::Finished { plan_id });
        // A robot that was moved away from its goal during the plan is brought back.
        for id in context.robots().ids() {
            if (context.destinations[id].newest())
                .is_some_and(|goal| context.is_displaced(id, goal) && !context.is_working(id))
            {
                context.destinations[id].drop_plan();
                self.recover(context);
            }
        }
        // A goal for which no plan was found may be easier from where the robots now stand.
        let was_left_out = |it: &Destination| {
            let was_blocked = it.is_rejected() && !it.is_rejected_outright();
            was_blocked || it.set_back_until.is_some() || it.bad_start.is_some()
        };
        if context.destinations.values().any(was_left_out) {
            self.retry(context);
        }
    }
}

fn pieces(context: &Context, steps: impl Fn(&Itinerary) -> usize) -> Vec<(RobotId, usize)> {
    let members = context.robots().members();
    let pieces = members.map(|(id, _)| (id, steps(&context.schedule[id])));
    pieces.filter(|&(_, steps)| steps > 0).collect()
}
