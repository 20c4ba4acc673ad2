//! When a search fails without naming a robot, its new goals are set aside and tried one by one, so
//! that one impossible goal does not keep the others from theirs.

use crate::fleet::context::Context;
use crate::fleet::goals::Destination;
use crate::fleet::protocol::Time;
use crate::fleet::robot::RobotId;
use crate::world::{PlanError, Pose, Task};

/// A suspect that has had its trial is set back until something changes.
#[derive(Default)]
pub struct Trial(Option<RobotId>);

impl Trial {
    /// The oldest suspect gets its turn when no fresh goal is waiting.
    pub fn begin(context: &Context) -> Self {
        let auto_replan = context.settings().auto_replan;
        let is_fresh =
            |it: &Destination| it.is_due(auto_replan) && it.is_unplanned() && !it.is_rejected();
        let oldest = untried(context).min_by_key(|(_, goal)| goal.given_at());
        let has_turn = !of_well_robots(context).any(|(_, goal)| is_fresh(goal));
        Self(oldest.filter(|_| has_turn).map(|(id, _)| id))
    }

    /// Where the robot might be sent in the present round, the best last.
    pub fn targets(&self, context: &Context, id: RobotId) -> Vec<Pose> {
        let goal = &context.destinations[id];
        let mut targets = goal.targets(context.settings().auto_replan);
        if goal.is_suspect && self.0 != Some(id) {
            targets.retain(|&target| Some(target) != goal.newest());
        }
        targets
    }

    /// Makes suspects of the new goals among `tasks`, and says whether there were any.
    pub fn fail(
        &self,
        context: &mut Context,
        tasks: &[(RobotId, Task)],
        error: &PlanError,
    ) -> bool {
        let goals = &mut context.destinations;
        let mut suspects = Vec::from_iter(tasks);
        suspects.retain(|(id, task)| task.goal == goals[*id].newest() && goals[*id].is_unplanned());
        let is_new = |it: &&(RobotId, Task)| it.1.goal != goals[it.0].accepted();
        if suspects.iter().any(is_new) {
            suspects.retain(is_new);
        }
        let was_a_trial = suspects.len() == 1 || self.0.is_some();
        for (id, task) in &suspects {
            let reason = format!("{}: no plan includes its goal: {error}", task.name);
            goals[*id].reject(reason, None);
            goals[*id].is_suspect = true;
            goals[*id].set_back_until = was_a_trial.then_some(Time::MAX);
        }
        !suspects.is_empty()
    }

    /// Says whether another goal awaits its trial.
    pub fn end(&mut self, context: &mut Context) -> bool {
        let goal = self
            .0
            .take()
            .and_then(|id| context.destinations.get_mut(id));
        if let Some(goal) = goal.filter(|it| it.is_suspect) {
            goal.set_back_until = Some(Time::MAX);
        }
        untried(context).next().is_some()
    }
}

fn of_well_robots(context: &Context) -> impl Iterator<Item = (RobotId, &Destination)> {
    let members = context.robots().members().filter(|it| !it.1.is_obstacle());
    members.map(|(id, _)| (id, &context.destinations[id]))
}

fn untried(context: &Context) -> impl Iterator<Item = (RobotId, &Destination)> {
    of_well_robots(context).filter(|(_, it)| it.is_suspect && it.set_back_until.is_none())
}
