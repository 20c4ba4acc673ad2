//! What the fleet is doing, and what it waits for.

use super::member::Member;
use super::planning::summarise;
use super::{Fleet, Progress};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Status {
    pub state: FleetState,
    /// The plan and segment being driven; else the newest plan. Zero for none.
    pub plan_id: u64,
    pub segment: usize,
    /// What waits for approval, or for the old plan's pieces to end. Zero for none.
    pub pending_plan_id: u64,
    pub pending_segment: usize,
    /// Robots, by name.
    pub waiting_for: Vec<String>,
    pub agents: Vec<AgentStatus>,
    pub message: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FleetState {
    #[default]
    Waiting,
    Planning,
    AwaitingApproval,
    Executing,
    Paused,
    Done,
    Failed,
}

#[derive(Clone, Debug, PartialEq)]
pub struct AgentStatus {
    pub name: String,
    pub state: AgentState,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AgentState {
    /// It has never reported.
    Unheard,
    /// It stands, with nowhere to go.
    Idle,
    /// It stands, and has yet to reach its goal.
    Waiting,
    Driving,
    /// It has yet to confirm a HOLD.
    Stopping,
    AtGoal,
    Pinned,
    Silent,
    /// Its pose is missing, stale or unreadable.
    NoPose,
    /// Its goal is kept, and tried again when something changes.
    GoalPending,
    GoalRefused,
}

impl Fleet {
    pub fn status(&self) -> Status {
        let (state, waiting_for, headline) = self.situation();
        let (plan_id, segment) = self.current_segment();
        let pending = self.plan.as_ref().filter(|plan| {
            plan.needs_approval(self.settings.approval) || plan.issued.id != plan_id
        });
        let lost = self.members.iter().filter(|it| it.lost && !it.agent.pinned);
        let lost = lost.map(|it| format!("{}: out of touch, so it is an obstacle", it.name()));
        let mut message = headline;
        let remarks = self.fault.iter().chain(&self.failure).cloned();
        for remark in remarks
            .chain(summarise(self.troubles()))
            .chain(summarise(lost))
        {
            if !message.contains(&remark) {
                message = format!("{message}; {remark}");
            }
        }
        Status {
            state,
            plan_id,
            segment,
            pending_plan_id: pending.map_or(0, |plan| plan.issued.id),
            pending_segment: pending.map_or(0, |plan| plan.released),
            waiting_for,
            agents: self
                .members
                .iter()
                .map(|it| self.agent_status(it))
                .collect(),
            message,
        }
    }

    /// The inputs that were refused, and the goals that were left out.
    pub(super) fn troubles(&self) -> impl Iterator<Item = String> {
        let trouble = |member: &Member| {
            let stale = member
                .locator
                .is_stale(self.now, self.settings.pose_timeout);
            let silent = member
                .link
                .is_silent(self.now, self.settings.silence_timeout);
            match member.lost {
                true => (stale && !silent).then(|| format!("{}: its pose is stale", member.name())),
                false => member.errand.trouble().map(str::to_owned),
            }
        };
        let free = self.members.iter().filter(|member| !member.agent.pinned);
        (self.map_trouble.clone().into_iter()).chain(free.filter_map(trouble))
    }

    /// The fleet's state, whom it waits for, and what for.
    fn situation(&self) -> (FleetState, Vec<String>, String) {
        use FleetState::*;
        let names = |test: &dyn Fn(&Member) -> bool| -> Vec<String> {
            let chosen = self.members.iter().filter(|member| test(member));
            chosen.map(|member| member.name().to_owned()).collect()
        };
        let awaited = || names(&Member::is_awaited);
        let driving =
            (self.members.iter()).any(|it| it.assignment.is_some() && !it.link.is_holding());
        let (_, segment) = self.current_segment();
        let failed = self.failure.is_some() && (self.plan.is_none() || !self.has_executors());
        let approvable =
            (self.plan.as_ref()).filter(|it| it.needs_approval(self.settings.approval));
        if self.paused {
            (Paused, awaited(), "paused: waiting for resume".into())
        } else if self.planning.is_searching() {
            (Planning, Vec::new(), "planning".into())
        } else if driving {
            (Executing, awaited(), format!("driving segment {segment}"))
        } else if failed {
            let delaying = names(&|it| self.delays_planning(it));
            (Failed, delaying, self.failure.clone().unwrap_or_default())
        } else if let Some(plan) = approvable {
            let (id, next) = (plan.issued.id, plan.released);
            let message = format!("waiting for approval of segment {next} of plan {id}");
            (AwaitingApproval, Vec::new(), message)
        } else if self.is_under_way() || self.members.iter().any(Member::is_stopping) {
            let message = match self.has_executors() {
                true => "waiting for robots to confirm their HOLD",
                false => "planned: waiting for robots to report progress",
            };
            (Waiting, awaited(), message.into())
        } else if self.map.is_none() {
            (Waiting, Vec::new(), "waiting for a map".into())
        } else if self.planning.is_wanted() {
            let delaying = names(&|it| self.delays_planning(it));
            let message = match delaying.is_empty() {
                true => "about to plan",
                false => "waiting for the robots' poses",
            };
            (Waiting, delaying, message.into())
        } else if self.members.iter().any(has_open_goal) {
            let message = match self.settings.auto_replan {
                true => "waiting for a change that lets the remaining goals be planned",
                false => "waiting for replan",
            };
            (
                Waiting,
                names(&|it| it.lost && !it.agent.pinned),
                message.into(),
            )
        } else if self.finished.is_some() {
            (
                Done,
                Vec::new(),
                "the plan has been driven to its end".into(),
            )
        } else {
            (Waiting, Vec::new(), "waiting for goals".into())
        }
    }

    fn agent_status(&self, member: &Member) -> AgentStatus {
        let (state, message) = self.agent_situation(member);
        AgentStatus {
            name: member.name().to_owned(),
            state,
            message: message.to_owned(),
        }
    }

    fn agent_situation<'a>(&self, member: &'a Member) -> (AgentState, &'a str) {
        use AgentState::*;
        let Member { errand, link, .. } = member;
        let report = link.answer.as_ref().map(|answer| &answer.report);
        if let Err(cause) = member.start(self.now, &self.settings) {
            (NoPose, cause)
        } else if member.agent.pinned {
            (Pinned, "")
        } else if link.is_silent(self.now, self.settings.silence_timeout) {
            (Silent, "it is silent")
        } else if let Some(cause) = member.out_of_touch(self.now, &self.settings) {
            (NoPose, cause)
        } else if let Some(reason) = errand.trouble() {
            (
                if errand.is_refused() {
                    GoalRefused
                } else {
                    GoalPending
                },
                reason,
            )
        } else if !link.was_heard() {
            (Unheard, "it has not reported progress")
        } else if !member.settled {
            let message = match report {
                None => "it has not acknowledged its command",
                Some(it) if it.state == Progress::Arrived => "waiting for its pose to agree",
                Some(it) => &it.message,
            };
            (if link.is_holding() { Stopping } else { Driving }, message)
        } else if errand.goal.is_none() || self.is_displaced(member) {
            (Idle, "")
        } else if errand.is_unplanned() || member.assignment.is_some() || self.moves_later(member) {
            (Waiting, "")
        } else {
            (AtGoal, "")
        }
    }

    fn moves_later(&self, member: &Member) -> bool {
        let plan = self.plan.as_ref().zip(self.find(member.name()));
        plan.is_some_and(|(it, robot)| {
            it.issued.plan.routes[robot].last_move() >= Some(it.released)
        })
    }
}

fn has_open_goal(member: &Member) -> bool {
    !member.agent.pinned && member.errand.is_unplanned() && !member.errand.is_refused()
}
