//! The names under which Nav2's clients look for a robot's navigator.

use super::{Navigator, Request};
use crate::ros::node::{Error, Node};

impl Navigator {
    #[cfg(feature = "nav2")]
    pub fn new(
        node: &mut Node,
        robot: &str,
        pass_on: impl Fn(Request) + Clone + Send + 'static,
    ) -> Result<Self, Error> {
        use r2r::lifecycle_msgs::msg::State;
        use r2r::lifecycle_msgs::srv::GetState;
        use r2r::nav2_msgs::action::{NavigateThroughPoses, NavigateToPose};

        use super::{ActionServer, Kind};
        use crate::ros::node::respond;

        let of_kind = |kind| {
            let pass_on = pass_on.clone();
            move |it| pass_on(Request::Action(kind, it))
        };
        let [to_pose, through_poses] =
            ["to_pose", "through_poses"].map(|it| format!("{robot}/navigate_{it}"));
        let servers = [
            ActionServer::new::<NavigateToPose::Action>(node, &to_pose, of_kind(Kind::ToPose))?,
            ActionServer::new::<NavigateThroughPoses::Action>(
                node,
                &through_poses,
                of_kind(Kind::ThroughPoses),
            )?,
        ];
        node.serve::<GetState::Service>(&format!("{robot}/bt_navigator/get_state"), |request| {
            let (id, label) = (State::PRIMARY_STATE_ACTIVE as u8, "active".to_owned());
            let current_state = State { id, label };
            respond(request, GetState::Response { current_state });
        })?;
        let (statuses, mut had_rival) = (node.resolve(&format!("{to_pose}/_action/status")), false);
        node.repeat(move |node| {
            let has_rival = node.publishers(&statuses).len() > 1;
            if std::mem::replace(&mut had_rival, has_rival) != has_rival {
                pass_on(Request::Rival(has_rival));
            }
            true
        });
        Ok(Self {
            servers,
            trip: None,
            orders: 0,
            clock: node.clock(),
            has_rival: false,
        })
    }

    #[cfg(not(feature = "nav2"))]
    pub fn new(_: &mut Node, _: &str, _: impl Fn(Request)) -> Result<Self, Error> {
        let cause = "navigate_actions: this planner was built without nav2_msgs: install that, and build again";
        Err(Error::BadInput(cause.into()))
    }
}
