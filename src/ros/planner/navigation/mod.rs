//! Nav2's `navigate_to_pose` and `navigate_through_poses` for one robot, in place of its `bt_navigator`.

mod action;
mod wiring;

use std::collections::VecDeque;
use std::time::Duration;

use r2r::geometry_msgs::msg::PoseStamped;
use r2r::std_msgs::msg::Header;
use serde::Deserialize;
use serde_json::{Value, json};

use self::action::{ActionServer, Ending};
use crate::basics::printable;
use crate::fleet::{Delay, GoalState, GoalStatus, Objection, Verdict};
use crate::ros::clock::Clock;
use crate::ros::convert;
use crate::world::{Point, Polyline, Pose};

/// As in Nav2, a pose on the way is passed within so many metres.
const PASSED_WITHIN: f64 = 0.7;
/// A goal of the fleet that is no further off is ours: it may have been taken for a repeat.
const SAME_GOAL: f64 = 0.06;
/// While a goal is tried again, its status gives no cause for up to this long.
const LONGEST_TRY: Duration = Duration::from_secs(5);
const FEEDBACK_EVERY: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    ToPose,
    ThroughPoses,
}

/// The last digits of the error codes of Nav2's planner.
#[derive(Clone, Copy)]
enum Code {
    Unknown = 0,
    TfError = 2,
    StartOutsideMap = 3,
    GoalOutsideMap = 4,
    StartOccupied = 5,
    GoalOccupied = 6,
    Timeout = 7,
    NoValidPath = 8,
}

pub enum Request {
    Action(Kind, action::Request),
    /// The fleet's answer to the [`Order::Go`] with this number.
    Verdict(u64, Verdict),
    /// Whether another node serves the same action.
    Rival(bool),
}

/// What the fleet is to do with the robot.
pub enum Order {
    Go(u64, Pose),
    Stop,
}

struct Trip {
    kind: Kind,
    /// The first is the robot's goal now.
    poses: VecDeque<Pose>,
    /// Whether the fleet has taken that goal in, so that its status is about that.
    is_taken_in: bool,
    began_at: Duration,
    feedback_at: Duration,
    /// When its goal was first and last seen to have no route.
    routeless: Option<[Duration; 2]>,
}

pub struct Navigator {
    servers: [ActionServer; 2],
    trip: Option<Trip>,
    orders: u64,
    clock: Clock,
    pub has_rival: bool,
}

impl Navigator {
    /// `locate` brings a pose into the map's frame. `status` is that of the robot's newest goal.
    pub fn take(
        &mut self,
        request: Request,
        status: Option<&GoalStatus>,
        locate: impl Fn(&PoseStamped) -> Result<Pose, String>,
    ) -> Option<Order> {
        match request {
            Request::Action(kind, action::Request::Goal(info, goal)) => {
                self.end(Ending::Aborted, None, "a newer goal has pre-empted it");
                self.servers[kind as usize].begin(info);
                let poses = read_poses(&goal).and_then(|it| it.iter().map(locate).collect());
                let now = self.clock.elapsed();
                let (poses, is_taken_in, cause) =
                    (poses.clone().unwrap_or_default(), false, poses.err());
                self.trip = Some(Trip {
                    kind,
                    poses,
                    is_taken_in,
                    began_at: now,
                    feedback_at: now,
                    routeless: None,
                });
                self.go().or_else(|| {
                    let code = cause.as_ref().map_or(Code::Unknown, |_| Code::TfError);
                    self.end(
                        Ending::Aborted,
                        Some(code),
                        cause.as_deref().unwrap_or("it has no poses"),
                    );
                    Some(Order::Stop)
                })
            }
            Request::Action(kind, action::Request::Result(goal_id, answer)) => {
                self.servers[kind as usize].ask_result(&goal_id, answer);
                None
            }
            Request::Action(kind, action::Request::Cancel(request)) => self.servers[kind as usize]
                .agrees_to_cancel(request)
                .then(|| {
                    self.end(Ending::Canceled, None, "");
                    Order::Stop
                }),
            Request::Verdict(number, verdict) => {
                self.trip
                    .as_mut()
                    .filter(|_| number == self.orders)?
                    .is_taken_in = true;
                // With no status, as for a robot that is not in the fleet, only the verdict says why.
                if let (Verdict::Refused(reason), None) = (verdict, status) {
                    self.end(Ending::Aborted, Some(Code::Unknown), &reason);
                }
                None
            }
            Request::Rival(has_rival) => {
                self.has_rival = has_rival;
                None
            }
        }
    }

    pub fn is_busy(&self) -> bool {
        self.trip.is_some()
    }

