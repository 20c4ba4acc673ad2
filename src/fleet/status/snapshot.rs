//! The fleet at one moment.

use slotmap::SecondaryMap;

use super::activity::{Activity, FleetState};
use super::advice::advice;
use super::condition::{AgentState, Condition};
use crate::fleet::context::Context;
use crate::fleet::notices::summarise;
use crate::fleet::policy::Outlook;
use crate::fleet::protocol::Stage;
use crate::fleet::settings::Approval;

const NO_MASK_YET: &str = "a keep-out mask was in force before the restart, and the fleet goes on by itself once that is published";

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Status {
    pub activity: Activity,
    pub state: FleetState,
    /// The plan and segment being driven; else the newest plan. Zero for none.
    pub plan_id: u64,
    pub segment: usize,
    /// What awaits approval. Where nothing ever does, what waits for the old plan's pieces to end.
    pub pending_plan_id: u64,
    pub pending_segment: usize,
    /// Robots, by name.
    pub waiting_for: Vec<String>,
    pub agents: Vec<AgentStatus>,
    /// The activity, and all that is amiss, in words.
    pub message: String,
    /// What `message` adds to the activity.
    pub remarks: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct AgentStatus {
    pub name: String,
    pub condition: Condition,
    pub state: AgentState,
}

impl Status {
    pub fn of(context: &Context, outlook: &Outlook) -> Self {
        let (activity, waiting_for) = Activity::of(context, outlook);
        let (needs_none, scope) = (
            context.settings().approval == Approval::None,
            context.settings().approval_scope(),
        );
        let pending = outlook
            .awaiting_approval
            .or(outlook.successor.filter(|_| needs_none));
        let pending = pending.unwrap_or_default();
        let waits: SecondaryMap<_, _> = outlook.waits.iter().map(|it| (it.robot, it)).collect();
        let agents = context.robots().members().map(|(id, robot)| {
            let condition = Condition::of(context, id, waits.get(id).copied());
            AgentStatus {
                name: robot.name().to_owned(),
                state: condition.state(),
                condition,
            }
        });
        let mut status = Self {
            message: activity.to_string(),
            remarks: Vec::new(),
            state: activity.state(),
            activity,
            plan_id: outlook.stage.plan_id,
            segment: outlook.stage.segment,
            pending_plan_id: pending.plan_id,
            pending_segment: pending.segment,
            waiting_for,
            agents: agents.collect(),
        };
        let request = outlook
            .awaiting_approval
            .map(|it| Activity::AwaitingApproval(it, scope));
        match (request, outlook.successor) {
            (Some(request), _) if request != status.activity => {
                status.message += &format!("; {request}")
            }
            (None, Some(Stage { plan_id, .. })) if !needs_none => {
                status.add_remark(&format!(
                    "plan {plan_id} is approved, and begins once these pieces are driven"
                ));
            }
            _ => {}
        }
        for remark in remarks(context).into_iter().flatten() {
            status.add_remark(&remark);
        }
        status
    }

    /// Unless the message says so already.
    pub fn add_remark(&mut self, remark: &str) {
        if !self.message.contains(remark) {
            self.message.extend(["; ", remark]);
            self.remarks.push(remark.to_owned());
        }
    }
}

fn remarks(context: &Context) -> [Option<String>; 7] {
    let robots = context.robots().all();
    [
        context.notices.pause_cause.clone(),
        (context.awaited_mask.as_ref()).map(|_| NO_MASK_YET.into()),
        context.notices.fault.clone(),
        context.notices.failure.clone(),
        context
            .notices
            .dropped
            .clone()
            .filter(|_| context.has_open_goals() || context.is_under_way()),
        context.problems(),
        summarise(robots.filter_map(|(id, _)| Some(context.blame(id, advice(context, id)?)))),
    ]
}
