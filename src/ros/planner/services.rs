//! The planner's services, and the callers that wait for an answer.

use std::sync::Arc;

use r2r::ServiceRequest;
use r2r::std_srvs::srv::Trigger;
use r2r::xg_cbs::srv::{Approve, PlanPaths, SetGoals, SetTether, SetZone};
use rustc_hash::FxHashMap;

use super::{Input, Inputs, navigation, set_goals};
use crate::basics::printable;
use crate::fleet::{Call, Caller, Effect, Stage};
use crate::ros::node::{Error, Node, respond};
use crate::world::Point;

pub enum Request {
    Call(Call, Responder),
    SetGoals(ServiceRequest<SetGoals::Service>),
    WhatIf(ServiceRequest<PlanPaths::Service>),
    Explain(Responder),
}

/// Where the fleet's answer goes.
pub enum Responder {
    Trigger(ServiceRequest<Trigger::Service>),
    Approve(ServiceRequest<Approve::Service>),
    SetTether(ServiceRequest<SetTether::Service>),
    SetZone(ServiceRequest<SetZone::Service>),
    SetGoals(ServiceRequest<SetGoals::Service>),
    /// RViz, which can only be shown a refusal.
    Menu(Inputs),
    /// A robot's navigator, and the number of its order.
    Navigator(Inputs, Arc<str>, u64),
}

impl Responder {
    pub fn answer(self, effect: Effect) {
        match (self, effect) {
            (Self::SetGoals(request), Effect::Verdicts(_, it)) => set_goals::answer(request, &it),
            (Self::Navigator(inputs, robot, number), Effect::Verdicts(_, verdicts)) => {
                let requests = verdicts
                    .into_iter()
                    .map(|it| navigation::Request::Verdict(number, it));
                requests.for_each(|it| inputs.send(Input::Navigation(Arc::clone(&robot), it)));
            }
            (responder, Effect::Reply(_, result)) => responder.reply(result),
            _ => {}
        }
    }

    pub fn reply(self, result: Result<String, String>) {
        let success = result.is_ok();
        let message = printable(result.unwrap_or_else(|refusal| refusal));
        match self {
            Self::Trigger(request) => respond(request, Trigger::Response { success, message }),
            Self::Approve(request) => respond(request, Approve::Response { success, message }),
            Self::SetTether(request) => respond(request, SetTether::Response { success, message }),
            Self::SetZone(request) => respond(request, SetZone::Response { success, message }),
            Self::SetGoals(request) => set_goals::refuse(request, &message),
            Self::Menu(inputs) if !success => inputs.send(Input::Refused(message)),
            Self::Menu(_) | Self::Navigator(..) => {}
        }
    }
}

pub fn serve(node: &mut Node, inputs: &Inputs) -> Result<(), Error> {
    let triggers = [
        ("~/replan", Call::Replan),
        ("~/pause", Call::Pause),
        ("~/resume", Call::Resume),
        ("~/cancel", Call::Cancel),
        ("~/home", Call::Home),
    ];
    for (service, call) in triggers {
        let ask = move |it| Input::Request(Request::Call(call.clone(), Responder::Trigger(it)));
        node.serve(service, inputs.passing(ask))?;
    }
    node.serve("~/approve", inputs.passing(|it| verdict(it, Call::Approve)))?;
    node.serve("~/reject", inputs.passing(|it| verdict(it, Call::Reject)))?;
    node.serve(
        "~/explain",
        inputs.passing(|it| Input::Request(Request::Explain(Responder::Trigger(it)))),
    )?;
    node.serve("~/set_zone", inputs.passing(set_zone))?;
    node.serve("~/set_tether", inputs.passing(set_tether))?;
    node.serve(
        "~/set_goals",
        inputs.passing(|it| Input::Request(Request::SetGoals(it))),
    )?;
    node.serve(
        "~/plan_paths",
        inputs.passing(|it| Input::Request(Request::WhatIf(it))),
    )
}

fn verdict(request: ServiceRequest<Approve::Service>, call: fn(Stage) -> Call) -> Input {
    let (plan_id, segment) = (request.message.plan_id, request.message.segment as usize);
    let call = call(Stage { plan_id, segment });
    Input::Request(Request::Call(call, Responder::Approve(request)))
}

fn set_zone(request: ServiceRequest<SetZone::Service>) -> Input {
    let (name, is_active) = (request.message.name.clone(), request.message.active);
    Input::Request(Request::Call(
        Call::SetZone { name, is_active },
        Responder::SetZone(request),
    ))
}

fn set_tether(request: ServiceRequest<SetTether::Service>) -> Input {
    let via = request.message.via.iter();
    let call = Call::StateCable {
        robot: request.message.name.clone(),
        via: via.map(|it| Point::new(it.x, it.y)).collect(),
        over: request.message.over.clone(),
    };
    Input::Request(Request::Call(call, Responder::SetTether(request)))
}

/// Each with whether it has asked for a plan.
#[derive(Default)]
pub struct Callers {
    last: Caller,
    waiting: FxHashMap<Caller, (Responder, bool)>,
}

impl Callers {
    pub fn admit(&mut self, responder: Responder, wants_plan: bool) -> Caller {
        self.last += 1;
        self.waiting.insert(self.last, (responder, wants_plan));
        self.last
    }

    pub fn take(&mut self, caller: Caller) -> Option<(Responder, bool)> {
        self.waiting.remove(&caller)
    }
}