    /// Keeps the action in step with the robot's newest goal, and with its `pose` in `header`'s frame.
    /// It gives up on a goal that has had no route for longer than `timeout`.
    pub fn follow(
        &mut self,
        status: Option<&GoalStatus>,
        header: &Header,
        pose: Option<Pose>,
        timeout: Option<Duration>,
    ) -> Option<Order> {
        let trip = self.trip.as_mut().filter(|it| it.is_taken_in)?;
        let (goal, is_last) = (trip.poses.front()?.position, trip.poses.len() == 1);
        let is_ours = |it: &&GoalStatus| {
            it.pose
                .is_some_and(|it| it.position.distance(goal) <= SAME_GOAL)
        };
        let Some(status) = status.filter(is_ours) else {
            self.end(
                Ending::Aborted,
                None,
                "another goal has replaced it, or the robot has left the fleet",
            );
            return None;
        };
        let is_passed = pose.is_some_and(|it| it.position.distance(goal) <= PASSED_WITHIN);
        let (failure, now) = (code(status.state), self.clock.elapsed());
        let lasting = trip.routeless.filter(|&[_, last]| now < last + LONGEST_TRY);
        let since = lasting.map_or(now, |[first, _]| first);
        trip.routeless = failure.map(|_| [since, now]).or(lasting);
        let is_overdue = failure.and(timeout).is_some_and(|it| now > since + it);
        match status.state {
            GoalState::Cancelled => {
                self.end(Ending::Canceled, None, "it was cancelled at the planner")
            }
            state if is_overdue || matches!(state, GoalState::Refused(_)) => {
                self.end(Ending::Aborted, failure, &status.message);
                // It must not drive on to a goal that it had before.
                return Some(Order::Stop);
            }
            GoalState::Reached if is_last => {
                self.trip.as_mut()?.poses.clear();
                self.give_feedback(status, header, pose);
                self.end(Ending::Succeeded, None, "");
            }
            state if !is_last && (is_passed || state == GoalState::Reached) => {
                self.trip.as_mut()?.poses.pop_front();
                return self.go();
            }
            _ if now >= trip.feedback_at => self.give_feedback(status, header, pose),
            _ => {}
        }
        None
    }

    /// The robot need not turn at a pose that it only passes.
    fn go(&mut self) -> Option<Order> {
        let trip = self.trip.as_mut()?;
        let mut goal = *trip.poses.front()?;
        goal.heading.take_if(|_| trip.poses.len() > 1);
        (trip.is_taken_in, self.orders) = (false, self.orders + 1);
        Some(Order::Go(self.orders, goal))
    }

    fn give_feedback(&mut self, status: &GoalStatus, header: &Header, pose: Option<Pose>) {
        let (Some(trip), now) = (&mut self.trip, self.clock.elapsed()) else {
            return;
        };
        trip.feedback_at = now + FEEDBACK_EVERY;
        let beyond =
            Polyline::new(trip.poses.iter().map(|it| it.position)).map_or(0.0, |it| it.length());
        let seconds = status.seconds_left + beyond / status.speed;
        let current_pose = PoseStamped {
            header: header.clone(),
            pose: convert::pose(pose.unwrap_or(Point::default().into())),
        };
        self.servers[trip.kind as usize].give_feedback(&json!({
            "current_pose": current_pose,
            "navigation_time": convert::stamp(now - trip.began_at),
            "estimated_time_remaining": convert::stamp(Duration::try_from_secs_f64(seconds).unwrap_or_default()),
            "distance_remaining": status.metres_left + beyond,
            "number_of_poses_remaining": i16::try_from(trip.poses.len()).unwrap_or(i16::MAX),
        }));
    }

    fn end(&mut self, ending: Ending, code: Option<Code>, message: &str) {
        if let Some(Trip { kind, .. }) = self.trip.take() {
            let hundreds = if kind == Kind::ToPose { 200 } else { 300 };
            let code = code.map_or(0, |it| hundreds + it as u16);
            let result = json!({"error_code": code, "error_msg": printable(message)});
            self.servers[kind as usize].end(ending, result);
        }
    }
}

/// The error with which the action would end, if its goal stayed in this state.
fn code(state: GoalState) -> Option<Code> {
    Some(match state {
        GoalState::Refused(Objection::Unreadable) => Code::TfError,
        GoalState::Refused(Objection::OffTheMap) => Code::GoalOutsideMap,
        GoalState::Refused(Objection::Occupied) => Code::GoalOccupied,
        GoalState::Refused(Objection::Unreachable) | GoalState::Queued(Delay::NoRoute) => {
            Code::NoValidPath
        }
        GoalState::Queued(Delay::StartOffTheMap) => Code::StartOutsideMap,
        GoalState::Queued(Delay::StartOccupied) => Code::StartOccupied,
        GoalState::Queued(Delay::RobotUnavailable) => Code::Timeout,
        _ => return None,
    })
}

/// After Jazzy, `poses` is a message whose field `goals` has them.
fn read_poses(goal: &Value) -> Result<Vec<PoseStamped>, String> {
    let poses = match (goal.get("pose"), &goal["poses"]) {
        (Some(pose), _) => &json!([pose]),
        (None, poses) => poses.get("goals").unwrap_or(poses),
    };
    Vec::deserialize(poses).map_err(|_| "its goal is not finite (NaN or infinity)".to_owned())
}
