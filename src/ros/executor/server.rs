//! Nav2's controller server: its `FollowPath` action and its lifecycle state.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use r2r::GoalStatus;
use r2r::lifecycle_msgs::srv::GetState;
use r2r::nav_msgs::msg::Path;
use r2r::nav2_msgs::action::FollowPath;
use r2r::unique_identifier_msgs::msg::UUID;
use tokio::time::timeout;

use super::action::ActionClient;
use super::failure::{self, Absence};
use super::service::Service;
use super::settings::Settings;
use crate::basics::lock;
use crate::ros::clock::Clock;
use crate::ros::node::{Error, Node};

/// For services that answer at once, if they are there at all.
const PROMPTLY: Duration = Duration::from_secs(1);
/// How long Nav2 may take to start. It answers nothing while it configures itself.
const START_UP: Duration = Duration::from_secs(30);

pub type Outcome = Result<(), String>;

pub struct Server {
    action: ActionClient,
    states: Service<GetState::Service>,
    /// The last sign that it is yet to come up: this node's start, or a state other than active.
    starting_at: Mutex<Option<Instant>>,
    launched_at: Instant,
    template: FollowPath::Goal,
    clock: Clock,
    pub answer_timeout: Duration,
    feedback_timeout: Duration,
}

impl Server {
    pub fn new(node: &mut Node, settings: &Settings) -> Result<Self, Error> {
        Ok(Self {
            action: ActionClient::new(node, &settings.action)?,
            states: Service::new(node, &format!("{}/get_state", settings.controller_node))?,
            starting_at: Mutex::new(Some(Instant::now())),
            launched_at: Instant::now(),
            template: template(&settings.plugin_ids),
            clock: node.clock(),
            answer_timeout: settings.controller_timeout,
            feedback_timeout: settings.feedback_timeout,
        })
    }

    /// Returns whether the server agreed.
    pub async fn cancel_all(&self) -> bool {
        let Ok(Ok(has_agreed)) = timeout(PROMPTLY, self.action.cancel_all()).await else {
            return false;
        };
        *lock(&self.starting_at) = None;
        has_agreed
    }

    /// A goal's whole life. It pre-empts any goal that is running.
    pub async fn follow(&self, path: Path) -> Outcome {
        let goal = FollowPath::Goal {
            path,
            ..self.template.clone()
        };
        let id = match timeout(self.answer_timeout, self.action.send(goal)).await {
            Ok(Some(id)) => id,
            Ok(None) => return Err(self.inactive_or(failure::REJECTED).await),
            Err(_) => return Err(failure::SILENT.into()),
        };
        let (status, result) = tokio::select! {
            biased;
            result = self.action.result(id.clone()) => result.map_err(|error| error.to_string())?,
            () = self.silence(&id) => return Err(failure::SILENT.into()),
        };
        let cause = failure::describe(status, &serde_json::to_value(&result).unwrap_or_default());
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
    async fn silence(&self, id: &UUID) {
        let mut heard = self.clock.elapsed();
        loop {
            match timeout(self.feedback_timeout, self.action.feedback(id)).await {
                Ok(Some(())) => heard = self.clock.elapsed(),
                Err(_) if self.clock.elapsed() < heard + self.feedback_timeout => {}
                _ => return,
            }
        }
    }

    /// Why the action does not answer.
    pub async fn absence(&self) -> Absence {
        let is_starting = lock(&self.starting_at).is_some_and(|at| at.elapsed() < START_UP);
        match self.inactive_state().await.as_deref() {
            // The lifecycle manager takes it through these, if both were launched together.
            Some(state @ ("unconfigured" | "inactive"))
                if self.launched_at.elapsed() < START_UP =>
            {
                Absence::Starting(Some(state.to_owned()))
            }
            Some(state) => Absence::in_state(state),
            None if is_starting => Absence::Starting(None),
            None => Absence::NoAnswer,
        }
    }

    /// That the server is not active, if it says so, and otherwise `cause`.
    async fn inactive_or(&self, cause: &str) -> String {
        let state = self.inactive_state().await;
        state.map_or(cause.to_owned(), |it| Absence::in_state(&it).to_string())
    }

    async fn inactive_state(&self) -> Option<String> {
        let answer = self.states.find_and_call(GetState::Request::default());
        let state = timeout(PROMPTLY, answer)
            .await
            .ok()?
            .ok()?
            .current_state
            .label;
        (state != "active").then(|| {
            *lock(&self.starting_at) = Some(Instant::now());
            state
        })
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
