//! Goals and calls, from topics, services, actions and RViz alike.

use std::sync::Arc;

use r2r::ServiceRequest;
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::xg_cbs::srv::SetGoals;

use super::{NO_CLOCK, Planner};
use crate::fleet::{Call, Event};
use crate::ros::planner::controls::Order;
use crate::ros::planner::navigation::{self, Navigator};
use crate::ros::planner::robot::RobotTopics;
use crate::ros::planner::services::{Request, Responder};
use crate::ros::planner::{pages, set_goals};

impl Planner {
    pub(super) fn take_goal(&mut self, name: &str, goal: PoseStamped) {
        self.read(name, |robot, maps| {
            robot.receive_goal(goal);
            robot.read_goal(maps.known_frame()?, false)
        });
    }

    pub(super) fn take_request(&mut self, request: Request) {
        let (newest_map, ready_map) = self.map_progress;
        match request {
            Request::Call(call, responder) => self.call(call, responder),
            Request::SetGoals(request) => self.set_goals(request),
            Request::Explain(responder) => {
                self.display.then(pages::explain(&self.recorder, responder))
            }
            Request::WhatIf(request) if ready_map < newest_map => self.deferred.push(request),
            Request::WhatIf(request) => {
                self.what_ifs
                    .answer(request, &self.settings, &self.maps, self.fleet.site())
            }
        }
    }

    /// An order from RViz takes the same way as its topic, service or parameter.
    pub(super) fn obey(&mut self, order: Order) {
        match order {
            _ if !self.settings.style.has_controls => {}
            Order::Goal(name, goal) => self.take_goal(&name, goal),
            Order::Call(call) => self.call(call, Responder::Menu(self.inputs.clone())),
            Order::Step(step) => {
                self.display.step(step);
                self.show_fleet();
            }
            Order::Pin(name, pinned) => {
                if let Err(reason) = self.parameters.set_flag(format!("{name}.pinned"), pinned) {
                    self.display.show_refusal(&reason);
                }
            }
        }
        self.display.note_change();
    }

    pub(super) fn take_navigation(&mut self, name: &Arc<str>, request: navigation::Request) {
        let status = self.fleet.goal(name);
        let frame = self.maps.expected_frame().unwrap_or(self.maps.frame());
        let order =
            (self.roster.get(name)).and_then(|it| it.navigate(request, status.as_ref(), frame));
        self.navigate(name, order);
    }

    pub(super) fn follow_navigation(&mut self) {
        for name in self.roster.navigators(Navigator::is_busy) {
            let (status, header) = (self.fleet.goal(&name), self.header());
            let timeout = self.settings.navigate_timeout;
            let order = (self.roster.get(&name))
                .and_then(|it| it.follow_navigation(status.as_ref(), &header, timeout));
            self.navigate(&name, order);
        }
    }

    /// A navigator's order takes the same way as `~/set_goals` or `AGENT/cancel`.
    fn navigate(&mut self, name: &Arc<str>, order: Option<navigation::Order>) {
        let responder =
            |number| Responder::Navigator(self.inputs.clone(), Arc::clone(name), number);
        match order {
            Some(navigation::Order::Go(number, goal)) => {
                let caller = self.callers.admit(responder(number), false);
                self.roster
                    .get(name)
                    .into_iter()
                    .for_each(RobotTopics::forget_goal);
                self.feed(Event::Goals(caller, vec![(name.to_string(), Ok(goal))]));
            }
            Some(navigation::Order::Stop) => {
                self.call(Call::CancelRobot(name.to_string()), responder(0))
            }
            None => {}
        }
    }

    fn set_goals(&mut self, request: ServiceRequest<SetGoals::Service>) {
        let no_clock = self.clock.is_unset().then(|| NO_CLOCK.to_owned());
        if let Some(reason) = set_goals::check(&request.message).err().or(no_clock) {
            return set_goals::refuse(request, &reason);
        }
        let read = |(name, goal): (&String, &PoseStamped)| {
            let robot = self.roster.get(name).filter(|it| it.is_enrolled());
            let frame = self.maps.expected_frame().unwrap_or(self.maps.frame());
            let event = robot.and_then(|robot| {
                robot.receive_goal(goal.clone());
                robot.read_goal(frame, true)
            });
            match event {
                Some(Event::Goal { robot, goal }) => (robot, goal),
                _ => (name.clone(), Err("it is not in agents".to_owned())),
            }
        };
        let goals = request
            .message
            .names
            .iter()
            .zip(&request.message.goals)
            .map(read)
            .collect();
        let caller = self.callers.admit(Responder::SetGoals(request), true);
        self.feed(Event::Goals(caller, goals));
    }

    fn call(&mut self, call: Call, responder: Responder) {
        match &call {
            // The robots cannot confirm their HOLD while time stands.
            Call::Replan | Call::Home if self.clock.is_unset() && self.fleet.has_executors() => {
                return responder.reply(Err(NO_CLOCK.into()));
            }
            Call::Replan | Call::Home => self.read_again(true),
            Call::Cancel => self.roster.all().for_each(RobotTopics::forget_goal),
            Call::CancelRobot(name) => drop(self.roster.get(name).map(RobotTopics::forget_goal)),
            _ => {}
        }
        let caller = self.callers.admit(responder, call.needs_map());
        self.feed(Event::Call(caller, call));
    }
}
