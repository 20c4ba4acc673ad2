//! `~/controls`: an interactive marker server, through which RViz's mouse runs the fleet.

mod handles;
mod menu;
mod server;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex};
use std::time::Instant;

use r2r::ServiceRequest;
use r2r::geometry_msgs::msg::PoseStamped;
use r2r::std_msgs::msg::Header;
use r2r::visualization_msgs::msg::InteractiveMarkerUpdate;
use r2r::visualization_msgs::srv::GetInteractiveMarkers;

pub use self::handles::Sight;
use self::server::Server;
use super::{Input, Inputs};
use crate::basics::lock;
use crate::fleet::Call;
use crate::ros::convert;
use crate::ros::markers::Step;
use crate::ros::node::{Error, Node, Publisher, RELIABLE, respond};
use crate::world::Pose;

/// A new viewer's request for all the handles.
pub type Viewer = ServiceRequest<GetInteractiveMarkers::Service>;

/// What an operator has asked for.
#[derive(Debug, PartialEq)]
pub enum Order {
    Goal(String, PoseStamped),
    Call(Call),
    Pin(String, bool),
    Step(Step),
}

impl Order {
    fn goal(robot: &str, header: Header, goal: Pose) -> Self {
        let pose = convert::goal(goal);
        Self::Goal(robot.to_owned(), PoseStamped { header, pose })
    }
}

#[derive(Clone)]
pub struct Controls {
    server: Arc<Mutex<Server>>,
    updates: Publisher<InteractiveMarkerUpdate>,
}

impl Controls {
    pub fn new(node: &mut Node, inputs: &Inputs) -> Result<Self, Error> {
        let server = Arc::new(Mutex::new(Server::new()));
        let updates = node.publisher("~/controls/update", RELIABLE.keep_last(100))?;
        let (listener, orders) = (Arc::clone(&server), inputs.clone());
        node.subscribe("~/controls/feedback", RELIABLE.keep_last(100), move |it| {
            if let Some(order) = lock(&listener).hear(it) {
                orders.send(Input::Order(order));
            }
        })?;
        node.serve(
            "~/controls/get_interactive_markers",
            inputs.passing(Input::Viewer),
        )?;
        Ok(Self { server, updates })
    }

    pub fn has_viewers(&self) -> bool {
        self.updates.has_subscribers()
    }

    pub fn show(&self, sight: &Sight) {
        let update = lock(&self.server).show(sight, Instant::now());
        update.iter().for_each(|it| self.updates.publish(it));
    }

    pub fn withdraw(&self) {
        let update = lock(&self.server).withdraw();
        update.iter().for_each(|it| self.updates.publish(it));
    }

    pub fn welcome(&self, viewer: Viewer) {
        respond(viewer, lock(&self.server).listing());
    }
}
