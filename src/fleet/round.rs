//! One round of planning: search, leave out a goal that is at fault, and search again.

use std::sync::Arc;
use std::time::Duration;

use super::errand::{Doubt, Setback};
use super::member::{Claim, Member};
use super::planning::summarise;
use super::release::PlanInForce;
use super::{Effect, Fleet, IssuedPlan, Note, Search, Time};
use crate::world::{KeepOut, Map, MetricPlan, Mission, PlanError, Pose, Robot};

pub struct Round {
    map: Arc<Map>,
    mission: Mission,
    /// For each robot, where else it might be sent, the best last.
    alternatives: Vec<Vec<Pose>>,
    /// The robot whose doubted goal this round tries.
    trial: Option<usize>,
    /// A caller gets a fresh plan even if no goal has changed.
    on_request: bool,
    search_began_at: Time,
    cut: Cut,
}

/// How far the running search has been told to end.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cut {
    No,
    Settled,
    Cancelled,
    /// Its starts or its robots are no longer true, so its result is of no use.
    Void,
}

impl Fleet {
    pub(super) fn begin_round(&mut self, map: Arc<Map>, on_request: bool) {
        let trial = self.choose_trial(on_request);
        let mut round = Round {
            map,
            mission: self.settings.empty_mission(),
            alternatives: Vec::new(),
            trial,
            on_request,
            search_began_at: self.now,
            cut: Cut::No,
        };
        for (robot, member) in self.members.iter().enumerate() {
            let Ok(start) = member.start(self.now, &self.settings) else {
                return;
            };
            let (name, radius) = (member.name().to_owned(), member.agent.radius);
            if let (true, Claim::Along(piece)) = (member.lost, &member.claim) {
                let (name, ground) = (name.clone(), piece.clone());
                round.mission.keep_out.push(KeepOut {
                    name,
                    radius,
                    ground,
                });
            }
            let errand = &member.errand;
            let trusted = errand.doubt == Doubt::None || trial == Some(robot);
            let mut targets = match member.is_obstacle() {
                true => Vec::new(),
                false => errand.targets(trusted && (errand.asked || self.settings.auto_replan)),
            };
            let (goal, pinned) = (targets.pop(), member.is_obstacle());
            round.mission.robots.push(Robot {
                name,
                radius,
                start,
                goal,
                pinned,
            });
            round.alternatives.push(targets);
        }
        self.planning.bad_start = None;
        self.search(round);
    }

