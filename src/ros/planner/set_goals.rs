//! `~/set_goals`: several goals at once, with an answer for each.

use std::collections::HashSet;

use r2r::ServiceRequest;
use r2r::xg_cbs::srv::SetGoals::{Request, Response, Service};

use crate::basics::{counted, printable};
use crate::fleet::Verdict;
use crate::ros::node::respond;

/// Why the request as a whole cannot be taken, if it cannot.
pub fn check(request: &Request) -> Result<(), String> {
    let (names, goals) = (request.names.len(), request.goals.len());
    if names != goals {
        return Err(format!("names has {names} entries, but goals has {goals}"));
    }
    let mut seen = HashSet::new();
    match request.names.iter().find(|name| !seen.insert(*name)) {
        Some(name) => Err(format!("names: {name} is listed twice")),
        None => Ok(()),
    }
}

pub fn refuse(request: ServiceRequest<Service>, reason: &str) {
    let message = printable(reason);
    respond(
        request,
        Response {
            message,
            ..Response::default()
        },
    );
}

pub fn answer(request: ServiceRequest<Service>, verdicts: &[Verdict]) {
    let (results, reasons): (Vec<_>, Vec<_>) = verdicts
        .iter()
        .map(|verdict| match verdict {
            Verdict::Planned => (Response::PLANNED as u8, String::new()),
            Verdict::Pending(reason) => (Response::PENDING as u8, printable(reason)),
            Verdict::Refused(reason) => (Response::REFUSED as u8, printable(reason)),
        })
        .unzip();
    let planned = verdicts
        .iter()
        .filter(|&it| *it == Verdict::Planned)
        .count();
    let response = Response {
        success: planned == verdicts.len(),
        message: format!("planned {planned} of {}", counted(verdicts.len(), "goal")),
        results,
        reasons,
    };
    respond(request, response);
}
