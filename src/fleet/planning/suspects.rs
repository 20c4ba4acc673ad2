//! When a search fails without naming a robot, its new goals are set aside and tried one by one, so
//! that one impossible goal does not keep the others from theirs.

use slotmap::SecondaryMap;

use super::round::Round;
use crate::fleet::dispatch::Dispatcher;
use crate::fleet::robot::Robot;
use crate::fleet::traffic::RobotId;
use crate::world::{PlanError, Pose};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Suspicion {
    Untried,
    Tried,
}

#[derive(Default)]
pub struct Suspects {
    goals: SecondaryMap<RobotId, Suspicion>,
    /// The robot whose suspected goal the present round tries.
    on_trial: Option<RobotId>,
}

impl Suspects {
    /// Says whether any goal is now a suspect.
    pub fn suspect_new_goals(
        &mut self,
        dispatcher: &mut Dispatcher,
        round: &Round,
        error: &PlanError,
    ) -> bool {
        let goal = |id: RobotId| &dispatcher.robots()[id].goal;
        let mut suspects: Vec<_> = (round.tasks())
            .filter(|&(id, task)| task.goal == goal(id).newest() && goal(id).is_unplanned())
            .collect();
        let was_never_accepted = |&(id, _): &(RobotId, _)| goal(id).newest() != goal(id).accepted();
        if suspects.iter().any(was_never_accepted) {
            suspects.retain(was_never_accepted);
        }
        let suspicion = match (suspects.len(), self.on_trial) {
            (2.., None) => Suspicion::Untried,
            _ => Suspicion::Tried,
        };
        for &(id, task) in &suspects {
            self.goals.insert(id, suspicion);
            let reason = format!("{}: no plan includes its goal: {error}", task.name);
            dispatcher.goal_mut(id).reject(reason, false);
        }
        !suspects.is_empty()
    }

    /// A suspected goal gets its turn when no fresh goal is waiting.
    pub fn begin_trial(&mut self, dispatcher: &Dispatcher) {
        let auto_replan = dispatcher.settings().auto_replan;
        let is_fresh = |robot: &Robot| {
            let goal = &robot.goal;
            !robot.is_obstacle()
                && goal.is_due(auto_replan)
                && goal.is_unplanned()
                && !goal.is_rejected()
        };
        let oldest = self
            .untried(dispatcher)
            .min_by_key(|&id| dispatcher.robots()[id].goal.given_at());
        self.on_trial = oldest.filter(|_| !dispatcher.robots().any(is_fresh));
    }

    /// Where the robot might be sent in the present round, the best last.
    pub fn targets(&self, dispatcher: &Dispatcher, id: RobotId) -> Vec<Pose> {
        let goal = &dispatcher.robots()[id].goal;
        let mut targets = goal.targets(dispatcher.settings().auto_replan);
        if self.goals.contains_key(id) && self.on_trial != Some(id) {
            targets.retain(|&target| Some(target) != goal.newest());
        }
        targets
    }

    /// Says whether another goal awaits its trial.
    pub fn end_trial(&mut self, dispatcher: &Dispatcher) -> bool {
        if let Some(suspicion) = self.on_trial.take().and_then(|id| self.goals.get_mut(id)) {
            *suspicion = Suspicion::Tried;
        }
        let robots = dispatcher.robots();
        self.goals
            .retain(|id, _| robots.contains(id) && robots[id].goal.is_rejected());
        self.untried(dispatcher).next().is_some()
    }

    fn untried(&self, dispatcher: &Dispatcher) -> impl Iterator<Item = RobotId> {
        let members = dispatcher
            .robots()
            .members()
            .filter(|(_, it)| !it.is_obstacle());
        members
            .map(|(id, _)| id)
            .filter(|&id| self.goals.get(id) == Some(&Suspicion::Untried))
    }

    pub fn any_was_tried(&self) -> bool {
        self.goals.values().any(|&it| it == Suspicion::Tried)
    }

    /// Something has changed, so each suspect deserves another trial.
    pub fn reopen(&mut self) {
        self.goals
            .values_mut()
            .for_each(|it| *it = Suspicion::Untried);
    }

    pub fn clear(&mut self, id: RobotId) {
        self.goals.remove(id);
    }

    pub fn clear_all(&mut self) {
        self.goals.clear();
    }
}