    /// A doubted goal gets its turn when no untried goal is waiting.
    fn choose_trial(&mut self, on_request: bool) -> Option<usize> {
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

    fn search(&mut self, mut round: Round) {
        let robots = || self.members.iter().zip(&round.mission.robots);
        let has_news = robots().any(|(member, robot)| {
            (robot.goal).is_some_and(|goal| member.errand.needs_plan_for(goal))
        });
        let refresh = round.on_request && !robots().all(|(member, _)| member.lost);
        if !has_news && !refresh {
            return self.end_round(&round, Err(None));
        }
        self.effects.push(Effect::Search(Search {
            map: round.map.clone(),
            mission: round.mission.clone(),
        }));
        (round.search_began_at, round.cut) = (self.now, Cut::No);
        self.planning.round = Some(round);
    }

    /// Ends the running search at its best plan, allowing it `grace` in all to find a first.
    pub(super) fn cut_search(&mut self, grace: Duration) {
        let began_at = self.planning.round.as_ref().map(|it| it.search_began_at);
        match began_at.is_some_and(|at| self.now >= at + grace) {
            true => self.end_search(Cut::Cancelled, Effect::CancelSearch),
            false => self.end_search(Cut::Settled, Effect::SettleSearch),
        }
    }

    pub(super) fn void_search(&mut self) {
        self.end_search(Cut::Void, Effect::CancelSearch);
    }

    fn end_search(&mut self, cut: Cut, effect: Effect) {
        if let Some(round) = self.planning.round.as_mut().filter(|it| it.cut < cut) {
            round.cut = cut;
            self.effects.push(effect);
        }
    }

    pub(super) fn take_search_result(&mut self, result: Result<MetricPlan, PlanError>) {
        let Some(mut round) = self.planning.round.take() else {
            return;
        };
        match result {
            _ if round.cut == Cut::Void => self.plan_again(),
            Ok(plan) if self.is_outdated(&round, &plan) => self.plan_again(),
            Ok(plan) => {
                let note = self.adopt(&round, plan);
                self.end_round(&round, Ok(note));
            }
            Err(PlanError::NotFound(_)) if round.cut == Cut::Cancelled => {
                self.planning.fruitless_cuts += 1;
            }
            Err(error) => match self.goal_at_fault(&round, &error) {
                Some(robot) => {
                    self.leave_out(&mut round, robot, &error);
                    self.search(round);
                }
                None => self.give_up(&round, &error),
            },
        }
    }

    fn is_outdated(&self, round: &Round, plan: &MetricPlan) -> bool {
        let newer = self
            .map
            .as_ref()
            .filter(|map| !Arc::ptr_eq(map, &round.map));
        newer.is_some_and(|map| self.blocks_plan(map, plan, 0))
    }

    fn adopt(&mut self, round: &Round, plan: MetricPlan) -> Note {
        for (member, robot) in self.members.iter_mut().zip(&round.mission.robots) {
            match robot.pinned {
                true => member.errand.left_out(),
                false => member.errand.planned(robot.goal),
            }
            // A plan that starts where a held robot stands replaces the rest of its piece.
            (member.assignment).take_if(|it| it.piece.path.end() != robot.start.position);
        }
        let (plan_id, segments) = (self.ids.issue(), plan.segments());
        let issued = IssuedPlan {
            id: plan_id,
            plan: Arc::new(plan),
            map: round.map.clone(),
        };
        self.effects.push(Effect::Publish(issued.clone()));
        self.plan = Some(PlanInForce {
            issued,
            released: 0,
            approved: 0,
        });
        (self.finished, self.planning.fruitless_cuts) = (None, 0);
        Note::Planned { plan_id, segments }
    }

    /// Of two goals that clash, an accepted one prevails, and else the older.
    fn goal_at_fault(&self, round: &Round, error: &PlanError) -> Option<usize> {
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

    fn leave_out(&mut self, round: &mut Round, robot: usize, error: &PlanError) {
        let anyone_lost = self.members.iter().any(|member| member.lost);
        let errand = &mut self.members[robot].errand;
        let target = &mut round.mission.robots[robot].goal;
        if *target == errand.goal {
            errand.doubt = Doubt::None;
            errand.setback = Some(Setback {
                reason: error.to_string(),
                refused: !anyone_lost && !matches!(error, PlanError::GoalsClash { .. }),
            });
        }
        *target = round.alternatives[robot].pop();
        round.on_request = false;
    }

    fn give_up(&mut self, round: &Round, error: &PlanError) {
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
        self.end_round(round, Err(Some(error.to_string())));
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

    /// `outcome` is the new plan; or the error that ended the round; or neither, if none was needed.
    fn end_round(&mut self, round: &Round, outcome: Result<Note, Option<String>>) {
        if let Some(errand) = round.trial.map(|robot| &mut self.members[robot].errand)
            && errand.doubt == Doubt::AwaitingTrial
        {
            errand.doubt = Doubt::Tried;
        }
        let awaits_trial =
            |it: &Member| !it.is_obstacle() && it.errand.doubt == Doubt::AwaitingTrial;
        if self.members.iter().any(awaits_trial) {
            self.plan_again();
        }
        if let Ok(note) = &outcome {
            self.note(note.clone());
        }
        let error = outcome.clone().err().flatten();
        let trouble = error.or_else(|| summarise(self.troubles()));
        match &trouble {
            Some(reason) => self.refuse(reason.clone()),
            None => self.failure = None,
        }
        self.answer_callers(&match (trouble, outcome) {
            (Some(reason), _) => Err(reason),
            (None, Ok(note)) => Ok(note.to_string()),
            (None, Err(_)) => Err("every robot is silent".into()),
        });
    }
}
