//! `~/goals`: each robot's newest goal, and how it stands.

use std::time::Duration;

use r2r::std_msgs::msg::Header;
use r2r::xg_cbs::msg;

use crate::basics::printable;
use crate::fleet::{Delay, GoalState, GoalStatus, Objection};
use crate::ros::convert;
use crate::ros::node::{Error, LATCHED, Node, Publisher};

/// How often the message is sent if only its estimates have changed.
const REFRESH_EVERY: Duration = Duration::from_millis(500);

pub struct GoalPublisher {
    publisher: Publisher<msg::Goals>,
    shown: Option<(Duration, Vec<GoalStatus>)>,
}

impl GoalPublisher {
    pub fn new(node: &mut Node) -> Result<Self, Error> {
        let publisher = node.publisher("~/goals", LATCHED)?;
        Ok(Self {
            publisher,
            shown: None,
        })
    }

    pub fn show(&mut self, header: Header, now: Duration, goals: Vec<GoalStatus>) {
        let is_due = self.shown.as_ref().is_none_or(|(at, shown)| {
            let gist = |it: &GoalStatus| (it.id, it.state, it.waiting_place);
            let has_news = !goals.iter().map(gist).eq(shown.iter().map(gist));
            has_news || now >= *at + REFRESH_EVERY && goals != *shown
        });
        if is_due {
            let message = msg::Goals {
                header,
                goals: goals.iter().map(goal_status).collect(),
            };
            self.publisher.publish(&message);
            self.shown = Some((now, goals));
        }
    }
}

fn goal_status(goal: &GoalStatus) -> msg::GoalStatus {
    type Message = msg::GoalStatus;
    let state = match goal.state {
        GoalState::Queued(_) => Message::QUEUED as u8,
        GoalState::UnderWay => Message::UNDER_WAY as u8,
        GoalState::Reached => Message::REACHED as u8,
        GoalState::Cancelled => Message::CANCELLED as u8,
        GoalState::Refused(_) => Message::REFUSED as u8,
    };
    let reason = match goal.state {
        GoalState::Queued(Delay::NotPlanned) => Message::NOT_PLANNED as u8,
        GoalState::Queued(Delay::Taken) => Message::SPOT_TAKEN as u8,
        GoalState::Queued(Delay::ShutIn) => Message::SHUT_IN as u8,
        GoalState::Queued(Delay::NoRoom) => Message::NO_ROOM as u8,
        GoalState::Queued(Delay::NoRoute) => Message::NO_ROUTE as u8,
        GoalState::Queued(
            Delay::RobotUnavailable | Delay::StartOffTheMap | Delay::StartOccupied,
        ) => Message::ROBOT_UNAVAILABLE as u8,
        GoalState::Refused(Objection::Unreadable) => Message::UNREADABLE as u8,
        GoalState::Refused(Objection::OffTheMap) => Message::OFF_THE_MAP as u8,
        GoalState::Refused(Objection::Occupied) => Message::OCCUPIED as u8,
        GoalState::Refused(Objection::Unreachable) => Message::UNREACHABLE as u8,
        _ => Message::NO_REASON as u8,
    };
    Message {
        name: goal.name.clone(),
        goal_id: goal.id,
        pose: convert::goal(goal.pose.unwrap_or_default()),
        state,
        reason,
        message: printable(&goal.message),
        metres_left: goal.metres_left,
        seconds_left: goal.seconds_left,
        has_waiting_place: goal.waiting_place.is_some(),
        waiting_place: convert::point(goal.waiting_place.unwrap_or_default()),
    }
}
