//! What the fleet is doing, and what it waits for.

use super::locator::STALE;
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
        let (state, mut message, waiting_for) = self.situation();
        let (plan_id, segment) = self.current_segment();
        let successor = self.plan.as_ref().filter(|it| it.issued.id != plan_id);
        let pending = successor.map(|it| (it.issued.id, 0));
        let (pending_plan_id, pending_segment) =
            pending.or(self.awaiting_approval()).unwrap_or_default();
        let lost = self.names(is_missed).into_iter();
        let lost =
            summarise(lost.map(|name| format!("{name}: out of touch, so it is an obstacle")));
        let remarks = [
            &self.fault,
            &self.failure,
            &summarise(self.troubles()),
            &lost,
        ];
        for remark in remarks.into_iter().flatten() {
            if !message.contains(remark) {
                message = format!("{message}; {remark}");
            }
        }
        let agents = self.members.iter().map(|it| self.agent_status(it));
        Status {
            state,
            plan_id,
            segment,
            pending_plan_id,
            pending_segment,
            waiting_for,
            agents: agents.collect(),
            message,
        }
    }

    /// The inputs that were refused, and the goals that were left out.
    pub(super) fn troubles(&self) -> impl Iterator<Item = String> {
        let trouble = |member: &Member| match member.out_of_touch(self.now, &self.settings) {
            _ if !member.lost => member.errand.trouble().map(str::to_owned),
            Some(STALE) => Some(format!("{}: {STALE}", member.name())),
            _ => None,
        };
        let free = self.members.iter().filter(|member| !member.agent.pinned);
        (self.map_trouble.clone().into_iter()).chain(free.filter_map(trouble))
    }

    /// The fleet's state, what it waits for, and for whom.
    fn situation(&self) -> (FleetState, String, Vec<String>) {
        use FleetState::*;
        let say = |state, message: &str, whom| (state, message.to_owned(), whom);
        let leavers = || self.leavers.iter().map(|it| it.name.clone());
        let awaited = || {
            self.names(Member::is_awaited)
                .into_iter()
                .chain(leavers())
                .collect()
        };
        let delaying = || self.names(|member| self.delays_planning(member));
        let drives = |it: &Member| it.assignment.is_some() && !it.link.is_holding();
        let open_goals = self.members.iter().any(has_open_goal);
        // Goals that a lost robot holds up have not failed: they wait for it.
        let held_up = open_goals && self.members.iter().any(is_missed);
        let goes_on = held_up || self.plan.is_some() && self.has_executors();
        if self.paused {
            say(Paused, "paused: waiting for resume", awaited())
        } else if self.planning.is_searching() {
            say(Planning, "planning", Vec::new())
        } else if self.members.iter().any(drives) {
            let (_, segment) = self.current_segment();
            (Executing, format!("driving segment {segment}"), awaited())
        } else if let Some(failure) = self.failure.as_ref().filter(|_| !goes_on) {
            say(Failed, failure, delaying())
        } else if let Some((plan_id, segment)) = self.awaiting_approval() {
            let message = format!("waiting for approval of segment {segment} of plan {plan_id}");
            (AwaitingApproval, message, Vec::new())
        } else if self.plan.is_some() && !self.has_executors() {
            say(Waiting, "planned: waiting for progress reports", awaited())
        } else if self.is_under_way() || self.members.iter().any(Member::is_stopping) {
            say(Waiting, "waiting for HOLD to be confirmed", awaited())
        } else if self.map.is_none() {
            say(Waiting, "waiting for a map", Vec::new())
        } else if self.planning.is_wanted() && !delaying().is_empty() {
            say(Waiting, "waiting for the robots' poses", delaying())
        } else if self.planning.is_wanted() {
            say(Waiting, "about to plan", Vec::new())
        } else if held_up {
            say(Waiting, "waiting for lost robots", self.names(is_missed))
        } else if open_goals && self.settings.auto_replan {
            say(Waiting, "waiting for a new goal or map", Vec::new())
        } else if open_goals {
            say(Waiting, "waiting for replan", Vec::new())
        } else if self.finished.is_some() {
            say(Done, "the plan has been driven to its end", Vec::new())
        } else {
            say(Waiting, "waiting for goals", Vec::new())
        }
    }

    fn names(&self, test: impl Fn(&Member) -> bool) -> Vec<String> {
        let chosen = self.members.iter().filter(|member| test(member));
        chosen.map(|member| member.name().to_owned()).collect()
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
            match errand.is_refused() {
                true => (GoalRefused, reason),
                false => (GoalPending, reason),
            }
        } else if !link.was_heard() {
            (Unheard, "it has not reported progress")
        } else if !member.settled {
            let message = match report {
                None => "it has not acknowledged its command",
                Some(it) if it.state == Progress::Arrived => "waiting for its pose to agree",
                Some(it) => &it.message,
            };
            (if link.is_holding() { Stopping } else { Driving }, message)
        } else if errand.goal.is_none_or(|it| self.is_displaced(member, it)) {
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

fn is_missed(member: &Member) -> bool {
    member.lost && !member.agent.pinned
}

fn has_open_goal(member: &Member) -> bool {
    !member.agent.pinned && member.errand.is_unplanned() && !member.errand.is_refused()
}
