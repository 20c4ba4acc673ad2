//! The planner's services, and the callers that wait for an answer.

use std::collections::HashMap;
use std::sync::Arc;

use r2r::ServiceRequest;
use r2r::std_srvs::srv::Trigger;
use r2r::xg_cbs::srv::{Approve, PlanPaths, SetGoals, SetTether};

use super::{Input, Inputs, set_goals};
use crate::basics::printable;
use crate::fleet::{Call, Caller, Effect, Event};
use crate::ros::node::{Error, Node, respond};
use crate::world::Point;

pub enum Request {
    Supervise(Supervision),
    CancelRobot(Arc<str>, ServiceRequest<Trigger::Service>),
    SetGoals(ServiceRequest<SetGoals::Service>),
    WhatIf(ServiceRequest<PlanPaths::Service>),
}

impl Request {
    /// Passes the fleet's answer on.
    pub fn reply(self, answer: Effect) {
        match (self, answer) {
            (Self::Supervise(supervision), Effect::Reply(_, result)) => supervision.reply(result),
            (Self::CancelRobot(_, request), Effect::Reply(_, result)) => {
                respond(request, triggered(result))
            }
            (Self::SetGoals(request), Effect::Verdicts(_, verdicts)) => {
                set_goals::answer(request, &verdicts)
            }
            _ => {}
        }
    }

    pub fn needs_map(&self) -> bool {
        matches!(
            self,
            Self::WhatIf(_)
                | Self::SetGoals(_)
                | Self::Supervise(
                    Supervision::Trigger(Call::Replan | Call::Home, _)
                        | Supervision::Menu(Call::Replan | Call::Home, _)
                        | Supervision::SetTether(_)
                )
        )
    }
}

/// A request that the fleet answers.
pub enum Supervision {
    Trigger(Call, ServiceRequest<Trigger::Service>),
    Approve(ServiceRequest<Approve::Service>),
    SetTether(ServiceRequest<SetTether::Service>),
    /// From RViz, which can only be shown a refusal.
    Menu(Call, Inputs),
    MenuCancel(String, Inputs),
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
            Self::Trigger(call, _) | Self::Menu(call, _) => Event::Call(caller, *call),
            Self::MenuCancel(robot, _) => Event::CancelRobot(caller, robot.clone()),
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
        match self {
            Self::Trigger(_, request) => respond(request, triggered(result)),
            Self::Approve(request) => {
                let Trigger::Response { success, message } = triggered(result);
                respond(request, Approve::Response { success, message });
            }
            Self::SetTether(request) => {
                let Trigger::Response { success, message } = triggered(result);
                respond(request, SetTether::Response { success, message });
            }
            Self::Menu(_, inputs) | Self::MenuCancel(_, inputs) => {
                if let Err(refusal) = result {
                    inputs.send(Input::Refused(printable(refusal)));
                }
            }
        }
    }
}

fn triggered(result: Result<String, String>) -> Trigger::Response {
    Trigger::Response {
        success: result.is_ok(),
        message: printable(result.unwrap_or_else(|refusal| refusal)),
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
        "~/set_goals",
        inputs.passing(|it| Input::Request(Request::SetGoals(it))),
    )?;
    node.serve(
        "~/plan_paths",
        inputs.passing(|it| Input::Request(Request::WhatIf(it))),
    )
}

#[derive(Default)]
pub struct Callers {
    last: Caller,
    waiting: HashMap<Caller, Request>,
}

impl Callers {
    /// Gives the event that asks the fleet.
    pub fn admit_supervision(&mut self, supervision: Supervision) -> Event {
        self.last += 1;
        let event = supervision.event(self.last);
        self.waiting
            .insert(self.last, Request::Supervise(supervision));
        event
    }

    pub fn admit(&mut self, request: Request) -> Caller {
        self.last += 1;
        self.waiting.insert(self.last, request);
        self.last
    }

    pub fn take(&mut self, caller: Caller) -> Option<Request> {
        self.waiting.remove(&caller)
    }
}
