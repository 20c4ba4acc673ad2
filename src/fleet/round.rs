//! One round of planning: search, leave out a goal that is at fault, and search again.

use std::sync::Arc;
use std::time::Duration;

use super::errand::Doubt;
use super::member::{Claim, Member};
use super::planning::summarise;
use super::release::PlanInForce;
use super::{Effect, Fleet, IssuedPlan, Note, Search, Time};
use crate::world::{KeepOut, Map, MetricPlan, Mission, PlanError, Pose, Task};

pub struct Round {
    map: Arc<Map>,
    pub mission: Mission,
    /// For each robot, where else it might be sent, the best last.
    pub alternatives: Vec<Vec<Pose>>,
    /// The robot whose doubted goal this round tries.
    pub trial: Option<usize>,
    /// A caller gets a fresh plan even if no goal has changed.
    pub on_request: bool,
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

/// How a round ends.
pub enum Ending {
    Planned(Note),
    /// No goal is left that calls for a new plan.
    Unneeded,
    Failed(String),
}

impl Fleet {
    pub(super) fn begin_round(&mut self, map: Arc<Map>, on_request: bool) {
        let trial = self.choose_trial(on_request);
        let enter = |(robot, member)| self.entry(member, trial == Some(robot));
        let entries: Option<_> = self.members.iter().enumerate().map(enter).collect();
        let Some((robots, alternatives)) = entries else {
            return;
        };
        let mission = Mission {
            robots,
            keep_out: self.members.iter().filter_map(keep_out).collect(),
            ..self.settings.empty_mission()
        };
        self.planning.bad_start = None;
        self.search(Round {
            map,
            mission,
            alternatives,
            trial,
            on_request,
            search_began_at: self.now,
            cut: Cut::No,
        });
    }

    /// The robot as a mission has it, and where else it might be sent.
    fn entry(&self, member: &Member, on_trial: bool) -> Option<(Task, Vec<Pose>)> {
        let errand = &member.errand;
        let trusted = on_trial || errand.doubt == Doubt::None;
        let mut targets = match member.is_obstacle() {
            true => Vec::new(),
            false => errand.targets(trusted && (errand.asked || self.settings.auto_replan)),
        };
        let robot = Task {
            name: member.name().to_owned(),
            radius: member.agent.radius,
            start: member.start(self.now, &self.settings).ok()?,
            goal: targets.pop(),
            pinned: member.is_obstacle(),
            tether: None,
        };
        Some((robot, targets))
    }

    fn search(&mut self, mut round: Round) {
        let robots = || self.members.iter().zip(&round.mission.robots);
        let has_news = robots().any(|(member, robot)| {
            (robot.goal).is_some_and(|goal| member.errand.needs_plan_for(goal))
        });
        let refresh = round.on_request && !robots().all(|(member, _)| member.lost);
        if !has_news && !refresh {
            return self.end_round(&round, Ending::Unneeded);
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
                self.end_round(&round, Ending::Planned(note));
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
        (self.finished, self.shows_dropped_plan) = (None, false);
        Note::Planned { plan_id, segments }
    }

    pub(super) fn end_round(&mut self, round: &Round, ending: Ending) {
        self.planning.fruitless_cuts = 0;
        self.conclude_trial(round, &ending);
        if let Ending::Planned(note) = &ending {
            self.note(note.clone());
        }
        let trouble = match &ending {
            Ending::Failed(reason) => Some(reason.clone()),
            _ => summarise(self.troubles()),
        };
        match &trouble {
            Some(reason) => self.refuse(reason.clone()),
            None => self.failure = None,
        }
        self.answer_callers(&match (trouble, ending) {
            (Some(reason), _) => Err(reason),
            (None, Ending::Planned(note)) => Ok(note.to_string()),
            (None, _) => Err("every robot is silent".into()),
        });
    }
}

/// A lost robot may be anywhere on its piece.
fn keep_out(member: &Member) -> Option<KeepOut> {
    match &member.claim {
        Claim::Along(piece) if member.lost => Some(KeepOut {
            name: member.name().to_owned(),
            radius: member.agent.radius,
            ground: piece.clone(),
        }),
        _ => None,
    }
}
