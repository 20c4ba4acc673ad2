//! One action's server, as its three services and two topics. r2r's own server cannot cancel all
//! goals, leaves a goal in CANCELING, and keeps every result for ever.

use std::collections::VecDeque;
use std::time::Duration;

use r2r::action_msgs::msg::{GoalInfo, GoalStatus, GoalStatusArray};
use r2r::action_msgs::srv::CancelGoal;
use r2r::unique_identifier_msgs::msg::UUID;
use r2r::{ServiceRequest, WrappedActionTypeSupport, WrappedServiceTypeSupport};
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::ros::clock::Clock;
use crate::ros::convert;
use crate::ros::node::{Error, LATCHED, Node, Publisher, RELIABLE, respond};

/// A result is kept this long, as in rclcpp, unless so many newer goals have come.
const RESULTS_LAST: Duration = Duration::from_secs(900);
const MOST_RESULTS: usize = 32;

type FeedbackPublisher = Box<dyn Fn(UUID, &Value) + Send>;
type ResultRequest = Box<dyn FnOnce(i8, &Value) + Send>;

/// Goals, feedback and results go by their fields' names, since those differ between distributions.
pub enum Request {
    /// It has been accepted already: a behaviour tree waits only 20 ms for that.
    Goal(GoalInfo, Value),
    Result(UUID, ResultRequest),
    Cancel(ServiceRequest<CancelGoal::Service>),
}

#[derive(Clone, Copy)]
pub enum Ending {
    Succeeded,
    Canceled,
    Aborted,
}

struct Entry {
    info: GoalInfo,
    status: i8,
    /// With the time at which the goal ended.
    result: Option<(Value, Duration)>,
    askers: Vec<ResultRequest>,
}

/// Only its newest goal can be running.
pub struct ActionServer {
    entries: VecDeque<Entry>,
    statuses: Publisher<GoalStatusArray>,
    feedback: FeedbackPublisher,
    clock: Clock,
}

/// A message with whichever of these fields it has.
fn with_fields<T: DeserializeOwned + Default>(fields: &Value) -> T {
    T::deserialize(fields).unwrap_or_default()
}

impl ActionServer {
    pub fn new<A>(
        node: &mut Node,
        name: &str,
        pass_on: impl Fn(Request) + Clone + Send + 'static,
    ) -> Result<Self, Error>
    where
        A: WrappedActionTypeSupport + 'static,
        A::FeedbackMessage: Send,
        ServiceRequest<A::GetResult>: Send,
        <A::SendGoal as WrappedServiceTypeSupport>::Request: Send,
        <A::GetResult as WrappedServiceTypeSupport>::Request: Send,
        <A::SendGoal as WrappedServiceTypeSupport>::Response: Send,
        <A::GetResult as WrappedServiceTypeSupport>::Response: Send,
    {
        let part = |part| format!("{name}/_action/{part}");
        let (on_goal, on_result, clock) = (pass_on.clone(), pass_on.clone(), node.clock());
        node.serve(
            &part("send_goal"),
            move |request: ServiceRequest<A::SendGoal>| {
                let (goal_id, goal) = A::destructure_goal_request_msg(request.message.clone());
                let stamp = clock.header("").stamp;
                let answer = A::make_goal_response_msg(true, stamp.clone());
                on_goal(Request::Goal(
                    GoalInfo { goal_id, stamp },
                    serde_json::to_value(goal).unwrap_or_default(),
                ));
                respond(request, answer);
            },
        )?;
        node.serve(
            &part("get_result"),
            move |request: ServiceRequest<A::GetResult>| {
                let goal_id = A::destructure_result_request_msg(request.message.clone());
                let answer = move |status, fields: &Value| {
                    respond(
                        request,
                        A::make_result_response_msg(status, with_fields(fields)),
                    );
                };
                on_result(Request::Result(goal_id, Box::new(answer)));
            },
        )?;
        node.serve(&part("cancel_goal"), move |it| pass_on(Request::Cancel(it)))?;
        let feedback = node.publisher::<A::FeedbackMessage>(&part("feedback"), RELIABLE)?;
        Ok(Self {
            entries: VecDeque::new(),
            statuses: node.publisher(&part("status"), LATCHED)?,
            feedback: Box::new(move |id, fields| {
                feedback.publish(&A::make_feedback_msg(id, with_fields(fields)))
            }),
            clock: node.clock(),
        })
    }

