//! The planner's services, and the callers that wait for an answer.

use std::collections::HashMap;

use r2r::ServiceRequest;
use r2r::std_srvs::srv::Trigger;
use r2r::xg_cbs::srv::{Approve, PlanPaths, SetTether};

use super::{Input, Inputs};
use crate::basics::printable;
use crate::fleet::{Call, Caller, Event};
use crate::ros::node::{Error, Node, respond};
use crate::world::Point;

pub enum Request {
    Supervise(Supervision),
    WhatIf(ServiceRequest<PlanPaths::Service>),
}

impl Request {
    pub fn needs_map(&self) -> bool {
        matches!(
            self,
            Self::WhatIf(_)
                | Self::Supervise(
                    Supervision::Trigger(Call::Replan | Call::Home, _) | Supervision::SetTether(_)
                )
        )
    }
}

/// A request that the fleet answers.
pub enum Supervision {
    Trigger(Call, ServiceRequest<Trigger::Service>),
    Approve(ServiceRequest<Approve::Service>),
    SetTether(ServiceRequest<SetTether::Service>),
}

impl Supervision {
    /// `None` for a request that is an event of its own.
    pub fn call(&self) -> Option<Call> {
        match self.event(0) {
            Event::Call(_, call) => Some(call),
            _ => None,
        }
    }

    fn event(&self, caller: Caller) -> Event {
        match self {
            Self::Trigger(call, _) => Event::Call(caller, *call),
            Self::Approve(request) => {
                let (plan_id, segment) =
                    (request.message.plan_id, request.message.segment as usize);
                Event::Call(caller, Call::Approve { plan_id, segment })
            }
            Self::SetTether(ServiceRequest { message, .. }) => Event::StateCable {
                caller,
                robot: message.name.clone(),
                via: message
                    .via
                    .iter()
                    .map(|it| Point::new(it.x, it.y))
                    .collect(),
                over: message.over.clone(),
            },
        }
    }

    pub fn reply(self, result: Result<String, String>) {
        let success = result.is_ok();
        let message = printable(result.unwrap_or_else(|refusal| refusal));
        match self {
            Self::Trigger(_, request) => respond(request, Trigger::Response { success, message }),
            Self::Approve(request) => respond(request, Approve::Response { success, message }),
            Self::SetTether(request) => respond(request, SetTether::Response { success, message }),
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
        ("~/home", Call::Home),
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
        "~/set_tether",
        inputs.passing(move |it| supervise(Supervision::SetTether(it))),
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
    /// Gives the event that asks the fleet.
    pub fn admit(&mut self, supervision: Supervision) -> Event {
        self.last += 1;
        let event = supervision.event(self.last);
        self.waiting.insert(self.last, supervision);
        event
    }

    pub fn take(&mut self, caller: Caller) -> Option<Supervision> {
        self.waiting.remove(&caller)
    }
}
