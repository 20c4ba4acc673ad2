//! Nav2's controller server: its `FollowPath` action and its lifecycle state.

use std::time::Duration;

use futures::{Stream, StreamExt};
use r2r::action_msgs::srv::CancelGoal;
use r2r::lifecycle_msgs::srv::GetState;
use r2r::nav_msgs::msg::Path;
use r2r::nav2_msgs::action::FollowPath;
use r2r::{ActionClient, Client, GoalStatus, QosProfile};
use tokio::time::timeout;

use super::failure;
use super::settings::Settings;
use crate::ros::clock::Clock;
use crate::ros::node::{Error, Node};

/// For services that answer at once, if they are there at all.
const PROMPTLY: Duration = Duration::from_secs(1);

pub type Outcome = Result<(), String>;

pub struct Server {
    goals: ActionClient<FollowPath::Action>,
    cancellations: Client<CancelGoal::Service>,
    states: Client<GetState::Service>,
    template: FollowPath::Goal,
    clock: Clock,
    pub answer_timeout: Duration,
    feedback_timeout: Duration,
}

impl Server {
    pub fn new(node: &mut Node, settings: &Settings) -> Result<Self, Error> {
        // Only the service itself can cancel goals that this process never sent.
        let cancel = format!("{}/_action/cancel_goal", settings.action);
        let get_state = format!("{}/get_state", settings.controller_node);
        let qos = QosProfile::services_default;
        Ok(Self {
            goals: node.r2r.create_action_client(&settings.action)?,
            cancellations: node.r2r.create_client(&cancel, qos())?,
            states: node.r2r.create_client(&get_state, qos())?,
            template: template(&settings.plugin_ids),
            clock: node.clock(),
            answer_timeout: settings.controller_timeout,
            feedback_timeout: settings.feedback_timeout,
        })
    }

    /// Returns whether the server agreed.
    pub async fn cancel_all(&self) -> bool {
        let mut everything = CancelGoal::Request::default();
        everything.goal_info.goal_id.uuid = vec![0; 16];
        let answer = async {
            r2r::Node::is_available(&self.goals)?.await?;
            r2r::Node::is_available(&self.cancellations)?.await?;
            self.cancellations.request(&everything)?.await
        };
        let rejected = CancelGoal::Response::ERROR_REJECTED as i8;
        matches!(timeout(PROMPTLY, answer).await, Ok(Ok(it)) if it.return_code != rejected)
    }

    /// A goal's whole life. It pre-empts any goal that is running.
    pub async fn follow(&self, path: Path) -> Outcome {
        let goal = FollowPath::Goal {
            path,
            ..self.template.clone()
        };
        let request = async { self.goals.send_goal_request(goal)?.await };
        let (_, result, feedback) = match timeout(self.answer_timeout, request).await {
            Ok(Ok(accepted)) => accepted,
            Ok(Err(_)) => return Err(self.inactive_or(failure::REJECTED).await),
            Err(_) => return Err(failure::SILENT.into()),
        };
        let (status, result) = tokio::select! {
            biased;
            result = result => result.map_err(|error| error.to_string())?,
            () = self.silence(feedback) => return Err(failure::SILENT.into()),
        };
        let cause = failure::describe(status, &result);
        match status {
            GoalStatus::Succeeded => Ok(()),
            // So ends a goal whose server is being deactivated.
            GoalStatus::Aborted if result == FollowPath::Result::default() => {
                Err(self.inactive_or(&cause).await)
            }
            _ => Err(cause),
        }
    }

    /// A server that dies sends no result, so its feedback serves as a pulse. A simulation that
    /// stands may hold that up.
    async fn silence(&self, mut feedback: impl Stream + Unpin) {
        let mut heard = self.clock.elapsed();
        loop {
            match timeout(self.feedback_timeout, feedback.next()).await {
                Ok(Some(_)) => heard = self.clock.elapsed(),
                Err(_) if self.clock.elapsed() < heard + self.feedback_timeout => {}
                _ => return,
            }
        }
    }

    /// That the server is not active, if it says so, and otherwise `cause`.
    pub async fn inactive_or(&self, cause: &str) -> String {
        let answer = async {
            r2r::Node::is_available(&self.states)?.await?;
            self.states.request(&GetState::Request::default())?.await
        };
        match timeout(PROMPTLY, answer).await {
            Ok(Ok(it)) if it.current_state.label != "active" => {
                failure::inactive(&it.current_state.label)
            }
            _ => cause.to_owned(),
        }
    }
}

/// A goal's fields differ between distributions, so they are set by name.
fn template(plugin_ids: &[(&str, String)]) -> FollowPath::Goal {
    let mut fields = serde_json::to_value(FollowPath::Goal::default()).unwrap_or_default();
    for (name, id) in plugin_ids.iter().filter(|(_, id)| !id.is_empty()) {
        match fields.get_mut(name) {
            Some(field) => *field = id.as_str().into(),
            None => log::warn!("{name} is ignored: this Nav2's FollowPath has no such field"),
        }
    }
    serde_json::from_value(fields).unwrap_or_default()
}
