//! A robot does not wait for one of lower priority, unless that has been released already.

use slotmap::SecondaryMap;

use crate::fleet::context::Context;
use crate::fleet::flow::ordering::{Dependency, Timetable, first_clear_stop};
use crate::fleet::robot::RobotId;

/// A robot gives way so many times for one goal, and no more.
const MOST_YIELDS: u32 = 3;

/// The id of each robot's goal, and how often the robot has given way for that.
#[derive(Default)]
pub struct RightOfWay(SecondaryMap<RobotId, (u64, u32)>);

impl RightOfWay {
    /// Ends the itinerary of each robot that must give way. It then gets a route round the other's.
    pub fn enforce(&mut self, context: &mut Context, timetable: &mut Timetable) {
        while let Some((robot, kept, yields)) = self.next(context, timetable) {
            self.0.insert(robot, yields);
            context.schedule[robot].replace(kept, []);
            context.destinations[robot].interrupt_plan();
            timetable.repair(context);
        }
    }

    /// A robot that must give way, the steps that it keeps, and its new count.
    fn next(
        &self,
        context: &Context,
        timetable: &Timetable,
    ) -> Option<(RobotId, usize, (u64, u32))> {
        let priority = |id| context.robots()[id].agent.priority;
        let lowest = context.robots().all().map(|it| priority(it.0)).min()?;
        let members = context.robots().members().map(|it| it.0);
        members.filter(|&id| priority(id) > lowest).find_map(|id| {
            let awaited = timetable.precedence().open(id, &context.schedule);
            let mut lower =
                awaited.filter(|it| priority(it.other) < priority(id) && delays(context, id, it));
            lower.find_map(|it| self.give_way(context, it))
        })
    }

    fn give_way(
        &self,
        context: &Context,
        dependency: &Dependency,
    ) -> Option<(RobotId, usize, (u64, u32))> {
        let (robot, schedule) = (dependency.other, &context.schedule);
        let goal_id = context.goals.get(robot)?.id;
        let yields = self
            .0
            .get(robot)
            .filter(|it| it.0 == goal_id)
            .map_or(0, |it| it.1);
        (yields < MOST_YIELDS).then_some(())?;
        let step = dependency.other_step - schedule[robot].passed();
        let kept = first_clear_stop(schedule, context.gate(), robot, step)?;
        Some((robot, kept, (goal_id, yields + 1)))
    }
}

/// Whether the robot would be there before the other has left, if both drove on freely.
fn delays(context: &Context, id: RobotId, dependency: &Dependency) -> bool {
    let seconds_to = |id: RobotId, step: usize| {
        let itinerary = &context.schedule[id];
        itinerary.length_of(step.saturating_sub(itinerary.passed()))
            / context.robots()[id].agent.speed
    };
    seconds_to(id, dependency.step) < seconds_to(dependency.other, dependency.other_step + 1)
}
