//! The planner's services, and the callers that wait for an answer.

use std::collections::HashMap;

use r2r::ServiceRequest;
use r2r::std_srvs::srv::Trigger;
use r2r::xg_cbs::srv::{Approve, PlanPaths};

use super::{Input, Inputs};
use crate::basics::printable;
use crate::fleet::{Call, Caller};
use crate::ros::node::{Error, Node, respond};

pub enum Request {
    Supervise(Supervision),
    WhatIf(ServiceRequest<PlanPaths::Service>),
}

impl Request {
    pub fn needs_map(&self) -> bool {
        matches!(
            self,
            Self::WhatIf(_) | Self::Supervise(Supervision::Trigger(Call::Replan, _))
        )
    }
}

/// A request that the fleet answers.
pub enum Supervision {
    Trigger(Call, ServiceRequest<Trigger::Service>),
    Approve(ServiceRequest<Approve::Service>),
}

impl Supervision {
    pub fn call(&self) -> Call {
        match self {
            Self::Trigger(call, _) => *call,
            Self::Approve(request) => Call::Approve {
                plan_id: request.message.plan_id,
                segment: request.message.segment as usize,
            },
        }
    }

    pub fn reply(self, result: Result<String, String>) {
        let success = result.is_ok();
        let message = printable(result.unwrap_or_else(|refusal| refusal));
        match self {
            Self::Trigger(_, request) => respond(request, Trigger::Response { success, message }),
            Self::Approve(request) => respond(request, Approve::Response { success, message }),
        }
    }
}

pub fn serve(node: &mut Node, inputs: &Inputs) -> Result<(), Error> {
    let supervise = |supervision| Input::Request(Request::Supervise(supervision));
    let triggers = [
        ("~/replan", Call::Replan),
        ("~/pause", Call::Pause),
        ("~/resume", Call::Resume),
        ("~/cancel", Call::Cancel),
    ];
    for (service, call) in triggers {
        node.serve(
            service,
            inputs.passing(move |it| supervise(Supervision::Trigger(call, it))),
        )?;
    }
    node.serve(
        "~/approve",
        inputs.passing(move |it| supervise(Supervision::Approve(it))),
    )?;
    node.serve(
        "~/plan_paths",
        inputs.passing(|it| Input::Request(Request::WhatIf(it))),
    )
}

#[derive(Default)]
pub struct Callers {
    last: Caller,
    waiting: HashMap<Caller, Supervision>,
}

impl Callers {
    pub fn admit(&mut self, supervision: Supervision) -> Caller {
        self.last += 1;
        self.waiting.insert(self.last, supervision);
        self.last
    }

    pub fn take(&mut self, caller: Caller) -> Option<Supervision> {
        self.waiting.remove(&caller)
    }
}
