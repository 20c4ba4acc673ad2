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
const ACTIVE: &str = "active";

pub type Outcome = Result<(), String>;

pub struct Server {
    action: ActionClient,
    states: Service<GetState::Service>,
    /// Since when it may be coming up: this node's start, or its first state other than active.
    starting_since: Mutex<Option<Instant>>,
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
            starting_since: Mutex::new(Some(Instant::now())),
            template: template(&settings.plugin_ids),
            clock: node.clock(),
            answer_timeout: settings.controller_timeout,
            feedback_timeout: settings.feedback_timeout,
        })
    }

    /// Returns whether the server agreed.
    pub async fn cancel_all(&self) -> bool {
        matches!(
            timeout(PROMPTLY, self.action.cancel_all()).await,
            Ok(Ok(true))
        )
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
        let state = self.inactive_state().await;
        if state.is_some() {
            lock(&self.starting_since).get_or_insert_with(Instant::now);
        }
        match state.as_deref() {
            // The lifecycle manager takes it through these.
            Some(state @ ("unconfigured" | "inactive")) if self.may_be_starting() => {
                Absence::Starting(Some(state.to_owned()))
            }
            Some(state) => Absence::in_state(state),
            None if self.may_be_starting() => Absence::Starting(None),
            None => {
                self.end_start_up();
                Absence::NoAnswer
            }
        }
    }

    /// Whether Nav2 is yet to activate it. A server with no lifecycle is ready as it is.
    pub async fn awaits_activation(&self) -> bool {
        self.may_be_starting()
            && timeout(PROMPTLY, self.states.found()).await.is_ok()
            && self.state().await.is_none_or(|it| it != ACTIVE)
    }

    /// Its next start gets the whole time again.
    pub fn end_start_up(&self) {
        *lock(&self.starting_since) = None;
    }

    fn may_be_starting(&self) -> bool {
        lock(&self.starting_since).is_some_and(|it| it.elapsed() < START_UP)
    }

    /// That the server is not active, if it says so, and otherwise `cause`.
    async fn inactive_or(&self, cause: &str) -> String {
        let state = self.inactive_state().await;
        state.map_or(cause.to_owned(), |it| Absence::in_state(&it).to_string())
    }

    async fn inactive_state(&self) -> Option<String> {
        self.state().await.filter(|it| it != ACTIVE)
    }

    async fn state(&self) -> Option<String> {
        let answer = self.states.find_and_call(GetState::Request::default());
        let answer = timeout(PROMPTLY, answer).await.ok()?.ok()?;
        Some(answer.current_state.label)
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
