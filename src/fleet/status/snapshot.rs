//! The fleet at one moment.

use slotmap::SecondaryMap;

use super::activity::{Activity, FleetState};
use super::condition::{AgentState, Condition, advice};
use crate::fleet::dispatch::{Context, summarise};
use crate::fleet::release::Outlook;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Status {
    pub activity: Activity,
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
    /// The activity, and all that is amiss, in words.
    pub message: String,
}

#[derive(Clone, Debug, PartialEq)]
pub struct AgentStatus {
    pub name: String,
    pub condition: Condition,
    pub state: AgentState,
}

impl Status {
    pub fn of(context: &Context, outlook: &Outlook) -> Self {
        let dispatcher = &context.dispatcher;
        let (activity, waiting_for) = Activity::of(context, outlook);
        let pending = outlook.pending.unwrap_or_default();
        let waits: SecondaryMap<_, _> = outlook.waits.iter().map(|it| (it.robot, it)).collect();
        let agents = dispatcher.robots().members().map(|(id, robot)| {
            let condition = Condition::of(dispatcher, id, waits.get(id).copied());
            AgentStatus {
                name: robot.name().to_owned(),
                state: condition.state(),
                condition,
            }
        });
        Self {
            message: message(context, &activity),
            state: activity.state(),
            activity,
            plan_id: outlook.stage.plan_id,
            segment: outlook.stage.segment,
            pending_plan_id: pending.plan_id,
            pending_segment: pending.segment,
            waiting_for,
            agents: agents.collect(),
        }
    }
}

fn message(context: &Context, activity: &Activity) -> String {
    let (dispatcher, notices) = (&context.dispatcher, &context.notices);
    let problems = context.problems();
    let advice = summarise(
        dispatcher
            .robots()
            .all()
            .filter_map(|(_, it)| advice(dispatcher, it)),
    );
    let remarks = [
        notices.fault(),
        notices.failure(),
        problems.as_deref(),
        advice.as_deref(),
    ];
    let mut message = activity.to_string();
    for remark in remarks.into_iter().flatten() {
        if !message.contains(remark) {
            message = format!("{message}; {remark}");
        }
    }
    message
}