    /// Any running goal must have been ended.
    pub fn begin(&mut self, info: GoalInfo) {
        let now = self.clock.elapsed();
        (self.entries).retain(|it| {
            it.result
                .as_ref()
                .is_some_and(|it| now < it.1 + RESULTS_LAST)
        });
        self.entries
            .drain(..self.entries.len().saturating_sub(MOST_RESULTS));
        self.entries.push_back(Entry {
            info,
            status: GoalStatus::STATUS_EXECUTING as i8,
            result: None,
            askers: Vec::new(),
        });
        self.publish_statuses();
    }

    pub fn give_feedback(&self, fields: &Value) {
        if let Some(running) = self.entries.back().filter(|it| it.result.is_none()) {
            (self.feedback)(running.info.goal_id.clone(), fields);
        }
    }

    pub fn end(&mut self, ending: Ending, fields: Value) {
        let Some(running) = self.entries.back_mut().filter(|it| it.result.is_none()) else {
            return;
        };
        running.status = match ending {
            Ending::Succeeded => GoalStatus::STATUS_SUCCEEDED as i8,
            Ending::Canceled => GoalStatus::STATUS_CANCELED as i8,
            Ending::Aborted => GoalStatus::STATUS_ABORTED as i8,
        };
        (running.askers.drain(..)).for_each(|answer| answer(running.status, &fields));
        running.result = Some((fields, self.clock.elapsed()));
        self.publish_statuses();
    }

    pub fn ask_result(&mut self, goal_id: &UUID, answer: ResultRequest) {
        let now = self.clock.elapsed();
        match self
            .entries
            .iter_mut()
            .rfind(|it| it.info.goal_id == *goal_id)
        {
            Some(Entry {
                result: None,
                askers,
                ..
            }) => askers.push(answer),
            Some(Entry {
                result: Some((fields, at)),
                status,
                ..
            }) if now < *at + RESULTS_LAST => answer(*status, fields),
            _ => answer(GoalStatus::STATUS_UNKNOWN as i8, &Value::Null),
        }
    }

    /// Answers the request, and says whether it is for the running goal. A zero id with a zero stamp
    /// means every goal, and a stamp means all that were accepted by then.
    pub fn agrees_to_cancel(&self, request: ServiceRequest<CancelGoal::Service>) -> bool {
        let GoalInfo { goal_id, stamp } = &request.message.goal_info;
        let (has_id, until) = (
            goal_id.uuid.iter().any(|&it| it != 0),
            convert::read_stamp(stamp),
        );
        let is_meant = |it: &&Entry| {
            it.info.goal_id == *goal_id
                || !has_id && until.is_zero()
                || !until.is_zero() && convert::read_stamp(&it.info.stamp) <= until
        };
        let running = self
            .entries
            .back()
            .filter(|it| it.result.is_none())
            .filter(is_meant);
        let is_known = self.entries.iter().any(|it| it.info.goal_id == *goal_id);
        let return_code = match running {
            None if is_known => CancelGoal::Response::ERROR_GOAL_TERMINATED as i8,
            None if has_id => CancelGoal::Response::ERROR_UNKNOWN_GOAL_ID as i8,
            _ => CancelGoal::Response::ERROR_NONE as i8,
        };
        let goals_canceling = Vec::from_iter(running.map(|it| it.info.clone()));
        respond(
            request,
            CancelGoal::Response {
                return_code,
                goals_canceling,
            },
        );
        running.is_some()
    }

    /// RViz's Nav2 panel reads the last entry, so the list is never empty.
    fn publish_statuses(&self) {
        let status = |it: &Entry| GoalStatus {
            goal_info: it.info.clone(),
            status: it.status,
        };
        let status_list = self.entries.iter().map(status).collect();
        self.statuses.publish(&GoalStatusArray { status_list });
    }
}
