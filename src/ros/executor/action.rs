//! A client of `FollowPath`, as the action's three services and its feedback. r2r's own client keeps
//! something of every goal for ever, and cannot cancel goals that it never sent.

use r2r::action_msgs::srv::CancelGoal;
use r2r::nav2_msgs::action::FollowPath::{self, Action};
use r2r::unique_identifier_msgs::msg::UUID;
use r2r::uuid::Uuid;
use r2r::{GoalStatus, WrappedActionTypeSupport};
use tokio::sync::watch;

use super::service::Service;
use crate::ros::node::{Error, Node, RELIABLE};

pub struct ActionClient {
    goals: Service<<Action as WrappedActionTypeSupport>::SendGoal>,
    results: Service<<Action as WrappedActionTypeSupport>::GetResult>,
    cancellations: Service<CancelGoal::Service>,
    /// The goal that the newest feedback was about.
    feedback: watch::Receiver<UUID>,
}

impl ActionClient {
    pub fn new(node: &mut Node, name: &str) -> Result<Self, Error> {
        let part = |part| format!("{name}/_action/{part}");
        let (heard, feedback) = watch::channel(UUID::default());
        node.subscribe(&part("feedback"), RELIABLE, move |it| {
            heard.send_replace(Action::destructure_feedback_msg(it).0);
        })?;
        Ok(Self {
            goals: Service::new(node, &part("send_goal"))?,
            results: Service::new(node, &part("get_result"))?,
            cancellations: Service::new(node, &part("cancel_goal"))?,
            feedback,
        })
    }

    /// Waits for the server, and returns whether it agreed.
    pub async fn cancel_all(&self) -> r2r::Result<bool> {
        let mut everything = CancelGoal::Request::default();
        everything.goal_info.goal_id.uuid = vec![0; 16];
        let (answer, (), ()) = tokio::try_join!(
            self.cancellations.find_and_call(everything),
            self.goals.found(),
            self.results.found()
        )?;
        Ok(answer.return_code != CancelGoal::Response::ERROR_REJECTED as i8)
    }

    /// The goal's id, unless it was rejected.
    pub async fn send(&self, goal: FollowPath::Goal) -> Option<UUID> {
        let uuid = Uuid::new_v4().as_bytes().to_vec();
        let id = UUID { uuid };
        let request = Action::make_goal_request_msg(id.clone(), goal);
        let (is_accepted, _) =
            Action::destructure_goal_response_msg(self.goals.call(request).await.ok()?);
        is_accepted.then_some(id)
    }

    pub async fn result(&self, id: UUID) -> r2r::Result<(GoalStatus, FollowPath::Result)> {
        let answer = self.results.call(Action::make_result_request_msg(id));
        let (code, result) = Action::destructure_result_response_msg(answer.await?);
        let endings = [
            GoalStatus::Succeeded,
            GoalStatus::Canceled,
            GoalStatus::Aborted,
        ];
        let status = endings.into_iter().find(|it| it.to_rcl() == code);
        Ok((status.unwrap_or(GoalStatus::Unknown), result))
    }

    /// Waits for the next feedback on this goal.
    pub async fn feedback(&self, id: &UUID) -> Option<()> {
        let mut feedback = self.feedback.clone();
        feedback.mark_unchanged();
        loop {
            feedback.changed().await.ok()?;
            if *feedback.borrow() == *id {
                return Some(());
            }
        }
    }
}
