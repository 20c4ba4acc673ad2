//! Nav2's controller server, which is given one job at a time.

use std::time::Duration;

use futures::StreamExt;
use r2r::action_msgs::srv::CancelGoal;
use r2r::nav_msgs::msg::Path;
use r2r::nav2_msgs::action::FollowPath;
use r2r::{ActionClient, Client, GoalStatus, QosProfile};
use tokio::sync::watch;
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

use super::settings::Settings;
use crate::ros::node::{Error, Node};

/// How long a cancellation may take before it is sent again.
const CANCEL_AGAIN: Duration = Duration::from_millis(250);

type Outcome = Result<(), String>;

/// Each job first ends every goal on the server, and then follows its paths in turn.
///
/// The first job has no paths: an executor that was killed may have left a goal running.
pub struct Controller {
    jobs: watch::Sender<Job>,
    /// With the number of the job that ended so.
    outcomes: watch::Receiver<Option<(u64, Outcome)>>,
}

#[derive(Clone, Default)]
struct Job {
    number: u64,
    paths: Vec<Path>,
}

impl Controller {
    pub fn start(node: &mut Node, settings: &Settings) -> Result<Self, Error> {
        // Only the service itself can cancel goals that this process never sent.
        let cancel = format!("{}/_action/cancel_goal", settings.action);
        let server = Server {
            goals: node.r2r.create_action_client(&settings.action)?,
            cancellations: node
                .r2r
                .create_client(&cancel, QosProfile::services_default())?,
            template: FollowPath::Goal {
                controller_id: settings.controller_id.clone(),
                goal_checker_id: settings.goal_checker_id.clone(),
                ..FollowPath::Goal::default()
            },
            patience: settings.controller_timeout,
            running: None,
        };
        let ((jobs, queued), (ended, outcomes)) =
            (watch::channel(Job::default()), watch::channel(None));
        tokio::spawn(server.work(queued, ended));
        Ok(Self { jobs, outcomes })
    }

    pub fn follow(&mut self, paths: Vec<Path>) {
        self.jobs
            .send_modify(|job| (job.number, job.paths) = (job.number + 1, paths));
    }

    pub fn stop(&mut self) {
        self.follow(Vec::new());
    }

    /// How the newest job ended, if it has.
    pub fn outcome(&self) -> Option<Outcome> {
        let (number, outcome) = self.outcomes.borrow().clone()?;
        (number == self.jobs.borrow().number).then_some(outcome)
    }

    pub async fn done(&mut self) {
        while self.outcome().is_none() && self.outcomes.changed().await.is_ok() {}
    }
}

struct Server {
    goals: ActionClient<FollowPath::Action>,
    cancellations: Client<CancelGoal::Service>,
    template: FollowPath::Goal,
    patience: Duration,
    /// A goal outlives the job that sent it, so that the next job can see it end.
    running: Option<JoinHandle<Outcome>>,
}

impl Server {
    async fn work(
        mut self,
        mut jobs: watch::Receiver<Job>,
        ended: watch::Sender<Option<(u64, Outcome)>>,
    ) {
        loop {
            let Job { number, paths } = jobs.borrow_and_update().clone();
            let finish = async {
                ended.send_replace(Some((number, self.carry_out(paths).await)));
                std::future::pending().await
            };
            tokio::select! {
                biased;
                changed = jobs.changed() => if changed.is_err() { return },
                () = finish => {}
            }
        }
    }

    async fn carry_out(&mut self, paths: Vec<Path>) -> Outcome {
        while timeout(self.patience, self.end_all_goals()).await.is_err() {
            if !paths.is_empty() {
                return Err("the controller does not answer".into());
            }
            log::warn!("waiting for the controller's FollowPath action to answer");
        }
        for path in paths {
            let goal = FollowPath::Goal {
                path,
                ..self.template.clone()
            };
            self.running = Some(tokio::spawn(pursue(
                self.goals.clone(),
                goal,
                self.patience,
            )));
            self.goal_ended().await?;
        }
        Ok(())
    }

    /// It cancels again and again, since a cancellation may overtake the goal that it is meant for.
    async fn end_all_goals(&mut self) {
        loop {
            if !self.cancel_all().await {
                sleep(CANCEL_AGAIN).await;
            } else if timeout(CANCEL_AGAIN, self.goal_ended()).await.is_ok() {
                return;
            }
        }
    }

    async fn cancel_all(&self) -> bool {
        let mut everything = CancelGoal::Request::default();
        everything.goal_info.goal_id.uuid = vec![0; 16];
        let answer = async {
            r2r::Node::is_available(&self.goals)?.await?;
            r2r::Node::is_available(&self.cancellations)?.await?;
            self.cancellations.request(&everything)?.await
        };
        let rejected = CancelGoal::Response::ERROR_REJECTED as i8;
        matches!(timeout(4 * CANCEL_AGAIN, answer).await, Ok(Ok(it)) if it.return_code != rejected)
    }

    async fn goal_ended(&mut self) -> Outcome {
        let Some(running) = &mut self.running else {
            return Ok(());
        };
        let outcome = running.await;
        self.running = None;
        outcome.map_err(|error| error.to_string())?
    }
}

/// A goal's whole life. A server that dies sends no result, so its feedback serves as a pulse.
async fn pursue(
    client: ActionClient<FollowPath::Action>,
    goal: FollowPath::Goal,
    patience: Duration,
) -> Outcome {
    let silent = || "the controller has fallen silent".to_owned();
    let accepted = timeout(patience, async { client.send_goal_request(goal)?.await }).await;
    let (_, result, mut feedback) = (accepted.map_err(|_| silent())?)
        .map_err(|error| format!("the controller did not accept the goal: {error}"))?;
    let pulse = async { while let Ok(Some(_)) = timeout(patience, feedback.next()).await {} };
    tokio::select! {
        biased;
        result = result => match result.map_err(|error| error.to_string())? {
            (GoalStatus::Succeeded, _) => Ok(()),
            (status, result) => Err(describe(status, &result)),
        },
        () = pulse => Err(silent()),
    }
}

/// The result's fields differ between distributions, so they are read by name.
fn describe(status: GoalStatus, result: &FollowPath::Result) -> String {
    let fields = serde_json::to_value(result).unwrap_or_default();
    let code = fields["error_code"]
        .as_u64()
        .map(|code| format!(" with error {code}"));
    let message = fields["error_msg"].as_str().filter(|it| !it.is_empty());
    let message = message.map(|message| format!(": {message}"));
    let status = status.to_string().to_lowercase();
    format!(
        "FollowPath was {status}{}{}",
        code.unwrap_or_default(),
        message.unwrap_or_default()
    )
}
