//! Which goal is to blame for a failed search, so that the others can go ahead without it.

use super::Fleet;
use super::errand::{Doubt, Setback};
use super::member::Member;
use super::round::{Ending, Round};
use crate::world::PlanError;

impl Fleet {
    /// Of two goals that clash, an accepted one prevails, and else the older.
    pub(super) fn goal_at_fault(&self, round: &Round, error: &PlanError) -> Option<usize> {
        let named = match error {
            PlanError::BadGoal { robot, .. } | PlanError::Unreachable { robot, .. } => vec![robot],
            PlanError::GoalsClash { robot, other, .. } => vec![other, robot],
            _ => return None,
        };
        let goal = |robot: usize| round.mission.robots[robot].goal;
        let robots = named.into_iter().filter_map(|name| self.find(name));
        robots
            .filter(|&it| goal(it).is_some())
            .max_by_key(|&robot| {
                let errand = &self.members[robot].errand;
                (goal(robot) != errand.fallback, errand.given_at)
            })
    }

    pub(super) fn leave_out(&mut self, round: &mut Round, robot: usize, error: &PlanError) {
        let reason = error.blaming(self.members[robot].name()).to_string();
        let anyone_lost = self.members.iter().any(|member| member.lost);
        let errand = &mut self.members[robot].errand;
        let target = &mut round.mission.robots[robot].goal;
        if *target == errand.goal {
            errand.doubt = Doubt::None;
            errand.setback = Some(Setback {
                reason,
                refused: !anyone_lost && !matches!(error, PlanError::GoalsClash { .. }),
            });
        }
        *target = round.alternatives[robot].pop();
        round.on_request = false;
    }

    pub(super) fn give_up(&mut self, round: &Round, error: &PlanError) {
        match error {
            PlanError::BadStart { robot, .. } => {
                let start = |robot: usize| (robot, round.mission.robots[robot].start.position);
                self.planning.bad_start = self.find(robot).map(start);
            }
            PlanError::NotFound(_) | PlanError::Unsolvable(_) if self.has_executors() => {
                self.doubt_new_goals(round, error);
            }
            _ => {}
        }
        self.end_round(round, Ending::Failed(error.to_string()));
    }

    /// No robot is named, yet one impossible goal must not keep the others from theirs.
    fn doubt_new_goals(&mut self, round: &Round, error: &PlanError) {
        let robots = self.members.iter_mut().zip(&round.mission.robots);
        let mut suspects: Vec<_> = robots
            .filter(|(it, robot)| robot.goal == it.errand.goal && it.errand.is_unplanned())
            .map(|(member, _)| member)
            .collect();
        let never_accepted = |it: &&mut Member| it.errand.goal != it.errand.fallback;
        if suspects.iter().any(never_accepted) {
            suspects.retain(never_accepted);
        }
        let doubt = match (suspects.len(), round.trial) {
            (0, _) => return,
            (2.., None) => Doubt::AwaitingTrial,
            _ => Doubt::Tried,
        };
        for Member { agent, errand, .. } in suspects {
            errand.doubt = doubt;
            errand.setback = Some(Setback {
                reason: format!("{}: no plan includes its goal: {error}", agent.name),
                refused: false,
            });
        }
        self.plan_again();
    }

    /// A doubted goal gets its turn when no untried goal is waiting.
    pub(super) fn choose_trial(&mut self, on_request: bool) -> Option<usize> {
        if on_request {
            for Member { errand, .. } in &mut self.members {
                (errand.asked, errand.doubt) = (true, Doubt::None);
            }
        }
        let errands = || {
            let free = self
                .members
                .iter()
                .enumerate()
                .filter(|it| !it.1.is_obstacle());
            free.map(|(robot, member)| (robot, &member.errand))
        };
        let auto = self.settings.auto_replan;
        if errands().any(|(_, it)| (auto || it.asked) && it.is_unplanned() && it.setback.is_none())
        {
            return None;
        }
        let doubted = errands().filter(|(_, it)| it.doubt == Doubt::AwaitingTrial);
        Some(doubted.min_by_key(|(_, it)| it.given_at)?.0)
    }

    pub(super) fn conclude_trial(&mut self, round: &Round, ending: &Ending) {
        if let Some(errand) = round.trial.map(|robot| &mut self.members[robot].errand)
            && errand.doubt == Doubt::AwaitingTrial
        {
            errand.doubt = Doubt::Tried;
        }
        let awaits = |it: &Member| !it.is_obstacle() && it.errand.doubt == Doubt::AwaitingTrial;
        // A failure that no goal is blamed for would only repeat.
        if !matches!(ending, Ending::Failed(_)) && self.members.iter().any(awaits) {
            self.plan_again();
        }
    }
}
