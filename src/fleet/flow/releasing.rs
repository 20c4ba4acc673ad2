//! Releases each robot whose turn it is, and says whom the others wait for.

use std::time::Duration;

use super::Flow;
use super::routing::need;
use crate::fleet::context::Context;
use crate::fleet::gate::Reason;
use crate::fleet::note::Note;
use crate::fleet::policy::Wait;
use crate::fleet::protocol::Stage;
use crate::fleet::robot::{Failure, Robot, RobotId, State};

/// How long a robot whose piece was refused waits for its next route.
const REFUSAL_DELAY: Duration = Duration::from_millis(250);
/// A robot within so many metres of its goal may take its time to turn and to report.
const FINAL_APPROACH: f64 = 0.5;

impl Flow {
    pub(super) fn release(&mut self, context: &mut Context) {
        let approved_id = self.publisher.approved_id(context);
        for id in context.robots().ids() {
            let (precedence, speed) = (
                self.router.timetable.precedence(),
                self.router.paces.speed(context, id),
            );
            let Some(steps) = self
                .turns
                .next_piece(context, precedence, id, speed, approved_id)
            else {
                continue;
            };
            let Stage { plan_id, segment } = context.schedule[id].steps()[steps - 1].stage;
            match context.release(&[(id, steps)]).map_err(|it| it.reason) {
                Ok(()) => context.notices.fault = None,
                Err(Reason::Disputed(_)) => continue,
                Err(Reason::TooNear(other) | Reason::ZoneTaken { by: other, .. })
                    if is_about_to_free_its_piece(context, &other) =>
                {
                    continue;
                }
                Err(reason) => return self.refused(context, id, reason),
            }
            self.turns.note_release(id, context.now());
            if self.released_ids.insert(id, plan_id) != Some(plan_id) {
                let robots = vec![context.robots()[id].name().to_owned()];
                context.notices.note(Note::Released {
                    plan_id,
                    segment,
                    robots,
                });
            }
        }
    }

    /// It was the robot's turn, yet its ground was not free. A new route will go round.
    fn refused(&mut self, context: &mut Context, id: RobotId, reason: Reason) {
        let reason = context.blame(id, reason);
        context.notices.note(Note::Trouble { reason });
        context.schedule[id].keep_released();
        self.interrupt(context, id);
        self.router.open_goals.entry(id).due = context.now() + REFUSAL_DELAY;
        self.router.timetable.repair(context);
    }

    /// A robot that makes no headway is stopped, so that its ground shrinks to where it stands.
    pub(super) fn stop_stalled_robot(&self, context: &mut Context) -> bool {
        let (schedule, timeout) = (&context.schedule, context.settings().stall_timeout);
        let is_stalled = |&(id, robot): &(RobotId, &Robot)| {
            let is_arriving =
                || !schedule[id].has_unreleased() && schedule[id].length() < FINAL_APPROACH;
            let is_waited_for = || {
                self.router
                    .timetable
                    .precedence()
                    .is_waited_for(id, schedule)
            };
            matches!(robot.state, State::Driving { headway_at, .. } if context.now() - headway_at > timeout)
                && (!is_arriving() || robot.failures.in_a_row > 0 || is_waited_for())
        };
        let stalled = context.robots().members().find(is_stalled).map(|it| it.0);
        (stalled.map(|id| context.supervisor.fail(id, Failure::Stalled(timeout)))).is_some()
    }

    pub(super) fn wait(&self, context: &Context, robot: RobotId) -> Option<Wait> {
        let (schedule, precedence) = (&context.schedule, self.router.timetable.precedence());
        let is_standing = context.robots()[robot].state == State::Standing;
        let (other, place) = match is_standing.then(|| precedence.turn(robot, schedule))? {
            (step, Some(dependency)) => (dependency.other, schedule[robot].steps()[step].leg.to),
            _ => {
                // It may have got near enough to its goal since it was blocked.
                need(context, robot)?;
                let (other, _) = self.router.open_goals.0.get(robot)?.blocker?;
                schedule
                    .version(other)
                    .filter(|_| schedule[robot].is_empty())?;
                (
                    other,
                    schedule[other]
                        .end()
                        .or(context.supervisor.position(other))?,
                )
            }
        };
        Some(Wait {
            robot,
            other,
            place,
        })
    }
}

/// A robot that has driven a short piece keeps all of it until it confirms a HOLD.
fn is_about_to_free_its_piece(context: &Context, name: &str) -> bool {
    let robot = context.robots().find(name).map(|id| &context.robots()[id]);
    robot.is_some_and(|it| it.has_untold_arrival && !it.is_obstacle())
}
